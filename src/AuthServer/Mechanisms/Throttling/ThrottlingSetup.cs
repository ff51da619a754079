using AuthServer.Guard.Settings;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Throttling;

internal static class ThrottlingSetup
{
    public static void AddThrottling(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(builder.ReadSettings(RateLimitSettings.Read))
        .AddSingleton<RateLimits>()
        .AddSingleton<WriteLimits>()
        .AddSingleton(builder.ReadSettings(LockoutSettings.Read))
        .AddSingleton<Lockout>()
        .AddSingleton<ClockStepBatch>(services => services.GetRequiredService<Lockout>().ShortenAfterStepBackAsync)
        .AddPruning((db, now) => db.FailedAttempts.Where(attempt => attempt.ExpiresAt < now).OrderBy(attempt => attempt.ExpiresAt));
}
