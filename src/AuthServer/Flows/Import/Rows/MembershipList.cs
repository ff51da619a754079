using System.Text.Json;
using AuthServer.Flows.Import.Files;
using AuthServer.Mechanisms.Permissions;
using AuthServer.ServiceDefaults;

namespace AuthServer.Flows.Import.Rows;

/// <param name="Organization">A slug or an id, in its stored spelling.</param>
internal sealed record NamedMembership(string Organization, string[] Roles);

/// <summary>Memberships in one cell, such as <c>acme:owner+editor; globex</c>, or as a JSON array.</summary>
internal static class MembershipList
{
    private const StringSplitOptions Tidy = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;

    private static readonly char[] Semicolons = [';', '；', '\n', '\r'];
    private static readonly char[] Commas = [',', '|', '，', '、'];
    private static readonly char[] Colons = [':', '：'];
    private static readonly char[] Pluses = ['+', '＋'];

    private static readonly Problem Malformed = CellText.Unreadable(
        "This must list the slugs of organizations, each with any roles, such as acme:owner+editor; globex. "
        + "If the column holds something else, such as a company's name, rename it.");

    private static readonly Problem Ambiguous = CellText.Unreadable(
        "A name after a comma or a bar could be a role or an organization. Write + between roles and ; between organizations.");

    public static string Join(IEnumerable<NamedMembership> memberships) => string.Join("; ", memberships.Select(membership =>
        membership.Roles is [] ? membership.Organization : $"{membership.Organization}:{string.Join('+', membership.Roles)}"));

    public static Result<List<NamedMembership>> Split(string cell)
    {
        List<NamedMembership> found = [];
        var problem = cell.StartsWith('[') ? ReadArray(cell, found) : ReadText(SpreadsheetText.Unprotect(cell), found);
        return problem is null ? found : problem;
    }

    private static Problem? ReadText(string text, List<NamedMembership> found)
    {
        foreach (var group in text.Split(Semicolons, Tidy))
        {
            var followsRoles = false;
            foreach (var entry in group.Split(Commas, Tidy))
            {
                var parts = entry.Split(Colons, 2);
                if (followsRoles && parts.Length == 1)
                {
                    return Ambiguous;
                }

                followsRoles = parts.Length == 2;
                if (Add(CellText.WithoutPoint(parts[0]), followsRoles ? parts[1].Split(Pluses, Tidy) : [], found) is { } problem)
                {
                    return problem;
                }
            }
        }

        return null;
    }

    private static Problem? ReadArray(string json, List<NamedMembership> found)
    {
        try
        {
            return JsonElement.Parse(json, new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip })
                .EnumerateArray()
                .Select(item => item.ValueKind == JsonValueKind.String ? ReadText(item.GetString()!, found) : ReadObject(item, found))
                .FirstOrDefault(problem => problem is not null);
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException or ArgumentException)
        {
            return Malformed;
        }
    }

    /// <summary>An object as userinfo lists it. A member that it does not know could be misspelled roles, and so is an error.</summary>
    private static Problem? ReadObject(JsonElement item, List<NamedMembership> found)
    {
        if (item.ValueKind != JsonValueKind.Object
            || item.EnumerateObject().Any(member => member.Name is not ("id" or "slug" or "name" or "roles"))
            || (JsonUser.TextOf(item, "slug") ?? JsonUser.TextOf(item, "id")) is not { } organization
            || RoleList.Split(JsonUser.TextOf(item, "roles") ?? "", isOwn: true) is not { } roles)
        {
            return CellText.Unreadable("""Each item must be a text such as "acme:owner", or {"slug": "acme", "roles": ["owner"]}.""");
        }

        return Add(organization, roles, found);
    }

    private static Problem? Add(string organization, string[] roles, List<NamedMembership> found)
    {
        if (OrganizationLookup.NormalizeKey(organization) is not { } key)
        {
            return Malformed;
        }

        found.Add(new(key, Array.ConvertAll(roles, role => role.Trim())));
        return null;
    }
}
