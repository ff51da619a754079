using AuthServer.Access.Clients;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>Signs in with the answer to <c>POST /passkeys/options</c>. With an <c>mfa_token</c>, that is the second factor.</summary>
internal sealed class PasskeyGrant(PasskeySignIn signIn) : IGrant
{
    public const string Credential = "credential";

    /// <summary>Any client that signs users in may send a passkey as the second factor.</summary>
    public static readonly GrantDescriptor Descriptor = new(
        typeof(PasskeyGrant), "urn:authserver:grant-type:passkey", [GrantNames.Passkey, GrantNames.Password, GrantNames.Passwordless]);

    public async Task<Result<TokenDraft>> GrantAsync(OAuthRequest request)
    {
        if (request.Text(Credential) is not { } credential)
        {
            return new Problem(400, "invalid_request", "This grant needs credential.");
        }

        var ticket = request.Text("mfa_token");
        var newPassword = request.Text("new_password");
        var step = ticket is null
            ? await signIn.AloneAsync(request.ToSignInAttempt(typedName: null), credential, newPassword)
            : await signIn.AsSecondFactorAsync(ticket, credential, request.ToTokenRequest(), request.Source, newPassword);
        return SignInResponse.TokensOrError(step);
    }
}
