using AuthServer.Accounts.Credentials;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.SignIn;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

// A phone often reloads the page while its user is in the authenticator app or the password manager. No step may be lost by that.
internal sealed partial class SignInModel
{
    private static readonly TimeSpan RecoveryCodesKeptFor = TimeSpan.FromMinutes(10);

    /// <summary>Goes on to the destination. From here on, Back does not show the recovery codes.</summary>
    public IActionResult OnGetContinue()
    {
        Get<SealedCookies>().Delete(HttpContext, SignInStateCookie.RecoveryCookie);
        return GoTo(Destination);
    }

    /// <summary>Abandons the sign-in, so that Back cannot take the next person at this browser past the password.</summary>
    public IActionResult OnGetRestart()
    {
        Get<SignInStateCookie>().Delete(HttpContext);
        return GoTo(Onward("/sign-in"));
    }

    /// <summary>Shows the step that is due. That costs none of the ticket's tries.</summary>
    private async Task<IActionResult> ResumeAsync()
    {
        if (Get<SignInStateCookie>().Read(HttpContext) is not { } progress)
        {
            return await ResumeAfterLastStepAsync();
        }

        if (progress.Result.Problem is { } refusal)
        {
            return await RefuseAsync(refusal);
        }

        var opened = progress.Result.Value switch
        {
            SignInStep.SecondFactorDue due => await Get<SignInTickets>().OpenAsync(due.Ticket, SignInStage.SecondFactor),
            SignInStep.NewPasswordDue due => await Get<SignInTickets>().OpenAsync(due.Ticket, SignInStage.NewPassword),
            _ => null,
        };
        if (opened is not var (ticket, user))
        {
            return await RefuseAsync(SignInTickets.Invalid);
        }

        Username = ticket.SignIn.TypedName;
        Remember = progress.Remember;
        Offer = Get<TotpEnrollment>().FindOffer(user, progress.OfferedSecret);
        // Show the recovery codes only after the second factor. Otherwise a password alone would be enough to see them.
        RecoveryCodes = ticket.SignIn.Amr.Contains(Amr.MultipleFactors) ? KeptRecoveryCodesOf(user.Id) : null;
        return await GoOnAsync(progress.Result);
    }

    private async Task<IActionResult> ResumeAfterLastStepAsync()
    {
        if (await FindSignedInUserAsync() is not { } signedIn)
        {
            return await RefuseAsync(SignInTickets.Invalid);
        }

        RecoveryCodes = signedIn.Session.Amr.Contains(Amr.MultipleFactors) ? KeptRecoveryCodesOf(signedIn.User.Id) : null;
        IsSignedIn = RecoveryCodes is not null;
        return await StartAsync();
    }

    private void KeepRecoveryCodes(string ticket, string[] codes)
    {
        RecoveryCodes = codes;
        Get<SealedCookies>().Write(
            HttpContext, SignInStateCookie.RecoveryCookie, new KeptCodes(UserOf(ticket), codes), RecoveryCodesKeptFor);
    }

    private string[]? KeptRecoveryCodesOf(Guid userId) =>
        Get<SealedCookies>().Read<KeptCodes>(HttpContext, SignInStateCookie.RecoveryCookie) is { } kept && kept.UserId == userId
            ? kept.Codes
            : null;

    /// <summary>For a ticket that has just been accepted.</summary>
    private Guid UserOf(string ticket) => Get<SignInTickets>().Read(ticket)!.SignIn.UserId;

    private sealed record KeptCodes(Guid UserId, string[] Codes);
}
