using AuthServer.EntryPoints.OAuth.Browser;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Mechanisms.Languages;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Connect;

/// <summary>The logout endpoint. As a page it asks whether the user meant it.</summary>
internal sealed class LogoutModel(BrowserLogout logout, SessionCookie cookie) : ProtocolPage
{
    protected override async Task<IActionResult> AnswerAsync(string? decision)
    {
        var hintedSession = await BrowserRequests.HintedAsync(HttpContext, "sid");
        if (!await logout.TryAsync(cookie.Read(HttpContext), hintedSession, confirmed: decision is not null, Source))
        {
            return Page();
        }

        // The next person at this browser must not be able to resume a sign-in or a registration.
        cookie.Delete(HttpContext);
        Get<SignInStateCookie>().Delete(HttpContext);
        Get<SealedCookies>().Delete(HttpContext, RegistrationCookie.Cookie);

        // OpenIddict sends the browser to the application's registered address, or else to this one.
        var language = Get<SupportedLanguages>().Find(UiLocales.Of(HttpContext));
        var farewell = Links.With($"{Request.PathBase}/signed-out", (UiLocales.Parameter, language?.Tag));
        return SignOut(new AuthenticationProperties { RedirectUri = farewell }, BrowserRequests.Scheme);
    }
}
