using AuthServer.Access.Clients;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>RFC 6749 section 4.3, behind a captcha.</summary>
internal sealed class PasswordGrant(PasswordOrCodeSignIn signIn, SsoReferral referral) : IGrant
{
    public static readonly GrantDescriptor Descriptor = new(typeof(PasswordGrant), GrantTypes.Password, [GrantNames.Password]);

    public async Task<Result<TokenDraft>> GrantAsync(OAuthRequest request)
    {
        // The captcha comes first. No user is looked up and no password is hashed without it.
        var captcha = new CaptchaAnswer(request.Text("captcha_id"), request.Text("captcha_answer"), request.Text("captcha_work"));
        var pass = await signIn.PassCaptchaAsync(request.ToSignInAttempt(request.Parameters.Username), captcha);
        if (pass.Problem is { } unsolved)
        {
            return unsolved;
        }

        // This verifies the password. SignInSequence then drafts the tokens, runs the access checks and commits the session.
        var step = await signIn.WithPasswordAsync(pass.Value, request.Parameters.Password!, request.Text("new_password"));
        return step.Problem is { } refusal
            ? await referral.ReferAsync(refusal, request.ToTokenRequest(), request.Parameters.Username)
            : SignInResponse.TokensOrError(step);
    }
}
