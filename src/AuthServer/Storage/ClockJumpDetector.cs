namespace AuthServer.Storage;

/// <summary>Notices when the time of day is stepped, by comparing it with a clock that only runs on.</summary>
internal sealed partial class ClockJumpDetector(TimeProvider clock, ILogger<ClockJumpDetector> logger)
{
    private static readonly TimeSpan Tolerance = TimeSpan.FromMinutes(1);

    /// <summary>Long enough for a wrong step to be taken back.</summary>
    private static readonly TimeSpan Probation = TimeSpan.FromHours(1);

    private readonly Lock _lock = new();
    private (DateTimeOffset Time, long Timestamp) _last = (clock.GetUtcNow(), clock.GetTimestamp());
    private DateTimeOffset _latest;
    private long? _steppedAt;

    /// <summary>Call it often: a step that comes and goes between two readings is not seen.</summary>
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
            var isSteady = _steppedAt is not { } steppedAt || clock.GetElapsedTime(steppedAt, timestamp) > Probation;
            return new(Dates.Storable(now), Dates.Storable(_latest), isSteady);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The clock was stepped by {Seconds} s. Nothing is pruned for an hour, in case that was a mistake.")]
    private partial void LogStep(double seconds);
}

/// <param name="Latest">The furthest that the clock has been. After a step back, tokens from that time are about.</param>
/// <param name="IsSteady">False for a while after a step.</param>
internal readonly record struct ClockReading(DateTimeOffset Now, DateTimeOffset Latest, bool IsSteady);
