using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>The answer to <c>mfa_required</c>, under the names that Auth0's and Okta's clients already send.</summary>
internal sealed class SecondFactorGrant(AuthenticatorSignIn signIn, TokenGrants grants)
{
    public const string Otp = "http://auth0.com/oauth/grant-type/mfa-otp";
    public const string RecoveryCode = "http://auth0.com/oauth/grant-type/mfa-recovery-code";

    public async Task<Result<TokenGrant>> GrantAsync(OAuthRequest request)
    {
        var codeParameter = request.Parameters.GrantType == Otp ? "otp" : "recovery_code";
        if (request.Text("mfa_token") is not { } ticket || request.Text(codeParameter) is not { } code)
        {
            return new Problem(400, "invalid_request", $"This grant needs mfa_token and {codeParameter}.");
        }

        var step = await signIn.WithCodeAsync(ticket, code, request.Client.Id, request.Source, request.Text("new_password"));
        return await grants.AnswerAsync(request, step);
    }
}
