using AuthServer.Access.Clients;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Flows.Diagnostics;

/// <param name="Refusal">Why the user would get no token now, if so.</param>
internal sealed record PreviewedClaims(string? Refusal, Dictionary<string, object> AccessToken, Dictionary<string, object> IdToken);

/// <summary>Shows what a user's tokens would say, without making any.</summary>
internal sealed class ClaimPreview(Database database, ClientCache clients, TokenGrants grants, TimeProvider clock)
{
    /// <param name="audience">Null for all of the client's APIs.</param>
    public async Task<Result<PreviewedClaims>> ShowAsync(Actor actor, string clientId, string name, string[] scopes, string? audience)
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

        var grant = grants.ForUser(user, client, scopes, audiences.Value, revision: 0);
        Dictionary<string, object> common = new() { ["sub"] = grant.Subject };
        Dictionary<string, object> access = new(common)
        {
            ["aud"] = Audiences.OfToken(grant.Apis, grant.Scopes),
            ["scope"] = string.Join(' ', grant.Scopes),
        };
        return new PreviewedClaims(
            (AccountState.CheckForSession(user, clock.GetUtcNow()) ?? client.CheckRoles(user))?.Detail,
            access.Concat(TokenClaims.OfAccessToken(grant).Where(claim => claim.Key != "rev")).ToDictionary(),
            grant.Scopes.Contains(Scope.OpenId) ? common.Concat(TokenClaims.OfIdToken(grant)).ToDictionary() : []);
    }
}
