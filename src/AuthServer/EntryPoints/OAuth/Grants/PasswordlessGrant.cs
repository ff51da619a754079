using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>Signs in with a code that <c>POST /codes</c> sent.</summary>
internal sealed class PasswordlessGrant(SecretSignIn signIn, TokenGrants grants)
{
    public const string Type = "urn:authserver:grant-type:passwordless";

    public async Task<Result<TokenGrant>> GrantAsync(OAuthRequest request)
    {
        if (request.Text("username") is null || request.Text("otp") is not { } code)
        {
            return new Problem(400, "invalid_request", "This grant needs username and otp.");
        }

        var step = await signIn.WithSentCodeAsync(request.ToSignInAttempt(), code, request.Text("new_password"));
        return await grants.AnswerAsync(request, step);
    }
}
