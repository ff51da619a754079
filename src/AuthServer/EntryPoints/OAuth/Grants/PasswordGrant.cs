using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

internal sealed class PasswordGrant(SecretSignIn signIn, TokenGrants grants)
{
    public async Task<Result<TokenGrant>> GrantAsync(OAuthRequest request)
    {
        var step = await signIn.WithPasswordAsync(request.CaptchaPass!, request.Parameters.Password!, request.Text("new_password"));
        return await grants.AnswerAsync(request, step);
    }
}
