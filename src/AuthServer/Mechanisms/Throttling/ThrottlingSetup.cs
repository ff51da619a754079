using AuthServer.Storage;

namespace AuthServer.Mechanisms.Throttling;

internal static class ThrottlingSetup
{
    public static void AddThrottling(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(RateLimitSettings.Read(builder.Configuration))
        .AddSingleton<RateLimits>()
        .AddSingleton<WriteLimits>()
        .AddSingleton(LockoutSettings.Read(builder.Configuration))
        .AddSingleton<Lockout>()
        .AddSingleton<ClockStepBatch>(services => services.GetRequiredService<Lockout>().ShortenAfterStepBackAsync)
        .AddPruning((db, now) => db.FailedAttempts.Where(attempt => attempt.ExpiresAt < now).OrderBy(attempt => attempt.ExpiresAt));
}
