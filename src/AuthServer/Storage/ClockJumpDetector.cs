namespace AuthServer.Storage;

/// <summary>Detects a jump of the system clock by comparing it with the monotonic clock.</summary>
internal sealed partial class ClockJumpDetector(TimeProvider clock, ILogger<ClockJumpDetector> logger)
{
    private static readonly TimeSpan Tolerance = TimeSpan.FromMinutes(1);

    /// <summary>Long enough for an operator to correct a wrong clock.</summary>
    private static readonly TimeSpan DistrustFor = TimeSpan.FromHours(1);

    private readonly Lock _lock = new();
    private (DateTimeOffset Time, long Timestamp) _last = (clock.GetUtcNow(), clock.GetTimestamp());
    private DateTimeOffset _latest;
    private long? _steppedAt;

    /// <summary>Call it often: a jump that is undone between two readings goes unnoticed.</summary>
    public ClockReading Read()
    {
        lock (_lock)
        {
            var now = clock.GetUtcNow();
            var timestamp = clock.GetTimestamp();
            var step = now - _last.Time - clock.GetElapsedTime(_last.Timestamp, timestamp);
            if (step.Duration() > Tolerance)
            {
                _steppedAt = timestamp;
                LogStep(Math.Round(step.TotalSeconds));
            }

            _latest = Dates.Later(Dates.Later(now, _last.Time), _latest);
            _last = (now, timestamp);
            var isSteady = _steppedAt is not { } steppedAt || clock.GetElapsedTime(steppedAt, timestamp) > DistrustFor;
            return new(Dates.Storable(now), Dates.Storable(_latest), isSteady);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The clock was stepped by {Seconds} s. Nothing is pruned for an hour, in case that was a mistake.")]
    private partial void LogStep(double seconds);
}

/// <param name="Latest">The latest time that the clock has shown. After a jump back, tokens issued at that time are still in use.</param>
/// <param name="IsSteady">False for an hour after a jump.</param>
internal readonly record struct ClockReading(DateTimeOffset Now, DateTimeOffset Latest, bool IsSteady);
