using AuthServer.Accounts.Credentials;
using AuthServer.EntryPoints.Pages.Site;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;

namespace AuthServer.EntryPoints.Pages.Account;

internal sealed class SecondFactorModel(
    TotpEnrollment enrollment, AuthenticatorCodes codes, SessionCookie cookie, SecondFactorCookie steps) : SignedInPage
{
    private static readonly Problem OfferGone = Problem.Conflict(
        "That key has expired or was replaced. Remove it from your authenticator app, and start again.");

    public TotpOffer? Offer { get; private set; }

    public string[]? RecoveryCodes { get; private set; }

    public bool AreCodesRenewed { get; private set; }

    public Task<int> CountRecoveryCodesAsync() => codes.CountRecoveryCodesAsync(SignedInUser.User.Id);

    /// <param name="step">Present in the address of the QR code, so that a reload stays there.</param>
    public Task OnGetAsync(string? step) => step is null ? Task.CompletedTask : ResumeAsync();

    public Task OnGetConfirmAsync() => ResumeAsync();

    public Task OnGetRenewAsync() => ResumeAsync();

    public IActionResult OnGetDone()
    {
        steps.Delete(HttpContext);
        return GoTo(SecondFactorCookie.PagePath);
    }

    public async Task<IActionResult> OnPostAsync(string? password, string? code)
    {
        var offer = await enrollment.BeginAsync(Actor, password, code, steps.Read(HttpContext)?.Secret);
        if (offer.Problem is { } problem)
        {
            return Show(problem);
        }

        Offer = offer.Value;
        steps.Write(HttpContext, new(Offer.Secret));
        return Page();
    }

    public async Task<IActionResult> OnPostConfirmAsync(string? code, string? offer)
    {
        var confirmed = await enrollment.ConfirmAsync(Actor, code);
        if (confirmed.Problem is not { } problem)
        {
            await cookie.RenewAsync(HttpContext);
            return ShowCodes(confirmed.Value, areRenewed: false);
        }

        // Another tab, or an earlier click, may have confirmed it.
        await ResumeAsync();
        if (RecoveryCodes is not null)
        {
            return Page();
        }

        // The user is read again, because the last wrong code voids the offer.
        var user = await Get<AccountSelfService>().FindAsync(Actor);
        Offer = user.Problem is null ? enrollment.FindOffer(user.Value, TotpOffer.Parse(offer)?.Secret) : null;
        return Show(Offer is null && problem.Errors is not null ? OfferGone : problem);
    }

    public async Task<IActionResult> OnPostRenewAsync(string? password, string? code)
    {
        var renewed = await enrollment.RenewRecoveryCodesAsync(Actor, password, code);
        return renewed.Problem is { } problem ? Show(problem) : ShowCodes(renewed.Value, areRenewed: true);
    }

    public async Task<IActionResult> OnPostRemoveAsync(string? password, string? code)
    {
        if (await enrollment.RemoveAsync(Actor, password, code) is { } problem)
        {
            return Show(problem);
        }

        await cookie.RenewAsync(HttpContext);
        return GoTo(SecondFactorCookie.PagePath, "factor-removed");
    }

    private PageResult ShowCodes(string[] recoveryCodes, bool areRenewed)
    {
        (RecoveryCodes, AreCodesRenewed) = (recoveryCodes, areRenewed);
        steps.Write(HttpContext, new(Secret: null, recoveryCodes, areRenewed));
        return Page();
    }

    /// <summary>Shows the step that this browser was at, unless its secret or its codes have been replaced since.</summary>
    private async Task ResumeAsync()
    {
        var step = steps.Read(HttpContext);
        Offer = enrollment.FindOffer(SignedInUser.User, step?.Secret);
        if (step?.RecoveryCodes is { } shown && await codes.IsAnyUnspentAsync(SignedInUser.User.Id, shown))
        {
            (RecoveryCodes, AreCodesRenewed) = (shown, step.AreCodesRenewed);
        }
    }
}
