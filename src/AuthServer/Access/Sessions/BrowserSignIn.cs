namespace AuthServer.Access.Sessions;

/// <summary>What the session cookie holds.</summary>
internal sealed record SessionCookiePayload(Guid SessionId, DateTimeOffset AuthTime, int CookieVersion, bool Remember)
{
    public const string Purpose = "session-cookie";
}

/// <summary>
/// Names one sign-in at a browser, in its cookie and in the codes that it was given. Signing in again, or shutting others
/// out, keeps the session but changes the mark, so whatever was copied before is void.
/// </summary>
internal sealed record BrowserSignIn(Guid SessionId, string Mark)
{
    public static BrowserSignIn Of(Session session) => Of(session.Id, session.AuthTime, session.CookieVersion);

    public static BrowserSignIn Of(SessionCookiePayload key) => Of(key.SessionId, key.AuthTime, key.CookieVersion);

    public bool IsCurrentIn(Session session) => this == Of(session);

    private static BrowserSignIn Of(Guid sessionId, DateTimeOffset authTime, int cookieVersion) =>
        new(sessionId, FormattableString.Invariant($"{authTime.UtcTicks}.{cookieVersion}"));
}
