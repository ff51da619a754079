using AuthServer.Mechanisms.Languages;
using AuthServer.Mechanisms.Settings;
using Microsoft.AspNetCore.Http.Extensions;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>
/// The language that a user has picked in a page's footer, kept in a cookie. <c>ui_locales</c> overrides it, except during the sign-in in
/// which it was picked, where the link would otherwise have no effect.
/// </summary>
internal sealed class LanguageChoice(CookieRules rules, SupportedLanguages languages)
{
    private const string Parameter = "choose-language";
    private const char Separator = '.';

    private static readonly TimeSpan Lifetime = TimeSpan.FromDays(365);

    private CookieBuilder Cookie => field ??= rules.For("language");

    /// <summary>The page that is being shown, in another language.</summary>
    /// <param name="address">The page's own, where that is not the request's.</param>
    public static string LinkTo(HttpRequest request, Language language, string? address = null) =>
        Links.With(address ?? request.GetEncodedPathAndQuery(), (Parameter, language.Tag));

    /// <summary>The language of <c>ui_locales</c> or the user's choice, whichever takes precedence.</summary>
    public Language? Find(HttpContext http)
    {
        var parts = (http.Request.Cookies[Cookie.Name!] ?? "").Split(Separator);
        var chosen = languages.Find(parts[0]);
        var isOfThisSignIn = parts is [_, { Length: > 0 } signIn] && signIn == UiLocales.SignInOf(http.Request);
        return (isOfThisSignIn ? chosen : null) ?? languages.Find(UiLocales.Of(http)) ?? chosen;
    }

    public void Forget(HttpContext http) => http.Response.Cookies.Delete(Cookie.Name!, Cookie.Build(http));

    /// <summary>Answers a link of <see cref="LinkTo"/>, and passes any other request on.</summary>
    public Task TakeAsync(HttpContext http, RequestDelegate next)
    {
        var request = http.Request;
        if (!PagesSetup.IsPage(http) || !HttpMethods.IsGet(request.Method) || !request.Query.TryGetValue(Parameter, out var tag))
        {
            return next(http);
        }

        if (languages.Find(tag) is { } language)
        {
            var options = Cookie.Build(http);
            options.MaxAge = Lifetime;
            http.Response.Cookies.Append(Cookie.Name!, $"{language.Tag}{Separator}{UiLocales.SignInOf(request)}", options);
        }

        var rest = request.Query.ExceptBy([Parameter, UiLocales.Parameter], parameter => parameter.Key, StringComparer.OrdinalIgnoreCase);
        http.Response.Headers.CacheControl = "no-store";
        http.Response.Redirect(UriHelper.BuildRelative(request.PathBase, request.Path, QueryString.Create(rest)));
        return Task.CompletedTask;
    }
}
