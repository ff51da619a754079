using AuthServer.Flows.SignIn;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>A page for users who are not signed in yet. It passes the return URL on to the next page.</summary>
internal abstract class AnonymousPage : SitePage
{
    /// <summary>The sealed cookie that names the provider which this browser was sent to unasked, until a sign-in is complete.</summary>
    protected const string SsoRedirectCookie = "sso-redirect";

    /// <summary>
    /// Whether the destination requires a second factor. The destination checks that itself, so this only saves the user a redirect.
    /// </summary>
    public bool NeedsSecondFactor => Request.Query["mfa"] == "true";

    /// <summary>A path on this server.</summary>
    public string Destination => ReturnUrl ?? "/account";

    /// <summary>The address of another such page, for a link or a form.</summary>
    public string LinkTo(string path) => Request.PathBase + Onward(path);

    /// <summary>Leads through a sign-in to the page that confirms this contact, and from there to the destination.</summary>
    public string ConfirmationLink(string? recipient) =>
        Request.PathBase + Links.With("/account/confirm", ("recipient", recipient), ("returnUrl", ReturnUrl));

    protected string Onward(string path) =>
        Links.With(path, ("returnUrl", ReturnUrl), ("mfa", NeedsSecondFactor ? "true" : null), (UiLocales.Parameter, LinkedLanguage));

    protected async Task<SignInTarget> TargetAsync() => new(ClientId: null, Scopes: [])
    {
        BrowserSessionId = (await Get<BrowserSessions>().FindAsync(Get<SessionCookie>().Read(HttpContext)))?.Id,
        NeedsSecondFactor = NeedsSecondFactor,
        DeviceTokens = Get<DeviceCookie>().Read(HttpContext),
    };

    protected void KeepSignedIn(SignInStep.Complete complete, bool remember)
    {
        Get<SessionCookie>().Write(HttpContext, complete.Live.Session, remember);
        Get<SignInStateCookie>().Delete(HttpContext);
        Get<SealedCookies>().Delete(HttpContext, SsoRedirectCookie);
        if (complete.DeviceToken is { } token)
        {
            Get<DeviceCookie>().Add(HttpContext, token);
        }
    }

    /// <summary>Completes a sign-in that began on this page, or redirects to the sign-in page for its next step.</summary>
    protected IActionResult ContinueSignIn(Result<SignInStep> result)
    {
        if (result is { Problem: null, Value: SignInStep.Complete complete })
        {
            KeepSignedIn(complete, remember: false);
            return GoTo(Destination);
        }

        Get<SignInStateCookie>().Write(HttpContext, new(result));
        return GoToNextStep();
    }

    /// <summary>Shows what <see cref="SignInStateCookie"/> holds, at an address that can be reloaded.</summary>
    protected IActionResult GoToNextStep() => GoTo(Onward("/sign-in?handler=resume"));
}
