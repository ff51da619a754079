using AuthServer.Access.Clients;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>The answer to <c>mfa_required</c>, under the names that Auth0's and Okta's clients already send.</summary>
internal sealed class SecondFactorGrant(AuthenticatorSignIn signIn) : IGrant
{
    public static readonly GrantDescriptor Otp =
        new(typeof(SecondFactorGrant), "http://auth0.com/oauth/grant-type/mfa-otp", [GrantNames.Password, GrantNames.Passwordless]);

    public static readonly GrantDescriptor RecoveryCode = Otp with { GrantType = "http://auth0.com/oauth/grant-type/mfa-recovery-code" };

    public async Task<Result<TokenDraft>> GrantAsync(OAuthRequest request)
    {
        var codeParameter = request.Parameters.GrantType == Otp.GrantType ? "otp" : "recovery_code";
        if (request.Text("mfa_token") is not { } ticket || request.Text(codeParameter) is not { } code)
        {
            return new Problem(400, "invalid_request", $"This grant needs mfa_token and {codeParameter}.");
        }

        var step = await signIn.WithCodeAsync(ticket, code, request.ToTokenRequest(), request.Source, request.Text("new_password"));
        return SignInResponse.TokensOrError(step);
    }
}
