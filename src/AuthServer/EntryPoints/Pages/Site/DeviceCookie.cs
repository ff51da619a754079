using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Settings;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>Keeps a browser's device tokens: one for each of the last few accounts that signed in there, the latest first.</summary>
internal sealed class DeviceCookie(CookieRules rules, KnownDevices devices)
{
    private const int MaxAccounts = 5;
    private const char Separator = '.';

    private CookieBuilder Cookie => field ??= rules.For("device");

    public string[] Read(HttpContext http) => [.. (http.Request.Cookies[Cookie.Name!] ?? "").Split(Separator).Take(MaxAccounts)];

    public void Add(HttpContext http, string token)
    {
        var user = devices.UserOf(token);
        var others = Read(http).Where(kept => devices.UserOf(kept) is { } owner && owner != user);
        var options = Cookie.Build(http);
        options.MaxAge = KnownDevices.Lifetime;
        http.Response.Cookies.Append(Cookie.Name!, string.Join(Separator, others.Prepend(token).Take(MaxAccounts)), options);
    }
}
