using AuthServer.Accounts.Credentials;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Flows.SignIn;

/// <summary>An authenticator app as the second factor of a sign-in.</summary>
internal sealed class AuthenticatorSignIn(SignInSequence sequence, AuthenticatorCodes codes, TotpEnrollment enrollment, SignInLog log)
{
    /// <param name="code">From the authenticator, or a recovery code.</param>
    public async Task<Result<SignInStep>> WithCodeAsync(
        string ticket, string code, TokenRequest? request, RequestSource source, string? newPassword = null)
    {
        var resumed = await sequence.ResumeAsync(ticket, SignInStage.SecondFactor, request, source, newPassword);
        if (resumed.Problem is { } problem)
        {
            return problem;
        }

        var (attempt, user) = (resumed.Value.Attempt, resumed.Value.User);
        if (await codes.SpendAsync(Actor.Anonymous(source), user, code, SignInLog.EventOf(attempt, user)) is { } wrong)
        {
            log.Count(wrong.Code);
            return wrong;
        }

        return await sequence.AfterSecondFactorAsync(resumed.Value, Amr.OneTimePassword);
    }

    /// <summary>Offers an authenticator to a user at a browser who has proved a first factor, and must enrol to go on.</summary>
    public async Task<Result<TotpOffer>> OfferAsync(string ticket, RequestSource source)
    {
        var resumed = await ResumeEnrollmentAsync(ticket, source);
        return await resumed.ThenAsync(signIn => enrollment.OfferAsync(signIn.User));
    }

    /// <summary>The code that confirms the offered authenticator also serves as this sign-in's second factor.</summary>
    public async Task<Result<Enrollment>> EnrollAsync(string ticket, string code, RequestSource source)
    {
        var resumed = await ResumeEnrollmentAsync(ticket, source);
        if (resumed.Problem is { } problem)
        {
            return problem;
        }

        var recoveryCodes = await enrollment.ConfirmAsync(Actor.Of(resumed.Value.User, source), code);
        if (recoveryCodes.Problem is { } wrong)
        {
            return wrong;
        }

        return new Enrollment(recoveryCodes.Value, await sequence.AfterSecondFactorAsync(resumed.Value, Amr.OneTimePassword));
    }

    private async Task<Result<CheckedSignIn>> ResumeEnrollmentAsync(string ticket, RequestSource source)
    {
        var resumed = await sequence.ResumeAsync(ticket, SignInStage.SecondFactor, request: null, source);
        return resumed.Problem is null && MfaPolicy.HasSecondFactor(resumed.Value.User) ? SignInTickets.Invalid : resumed;
    }
}
