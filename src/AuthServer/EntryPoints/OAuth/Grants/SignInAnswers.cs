using AuthServer.Accounts.Users;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

internal static class SignInAnswers
{
    /// <summary>Tokens for a complete sign-in, or the error that tells the client what is still due.</summary>
    public static Task<Result<TokenGrant>> AnswerAsync(this TokenGrants grants, OAuthRequest request, Result<SignInStep> result) =>
        result.ThenAsync(async step => step switch
        {
            SignInStep.Complete complete => (await grants.ForNewSessionAsync(complete.Live, request.Audiences, request.IsBound))
                .Map(grant => grant with { DeviceToken = complete.DeviceToken }),
            SignInStep.SecondFactorDue due => AskForSecondFactor(due),
            _ => AccountState.PasswordExpired,
        });

    private static Problem AskForSecondFactor(SignInStep.SecondFactorDue due)
    {
        var members = new Dictionary<string, object> { ["mfa_token"] = due.Ticket };
        if (due.MustEnroll)
        {
            members["enrollment_required"] = true;
        }

        if (due.Held.Passkey)
        {
            members["mfa_methods"] = due.Held.Authenticator ? new[] { "otp", "passkey" } : ["passkey"];
        }

        return SignInStep.SecondFactorDue.Problem with { Extensions = members };
    }
}
