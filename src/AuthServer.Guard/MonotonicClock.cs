namespace AuthServer.Guard;

/// <summary>
/// The time for pauses, limits and cache ages that are held in memory. When the time of day is stepped back, this runs on from where it
/// was. It does follow a step ahead, which is also how a machine that was suspended learns how long it slept. Never store its readings:
/// after a step they differ from those of every other process.
/// </summary>
internal sealed class MonotonicClock(TimeProvider clock) : TimeProvider
{
    // Requests read this clock, so it takes no lock. Of two anchors that are set at once, either will do.
    private volatile Anchor _anchor = new(clock.GetUtcNow(), clock.GetTimestamp());

    /// <summary>How far this is ahead of the time of day. It grows by each step back.</summary>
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
        var anchor = _anchor;
        var (timeOfDay, timestamp) = (clock.GetUtcNow(), clock.GetTimestamp());
        var monotonic = anchor.Time + clock.GetElapsedTime(anchor.Timestamp, timestamp);
        if (timeOfDay > monotonic)
        {
            _anchor = new(timeOfDay, timestamp);
            monotonic = timeOfDay;
        }

        return (monotonic, timeOfDay);
    }

    private sealed record Anchor(DateTimeOffset Time, long Timestamp);
}
