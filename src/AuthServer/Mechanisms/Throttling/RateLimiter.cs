namespace AuthServer.Mechanisms.Throttling;

/// <summary>
/// A rate limiter whose token buckets are in a table of fixed size, so that no number of addresses can fill the memory. Each slot holds the
/// time at which its bucket is full again. Addresses that hash to one slot share a bucket. The string hash has a random key in each
/// process, so an attacker cannot choose whose bucket to share.
/// </summary>
internal sealed class RateLimiter(int count, TimeSpan per)
{
    private readonly long[] _fullAt = new long[1 << 16];
    private readonly Lock _lock = new();

    /// <summary>Takes a token and returns null, or returns the time until the next token.</summary>
    /// <param name="time">From the <see cref="MonotonicClock"/>.</param>
    /// <param name="cost">How many tokens to take.</param>
    public TimeSpan? Take(string key, DateTimeOffset time, int cost = 1)
    {
        lock (_lock)
        {
            return Take(ref _fullAt[key.GetHashCode(StringComparison.Ordinal) & (_fullAt.Length - 1)], count, per, time, cost);
        }
    }

    /// <summary>Takes a token from one bucket, which the caller stores.</summary>
    public static TimeSpan? Take(ref long fullAt, int count, TimeSpan per, DateTimeOffset time, int cost = 1)
    {
        var now = time.UtcTicks;

        // The upper bound is for a caller that read the time just before another, and got the lock just after.
        fullAt = Math.Clamp(fullAt, now, now + per.Ticks);
        var next = fullAt + (per.Ticks * cost / count);
        if (next > now + per.Ticks)
        {
            return TimeSpan.FromTicks(next - now - per.Ticks);
        }

        fullAt = next;
        return null;
    }
}
