using System.Text.Json;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Mechanisms.Throttling;

internal sealed record RateLimitSettings(
    bool Enabled, int AnonymousPerMinute, int FailuresPerMinute, int RegistrationsPerDay, int PerSessionPerHour, int PerUserPerHour,
    int PerClientPerMinute, int RevocationsPerHour, int StoredKiBPerMinute, int ScimPerOrganizationPerMinute)
{
    private const int MaxStoredKiB = 200_000;

    public static RateLimitSettings Read(IConfiguration configuration)
    {
        var anonymous = configuration.Number("RateLimits:AnonymousPerMinute", 300, 1, 1_000_000);

        // The default grows with the request limit, because an operator who allows more requests needs room for their rows too.
        var stored = Math.Clamp(anonymous * 4 / 3, 400, MaxStoredKiB);
        return new(
            configuration.Flag("RateLimits:Enabled", true),
            anonymous,
            configuration.Number("RateLimits:FailuresPerMinute", 60, 1, 1_000_000),
            configuration.Number("RateLimits:RegistrationsPerDay", 500, 1, 100_000_000),
            configuration.Number("RateLimits:PerSessionPerHour", 600, 1, 100_000_000),
            configuration.Number("RateLimits:PerUserPerHour", 6_000, 1, 100_000_000),
            configuration.Number("RateLimits:PerClientPerMinute", 12_000, 1, 100_000_000),
            configuration.Number("RateLimits:RevocationsPerHour", 6_000, 1, 100_000_000),
            configuration.Number("RateLimits:StoredKiBPerMinute", stored, 16, MaxStoredKiB),
            configuration.Number("RateLimits:ScimPerOrganizationPerMinute", 3_000, 1, 100_000_000));
    }
}

/// <summary>
/// The rate limits for each address, on each node. Each method counts the request, and returns a problem if it is over the limit.
/// </summary>
internal sealed class RateLimits(RateLimitSettings settings, MonotonicClock clock)
{
    /// <summary>The overhead of one row: its indexes, and the signature and encryption around what OpenIddict stores.</summary>
    private const int RowBytes = 2560;

    /// <summary>An address may store this many minutes' worth of bytes at once, as when an office signs in in the morning.</summary>
    private const int BurstMinutes = 10;

    private readonly RateLimiter _stored = new(settings.StoredKiBPerMinute * 1024 * BurstMinutes, TimeSpan.FromMinutes(BurstMinutes));
    private readonly RateLimiter _anonymous = new(settings.AnonymousPerMinute, TimeSpan.FromMinutes(1));
    private readonly RateLimiter _failures = new(settings.FailuresPerMinute, TimeSpan.FromMinutes(1));
    private readonly RateLimiter _registrations = new(settings.RegistrationsPerDay, TimeSpan.FromDays(1));

    /// <summary>Call before work that anyone may ask for: a captcha, a sign-in, a registration, a code.</summary>
    public Problem? CountAnonymous(RequestSource source) => Count(_anonymous, source);

    /// <summary>A second limit, for the known devices of one user. It applies when their address has reached its own limit.</summary>
    public bool TakeForKnownDevices(Guid userId) => _anonymous.Take(userId.ToString(), clock.GetUtcNow()) is null;

    /// <summary>Call after a secret or token was refused. Valid ones from the same address are never limited by this.</summary>
    public Problem? CountFailure(RequestSource source) => Count(_failures, source);

    /// <summary>
    /// Call before an anonymous caller creates an account. Unlike the other rows that they can cause, an account is never pruned.
    /// </summary>
    public Problem? CountRegistration(RequestSource source) => Count(_registrations, source);

    /// <summary>Call before a row is stored whose size the caller can choose.</summary>
    /// <param name="content">What goes into the row. Its JSON is counted twice over, since a token encodes it in Base64 twice.</param>
    public Problem? CountStored<T>(RequestSource source, T content) =>
        Count(_stored, source, RowBytes + (2 * JsonSerializer.SerializeToUtf8Bytes(content).Length));

    public static Problem Exceeded(TimeSpan wait) =>
        new(429, "rate_limited", "Too many requests. Wait as long as Retry-After says.") { RetryAfter = wait };

    private Problem? Count(RateLimiter limiter, RequestSource source, int cost = 1) =>
        settings.Enabled && limiter.Take(Network.Of(source.Ip), clock.GetUtcNow(), cost) is { } wait ? Exceeded(wait) : null;
}
