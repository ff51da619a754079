using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Throttling;

internal sealed record LockoutSettings(int MaxFailures, int MaxFailuresPerName, TimeSpan Duration)
{
    public static LockoutSettings Read(IConfiguration configuration)
    {
        var maxFailures = configuration.Number("Lockout:MaxFailures", 5, 1, 1_000_000);
        return new(
            maxFailures,
            // The default is more than one address can reach. Otherwise a single stranger could lock the owner out.
            configuration.Number("Lockout:MaxFailuresPerName", Math.Max(100, 2 * maxFailures), maxFailures + 1, 2_000_000),
            configuration.Duration("Lockout:Duration", TimeSpan.FromMinutes(10)));
    }
}
