using AuthServer.Access.Clients;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>Signs in with a code that <c>POST /codes</c> sent.</summary>
internal sealed class PasswordlessGrant(PasswordOrCodeSignIn signIn) : IGrant
{
    public static readonly GrantDescriptor Descriptor =
        new(typeof(PasswordlessGrant), "urn:authserver:grant-type:passwordless", [GrantNames.Passwordless]);

    public async Task<Result<TokenDraft>> GrantAsync(OAuthRequest request)
    {
        if (request.Text("username") is not { } name || request.Text("otp") is not { } code)
        {
            return new Problem(400, "invalid_request", "This grant needs username and otp.");
        }

        var step = await signIn.WithSentCodeAsync(request.ToSignInAttempt(name), code, request.Text("new_password"));
        return SignInResponse.TokensOrError(step);
    }
}
