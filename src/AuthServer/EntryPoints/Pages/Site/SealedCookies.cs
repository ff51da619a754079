using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>
/// Stores what a page needs again after a reload or a redirect. Only this browser has the cookie, and any node can open it.
/// </summary>
internal sealed class SealedCookies(CookieRules rules, MasterKey masterKey, TimeProvider clock)
{
    /// <summary>Browsers drop a cookie of over 4 KB, and proxies refuse an answer with much larger headers.</summary>
    private const int MaxLength = 4000;

    /// <summary>A value that is too large is not kept.</summary>
    public void Write<T>(HttpContext http, string name, T value, TimeSpan lifetime) where T : class
    {
        var text = masterKey.SealValue(PurposeOf(name), new Expiring<T>(value, clock.GetUtcNow() + lifetime));
        if (text.Length > MaxLength)
        {
            Delete(http, name);
            return;
        }

        var cookie = rules.For(name);
        var options = cookie.Build(http);
        options.MaxAge = lifetime;
        http.Response.Cookies.Append(cookie.Name!, text, options);
    }

    public T? Read<T>(HttpContext http, string name) where T : class
    {
        var kept = masterKey.OpenValue<Expiring<T>>(PurposeOf(name), http.Request.Cookies[rules.For(name).Name!]);
        return kept?.ExpiresAt > clock.GetUtcNow() ? kept.Value : null;
    }

    public void Delete(HttpContext http, string name)
    {
        var cookie = rules.For(name);
        if (http.Request.Cookies.ContainsKey(cookie.Name!))
        {
            http.Response.Cookies.Delete(cookie.Name!, cookie.Build(http));
        }
    }

    private static string PurposeOf(string name) => $"cookie-{name}";

    private sealed record Expiring<T>(T Value, DateTimeOffset ExpiresAt);
}
