using AuthServer.Access.Sessions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>The cookie that identifies a browser session. It is sealed, because session ids are not secret.</summary>
internal sealed class SessionCookie(CookieRules rules, MasterKey masterKey, SessionSettings settings, Database database)
{
    private CookieBuilder Cookie => field ??= rules.For("session");

    public SessionCookiePayload? Read(HttpContext http) => masterKey.OpenValue<SessionCookiePayload>(
        SessionCookiePayload.Purpose, http.Request.Cookies[Cookie.Name!], (old, replacedAt) => old.AuthTime <= replacedAt);

    /// <param name="remember">Whether the cookie outlives the browser's closing.</param>
    public void Write(HttpContext http, Session session, bool remember)
    {
        var options = Cookie.Build(http);
        options.MaxAge = remember ? settings.MaxLifetime : null;
        http.Response.Cookies.Append(
            Cookie.Name!,
            masterKey.SealValue(
                SessionCookiePayload.Purpose, new SessionCookiePayload(session.Id, session.AuthTime, session.CookieVersion, remember)),
            options);
    }

    /// <summary>
    /// A change of credentials invalidates the session's cookies. This gives a new cookie to the browser that made the change.
    /// </summary>
    public async Task RenewAsync(HttpContext http)
    {
        var key = Read(http)!;
        Write(http, await database.ReadAsync(db => db.Sessions.SingleAsync(session => session.Id == key.SessionId)), key.Remember);
    }

    public void Delete(HttpContext http) => http.Response.Cookies.Delete(Cookie.Name!, Cookie.Build(http));
}
