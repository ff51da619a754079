using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Flows.Authorization;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Throttling;
using OpenIddict.Abstractions;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>RFC 6749 section 6, with rotation.</summary>
internal sealed class RefreshGrant(RefreshTokens refreshTokens, TokenFactory tokens, AccessChecks checks, WriteLimits limits)
    : IFollowUpGrant
{
    public static readonly GrantDescriptor Descriptor =
        new(typeof(RefreshGrant), GrantTypes.RefreshToken, [GrantNames.RefreshToken]) { InheritsScopes = true };

    public async Task<Result<TokenDraft>> GrantAsync(OAuthRequest request)
    {
        var presented = request.RefreshToken!;
        if (refreshTokens.CheckAlive(presented) is { } over)
        {
            return over;
        }

        if (await refreshTokens.CheckReuseAsync(presented, request.Source, request.Proof) is { } reused)
        {
            return reused;
        }

        var session = presented.Session;
        if (limits.CountForUser(LimitedWrite.Refreshes, session.UserId, session.Id, session.ClientId) is { } limited)
        {
            return limited;
        }

        var draft = await Scope.Narrow(session.Scopes, request.Parameters.GetScopes()).ThenAsync(scopes =>
            tokens.ForSessionAsync(request.ToTokenRequest() with { Scopes = scopes }, session, presented.LogPosition));
        if (draft.Problem is { } problem)
        {
            return problem;
        }

        if (await checks.RunAsync(AccessRequest.For(AccessKind.SessionGrant, draft.Value)) is { } refusal)
        {
            return refusal.Problem;
        }

        // Rotation comes last, so that the client keeps its refresh token if the request is refused.
        var rotated = await refreshTokens.RotateAsync(presented, request.Source, request.Proof);
        return rotated.Map(live => draft.Value with { RefreshToken = live.RefreshToken });
    }

    public Task<Guid?> FindUserIdAsync(OAuthRequest request) => Task.FromResult(request.RefreshToken?.Session.UserId);
}
