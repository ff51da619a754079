namespace AuthServer.Guard;

/// <summary>
/// A clock that never goes back, for lockouts, rate limits and cache ages that are held in memory. When the system clock is set back,
/// this one keeps running. It does follow a jump forward, so the time that a machine was suspended counts. Never store its readings:
/// after a jump back they differ from those of every other process.
/// </summary>
internal sealed class MonotonicClock(TimeProvider clock) : TimeProvider
{
    // Requests read this clock, so it takes no lock. If two threads set the baseline at once, either value will do.
    private volatile Baseline _baseline = new(clock.GetUtcNow(), clock.GetTimestamp());

    /// <summary>How far this clock is ahead of the system clock. It grows each time that one is set back.</summary>
    public TimeSpan Offset
    {
        get
        {
            var (monotonic, timeOfDay) = Read();
            return monotonic - timeOfDay;
        }
    }

    public override DateTimeOffset GetUtcNow() => Read().Monotonic;

    private (DateTimeOffset Monotonic, DateTimeOffset TimeOfDay) Read()
    {
        var baseline = _baseline;
        var (timeOfDay, timestamp) = (clock.GetUtcNow(), clock.GetTimestamp());
        var monotonic = baseline.Time + clock.GetElapsedTime(baseline.Timestamp, timestamp);
        if (timeOfDay > monotonic)
        {
            _baseline = new(timeOfDay, timestamp);
            monotonic = timeOfDay;
        }

        return (monotonic, timeOfDay);
    }

    private sealed record Baseline(DateTimeOffset Time, long Timestamp);
}
