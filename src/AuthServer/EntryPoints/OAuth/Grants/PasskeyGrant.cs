using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>Signs in with the answer to <c>POST /passkeys/options</c>. With an <c>mfa_token</c>, that is the second factor.</summary>
internal sealed class PasskeyGrant(PasskeySignIn signIn, TokenGrants grants)
{
    public const string Type = "urn:authserver:grant-type:passkey";
    public const string Credential = "credential";

    public async Task<Result<TokenGrant>> GrantAsync(OAuthRequest request)
    {
        if (request.Text(Credential) is not { } credential)
        {
            return new Problem(400, "invalid_request", "This grant needs credential.");
        }

        var ticket = request.Text("mfa_token");
        var newPassword = request.Text("new_password");
        var step = ticket is null
            ? await signIn.AloneAsync(request.ToSignInAttempt() with { TypedName = null }, credential, newPassword)
            : await signIn.AsSecondFactorAsync(ticket, credential, request.Client.Id, request.Source, newPassword);
        return await grants.AnswerAsync(request, step);
    }
}
