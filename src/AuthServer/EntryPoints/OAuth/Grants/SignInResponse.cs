using AuthServer.Accounts.Users;
using AuthServer.Flows.Authorization.Checks;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>The token endpoint's answer to a step of a sign-in.</summary>
internal static class SignInResponse
{
    /// <summary>The tokens of a complete sign-in, or the error that tells the client which step is still due.</summary>
    public static Result<TokenDraft> TokensOrError(Result<SignInStep> step) => step switch
    {
        { Problem: { } problem } => problem,
        { Value: SignInStep.Complete complete } => complete.Tokens!,
        { Value: SignInStep.SecondFactorDue due } => AskForSecondFactor(due),
        _ => AccountState.PasswordExpired,
    };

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

        return SecondFactorCheck.Challenge with { Extensions = members };
    }
}
