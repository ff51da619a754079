using System.Security.Claims;
using AuthServer.Access.Sessions;
using AuthServer.Flows.Authorization;
using AuthServer.Flows.Tokens;
using Microsoft.AspNetCore.Authentication;
using OpenIddict.Abstractions;
using OpenIddict.Server.AspNetCore;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>OpenIddict stores the code, and checks its age, client, redirect address and PKCE. What it holds is decided here.</summary>
internal sealed class AuthorizationCodeGrant(SingleSignOn singleSignOn)
{
    private const string SessionClaim = "session";
    private const string BrowserSessionClaim = "browser_session";
    private const string SignInClaim = "sign_in";
    private const string ApisClaim = "apis";

    public static ClaimsPrincipal CodeFor(Guid userId, AuthorizationCodePayload payload) =>
        new ClaimsPrincipal(new ClaimsIdentity(TokenClaims.AuthenticationType))
            .SetClaim(Claims.Subject, userId.ToString())
            .SetClaim(SessionClaim, payload.Id.ToString())
            .SetClaim(BrowserSessionClaim, payload.SignIn.SessionId.ToString())
            .SetClaim(SignInClaim, payload.SignIn.Mark)
            .SetClaims(ApisClaim, [.. payload.Audiences])
            .SetScopes(payload.Scopes);

    public async Task<Result<TokenGrant>> GrantAsync(OAuthRequest request)
    {
        var code = (await request.Http.AuthenticateAsync(OpenIddictServerAspNetCoreDefaults.AuthenticationScheme)).Principal!;
        var signIn = new BrowserSignIn(Guid.Parse(code.GetClaim(BrowserSessionClaim)!), code.GetClaim(SignInClaim)!);
        var payload = new AuthorizationCodePayload(
            Guid.Parse(code.GetClaim(SessionClaim)!), signIn, [.. code.GetScopes()], [.. code.GetClaims(ApisClaim)]);
        var granted = await singleSignOn.RedeemAsync(payload, request.Client.Row, request.Audiences, request.Source, request.Proof);
        return granted.Map(grant => grant with { Nonce = code.GetClaim(Claims.Private.Nonce) });
    }
}
