using AuthServer.Guard.Settings;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Settings;

internal sealed record TokenSettings(TimeSpan AccessLifetime, TimeSpan RefreshReuseLeeway)
{
    /// <summary>How long nodes with the earlier setting may go on issuing tokens during a rolling restart.</summary>
    private static readonly TimeSpan Rollout = TimeSpan.FromMinutes(15);

    public static TimeSpan MaxAccessLifetime => TimeSpan.FromDays(1);

    public static TokenSettings Read(IConfiguration configuration) => new(
        configuration.Duration("Tokens:AccessLifetime", TimeSpan.FromMinutes(10), max: MaxAccessLifetime),
        configuration.Duration("Tokens:RefreshReuseLeeway", TimeSpan.FromSeconds(10), TimeSpan.Zero, TimeSpan.FromMinutes(5)));

    public TimeSpan AccessLifetimeOf(Client? client) =>
        client?.AccessLifetimeSeconds is { } seconds ? TimeSpan.FromSeconds(seconds) : AccessLifetime;

    /// <summary>
    /// Stores the access token lifetime in the database. Revocations and retired keys must be kept for as long as a token can live.
    /// </summary>
    public static void Record(LockedTransaction tx, TimeSpan accessLifetime)
    {
        var state = tx.State;
        var seconds = (int)Math.Ceiling(accessLifetime.TotalSeconds);
        if (seconds < state.AccessLifetimeSeconds)
        {
            state.LongerTokensLiveUntil = state.TokensDeadAt(tx.Now + Rollout);
        }

        state.AccessLifetimeSeconds = seconds;
    }
}
