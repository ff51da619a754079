using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Throttling;
using OpenIddict.Abstractions;

namespace AuthServer.EntryPoints.OAuth.Grants;

internal sealed class RefreshGrant(RefreshTokens tokens, TokenGrants grants, WriteLimits limits)
{
    public async Task<Result<TokenGrant>> GrantAsync(OAuthRequest request)
    {
        var presented = request.RefreshToken!;
        if (tokens.CheckAlive(presented) is { } over)
        {
            return over;
        }

        if (await tokens.CheckReuseAsync(presented, request.Source, request.Proof) is { } reused)
        {
            return reused;
        }

        var session = presented.Session;
        if (limits.CountForUser(LimitedWrite.Refreshes, session.UserId, session.Id, session.ClientId) is { } limited)
        {
            return limited;
        }

        var scopes = Scope.Narrow(presented.Session.Scopes, request.Parameters.GetScopes());
        var granted = await scopes.ThenAsync(narrowed =>
            grants.ForSessionAsync(presented.Session, narrowed, request.Audiences, request.IsBound, presented.LogPosition));
        if (granted.Problem is { } refused)
        {
            return refused;
        }

        // Rotation comes last, so that a refused request leaves the client its token.
        var rotated = await tokens.RotateAsync(presented, request.Source, request.Proof);
        return rotated.Map(live => granted.Value with { RefreshToken = live.RefreshToken });
    }
}
