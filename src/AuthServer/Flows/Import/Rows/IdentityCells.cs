using System.Text.Json;
using AuthServer.Flows.Import.Files;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Flows.Import.Rows;

/// <summary>Reads a user's links to providers, as Keycloak, Auth0 and this server's export write them.</summary>
internal static class IdentityCells
{
    /// <summary>Auth0 lists its own passwords and sent codes as identities too.</summary>
    private static readonly string[] Auth0sOwn = ["auth0", "email", "sms"];

    public static void Read(Candidate candidate, Actor actor)
    {
        foreach (var (provider, subject, label) in Find(candidate).Distinct())
        {
            var isUsable = Names.IsId(provider ?? "") && IdentityLink.IsSubject(subject);

            // A link decides whose account a person enters, and who shares what the provider's groups give them.
            if (!isUsable || !actor.Rights.Holds(Permission.All) || candidate.Identities.Exists(link => link.Source == provider))
            {
                candidate.LosesIdentity = true;
                continue;
            }

            candidate.Identities.Add(new() { Source = provider!, Subject = subject!, Label = Names.Fitted(label) });
        }
    }

    private static List<Link> Find(Candidate candidate)
    {
        var row = candidate.Row;
        if (row.Text(Field.Identities) is not { } text)
        {
            return row.Layout.Source == Sources.Auth0 && row.Text(Field.Id)?.Split('|', 3) is [var strategy, .. var rest, var id]
                && !Auth0sOwn.Contains(strategy) ? [new(rest.FirstOrDefault() ?? strategy, id, null)] : [];
        }

        try
        {
            Func<JsonElement, Link?> read = row.Layout.Source == Sources.Supabase ? SupabaseLinkIn : LinkIn;
            var list = JsonElement.Parse(text);
            candidate.LosesIdentity = list.ValueKind != JsonValueKind.Array;
            return [.. JsonUser.ItemsOf(list).Select(read).OfType<Link>()];
        }
        catch (Exception malformed) when (malformed is JsonException or InvalidOperationException)
        {
            // A column of this name may hold anything.
            candidate.LosesIdentity = true;
            return [];
        }
    }

    /// <summary>Supabase lists an address and a number as identities too, and its <c>user_id</c> is its own, not the provider's.</summary>
    private static Link? SupabaseLinkIn(JsonElement item) => JsonUser.TextOf(item, "provider") is var provider and not ("email" or "phone")
        ? new(provider, JsonUser.TextOf(item, "provider_id") ?? JsonUser.TextOf(item, "id"), null)
        : null;

    private static Link? LinkIn(JsonElement item)
    {
        string? Text(string name) => JsonUser.TextOf(item, name);

        if (Text("identityProvider") is { } alias)
        {
            return new(alias, Text("userId"), Text("userName"));
        }

        if (Text("subject") is { } subject)
        {
            return new(Text("provider"), subject, Text("label"));
        }

        // For an enterprise connection, Auth0 puts its name before the subject.
        var connection = Text("connection") ?? Text("provider");
        var id = Text("user_id");
        return Auth0sOwn.Contains(Text("provider"))
            ? null
            : new(connection, id?.Split('|', 2) is [var prefix, var rest] && prefix == connection ? rest : id, null);
    }

    private sealed record Link(string? Provider, string? Subject, string? Label);
}
