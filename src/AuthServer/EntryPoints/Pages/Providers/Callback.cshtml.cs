using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.External.Providers;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.SignIn;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Providers;

/// <summary>Where a provider sends the browser back to. It always redirects, so that the code stays in no history.</summary>
internal sealed class CallbackModel(ExternalSignIn externalSignIn, ProviderSignIn signIn, ProviderLinks links, Invitations invitations)
    : AnonymousPage
{
    public async Task<IActionResult> OnGetAsync([FromRoute] string provider)
    {
        var (errand, answer) = await externalSignIn.ArriveAsync(HttpContext, provider);
        Aim(errand?.ReturnUrl, errand?.NeedsSecondFactor == true);
        if (errand?.LinkFor is { } linking)
        {
            return await LinkAsync(linking, answer);
        }

        if (answer.Problem is { } problem)
        {
            return errand?.Invitation is { } token ? BackTo(token, "provider-failed") : ContinueSignIn(problem);
        }

        var result = await signIn.BeginAsync(new(Source, await TargetAsync()), answer.Value, errand!.Invitation);
        if (result.Problem is not null && errand.Invitation is { } invitation && (await invitations.OpenAsync(invitation)).Problem is null)
        {
            return BackTo(invitation, "provider-unfit");
        }

        return result.Problem?.Code == ProviderAccounts.NotLinked.Code
            ? AskForAccount(answer.Value.Provider, result.Problem)
            : ContinueSignIn(result);
    }

    private async Task<IActionResult> LinkAsync(BrowserSignIn linking, Result<Vouched> answer)
    {
        if (await FindSignedInUserAsync() is not { } signedIn || !linking.IsCurrentIn(signedIn.Session))
        {
            return ContinueSignIn(SignInTickets.Invalid);
        }

        if (answer.Problem is not null)
        {
            return GoTo(Onward("/account/providers"), "provider-failed");
        }

        return await links.LinkOwnAsync(signedIn.Actor, signedIn.User, answer.Value) is { } problem ? Fail(problem)
            : ReturnUrl is null ? GoTo("/account/providers", "provider-linked")
            : GoTo(ReturnUrl);
    }

    private IActionResult BackTo(string invitation, string notice) => GoTo(Links.With("/invitation", ("token", invitation)), notice);

    /// <summary>The owner proves the account by signing in to it, and is then asked whether to link.</summary>
    private IActionResult AskForAccount(IdentityProvider provider, Problem problem)
    {
        Aim(Links.With("/account/providers", ("link", provider.Id), ("returnUrl", ReturnUrl)), NeedsSecondFactor);
        var reason = problem == ProviderAccounts.AddressHeld
            ? $"An account here has the e-mail address that {provider.Title} gave. If it is yours, sign in to it to link the two."
            : $"No account here is linked to yours at {provider.Title}. If you have one, sign in to it to link the two.";
        return ContinueSignIn(problem with { Detail = reason });
    }

    /// <summary>The other pages of a sign-in have this in their address, and this one has it from the state.</summary>
    private void Aim(string? returnUrl, bool needsSecondFactor) =>
        Request.QueryString = new(Links.With("", ("returnUrl", returnUrl), ("mfa", needsSecondFactor ? "true" : null)));
}
