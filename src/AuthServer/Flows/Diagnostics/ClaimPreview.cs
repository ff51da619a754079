using AuthServer.Access.Clients;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Authorization;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Organizations.Policies;
using AuthServer.Storage;

namespace AuthServer.Flows.Diagnostics;

/// <param name="Refusal">Why the user would get no token now, if so.</param>
internal sealed record PreviewedClaims(string? Refusal, Dictionary<string, object> AccessToken, Dictionary<string, object> IdToken);

/// <summary>Shows what a user's tokens would say, without making any.</summary>
internal sealed class ClaimPreview(
    Database database, ClientCache clients, TokenFactory tokens, OrganizationSelector organizations, AccessChecks checks)
{
    /// <param name="audience">Null for all of the client's APIs.</param>
    /// <param name="organization">An id or a slug, as a token request would send it.</param>
    public async Task<Result<PreviewedClaims>> ShowAsync(
        Actor actor, string clientId, string name, string[] scopes, string? audience, string? organization)
    {
        if ((actor.Lacks(Permission.ClientsRead) ?? actor.Lacks(Permission.UsersRead)) is { } denied)
        {
            return denied;
        }

        if (clients.Find(clientId) is not { } client)
        {
            return Problem.Conflict("This client is disabled, so it gets no tokens.");
        }

        if (await database.FindUserAsync(name) is not { } user)
        {
            return Problem.Invalid("user", "There is no user of this name or address.");
        }

        var audiences = Audiences.Resolve(client, audience is null ? [] : [audience]);
        if ((audiences.Problem?.For("audience")
            ?? Scope.Check(client, scopes, audiences.Value, forUser: true)?.For("scope")) is { } refused)
        {
            return refused;
        }

        var selection = await organizations.SelectAsync(client.Row, user.Id, organization);
        if (selection != OrganizationSelection.None && actor.Lacks(Permission.OrganizationsRead) is { } hidden)
        {
            return hidden;
        }

        // A member who must use their organization's provider gets only the tokens of a session from there.
        var confinement = selection.Rights?.Organization is { } own && await SsoPolicy.IsUnmetAsync(database, own, user, confinement: null)
            ? await database.ReadConfinementAsync(user, own.Id)
            : null;
        var draft = tokens.ForUser(new(client, scopes, audiences.Value), user, revision: 0, confinement) with
        {
            Organization = selection,
            MayMapAllOrganizationClaims = await MappedOrganizationClaims.AreAllAllowedAsync(database, client),
        };

        // The preview is of a user who has signed in completely, with a second factor if one is required.
        string[] amr = [Amr.OneTimePassword, Amr.MultipleFactors];
        var refusal = await checks.RunAsync(new(AccessKind.SessionGrant, user, client, amr) { Token = draft });
        Dictionary<string, object> common = new() { ["sub"] = draft.Subject };
        Dictionary<string, object> access = new(common)
        {
            ["aud"] = Audiences.OfToken(draft.Apis, draft.Scopes),
            ["scope"] = string.Join(' ', draft.Scopes),
        };
        return new PreviewedClaims(
            refusal?.Problem.Detail,
            access.Concat(TokenClaims.OfAccessToken(draft).Where(claim => claim.Key != "rev")).ToDictionary(),
            draft.Scopes.Contains(Scope.OpenId) ? common.Concat(TokenClaims.OfIdToken(draft)).ToDictionary() : []);
    }
}
