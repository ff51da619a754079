using AuthServer.Guard.Settings;
using AuthServer.Storage;

namespace AuthServer.Access.Sessions;

internal static class SessionsSetup
{
    /// <summary>An ended or expired session stays this long, to send its back-channel logout and to explain refusals.</summary>
    private static readonly TimeSpan KeptFor = TimeSpan.FromDays(1);

    public static void AddSessions(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(builder.ReadSettings(SessionSettings.Read))
        .AddSingleton<SessionManager>()
        .AddSingleton<SessionList>()
        .AddSingleton<RefreshTokens>()
        .AddSingleton<Revocations>()
        .AddSingleton<RevocationFeed>()
        .AddSingleton<FeedRecovery>()
        .AddPruning((db, now) => db.LegacyRefreshTokens.Where(token => token.ExpiresAt < now).OrderBy(token => token.ExpiresAt))
        .AddPruning((db, now) => db.Sessions.Where(session => session.ExpiresAt < now - KeptFor).OrderBy(session => session.ExpiresAt));
}
