using System.Globalization;
using AuthServer.Access.Sessions;
using AuthServer.Mechanisms.Languages;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.AspNetCore.Localization;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Options;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>Gives a page its language: <c>ui_locales</c>, the user's choice, their locale, then <c>Accept-Language</c>.</summary>
internal sealed class PageLanguage(
    SupportedLanguages languages, LanguageChoice choice, SessionCookie cookie, Database database, ILoggerFactory logs)
    : IRequestCultureProvider
{
    private IOptions<RequestLocalizationOptions> Settings => field ??= Options.Create(new RequestLocalizationOptions
    {
        // Only the words change. Numbers in a form or an attribute are read and written as before.
        DefaultRequestCulture = new(CultureInfo.InvariantCulture, languages.Fallback.Culture),
        SupportedCultures = null,
        SupportedUICultures = [.. languages.All.Select(language => language.Culture)],
        RequestCultureProviders = [this],
        ApplyCurrentCultureToResponseHeaders = true,
    });

    /// <summary>The console stays English.</summary>
    public static bool IsTranslated(HttpContext http) => !http.Request.Path.StartsWithSegments("/console");

    /// <summary>Runs what draws a page, under the framework's request localization.</summary>
    public async Task ApplyAsync(HttpContext http, RequestDelegate draw)
    {
        CultureInfo.CurrentUICulture = CultureInfo.InvariantCulture;
        await (IsTranslated(http) ? new RequestLocalizationMiddleware(draw, Settings, logs).Invoke(http) : draw(http));
    }

    public async Task<ProviderCultureResult?> DetermineProviderCultureResult(HttpContext httpContext)
    {
        var asked = choice.Find(httpContext);
        httpContext.Features.Set(asked is null ? null : new RequestedLanguage(asked.Tag));
        var language = asked
            ?? languages.Find(await FindLocaleAsync(httpContext))
            ?? languages.FindAccepted(httpContext.Request.Headers.AcceptLanguage)
            ?? languages.Fallback;
        return new(language.Tag);
    }

    private async Task<string?> FindLocaleAsync(HttpContext http)
    {
        if (http.Features.Get<SignedInUser>() is { } signedIn)
        {
            return signedIn.User.Locale;
        }

        // The page that tells of an outage must not need the database.
        if (languages.All.Count == 1 || http.Response.StatusCode >= 500 || cookie.Read(http) is not { } key)
        {
            return null;
        }

        return await database.ReadAsync(db => db.Users
            .Where(user => db.Sessions.Any(session => session.Id == key.SessionId && session.UserId == user.Id && session.EndedAt == null))
            .Select(user => user.Locale)
            .SingleOrDefaultAsync());
    }
}
