namespace AuthServer.Mechanisms.Throttling;

/// <summary>
/// A rate limiter with one token bucket for each key, so that no caller is refused because of another. A bucket is kept only until it is
/// full again, which takes seconds after one use. When the table is full, further keys share a <see cref="RateLimiter"/>.
/// </summary>
internal sealed class KeyedRateLimiter<TKey>(int count, TimeSpan per, int capacity = 100_000) where TKey : notnull
{
    private static readonly TimeSpan SweepEvery = TimeSpan.FromSeconds(5);

    private readonly Dictionary<TKey, long> _fullAt = [];
    private readonly Lock _lock = new();
    private DateTimeOffset _sweptAt;

    private RateLimiter Overflow => field ??= new(count, per);

    /// <summary>Takes a token and returns null, or returns the time until the next token.</summary>
    /// <param name="cost">How many tokens to take. More than a full bucket would never be granted, so that counts as a full one.</param>
    public TimeSpan? Take(TKey key, DateTimeOffset time, int cost = 1)
    {
        cost = Math.Min(cost, count);
        lock (_lock)
        {
            SweepIfDue(time);
            if (!_fullAt.TryGetValue(key, out var fullAt) && _fullAt.Count >= capacity)
            {
                return Overflow.Take(key.ToString()!, time, cost);
            }

            var wait = RateLimiter.Take(ref fullAt, count, per, time, cost);
            _fullAt[key] = fullAt;
            return wait;
        }
    }

    private void SweepIfDue(DateTimeOffset time)
    {
        if (time - _sweptAt < SweepEvery)
        {
            return;
        }

        _sweptAt = time;
        foreach (var (key, fullAt) in _fullAt)
        {
            if (fullAt <= time.UtcTicks)
            {
                _fullAt.Remove(key);
            }
        }
    }
}
