namespace AuthServer.Mechanisms.Throttling;

/// <summary>
/// Token buckets that no two keys share, so that nobody is refused for what another has done. A bucket is remembered only until it
/// is full again, which after one use is a matter of seconds. Keys for which there is no room fall back on a <see cref="RateLimiter"/>.
/// </summary>
internal sealed class KeyedRateLimiter<TKey>(int count, TimeSpan per, int capacity = 100_000) where TKey : notnull
{
    private static readonly TimeSpan SweepEvery = TimeSpan.FromSeconds(5);

    private readonly Dictionary<TKey, long> _fullAt = [];
    private readonly Lock _lock = new();
    private DateTimeOffset _sweptAt;

    private RateLimiter Overflow => field ??= new(count, per);

    /// <summary>Null when a token was taken, or else the wait for the next.</summary>
    public TimeSpan? Take(TKey key, DateTimeOffset time)
    {
        lock (_lock)
        {
            SweepIfDue(time);
            if (!_fullAt.TryGetValue(key, out var fullAt) && _fullAt.Count >= capacity)
            {
                return Overflow.Take(key.ToString()!, time);
            }

            var wait = RateLimiter.Take(ref fullAt, count, per, time);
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
