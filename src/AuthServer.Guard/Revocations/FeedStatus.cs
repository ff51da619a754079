using System.Diagnostics.Metrics;

namespace AuthServer.Guard.Revocations;

/// <summary>
/// Whether the revocation list is fresh enough to rely on. It measures elapsed time, so a change of the clock has no effect.
/// </summary>
internal sealed class FeedStatus
{
    public const string MeterName = "AuthServer.Guard";

    private static readonly Problem NotLoaded = Problem.Unavailable("The issuer's revocations have not been loaded yet.");
    private static readonly Problem Stale =
        Problem.Unavailable("There has been no news of revocations from the issuer for too long.");

    private readonly GuardSettings _settings;
    private readonly TimeProvider _clock;
    private readonly TaskCompletionSource _firstAttempt = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool _hasCaughtUp;
    private long _caughtUpAt;

    public FeedStatus(GuardSettings settings, RevocationList revocations, TimeProvider clock, IMeterFactory meters)
    {
        _settings = settings;
        _clock = clock;
        _caughtUpAt = clock.GetTimestamp();
        if (settings.FeedClient is not null)
        {
            var meter = meters.Create(MeterName);
            meter.CreateObservableGauge(
                "authserver.guard.feed.silence", () => Silence.TotalSeconds, "s", "Time since the list was last up to date.");
            meter.CreateObservableGauge("authserver.guard.revocations", () => revocations.Count, "{entry}", "Revocations held in memory.");
        }
    }

    /// <summary>Why tokens cannot be accepted now, or null when they can.</summary>
    public Problem? Problem =>
        _settings.FeedClient is null ? null
        : !_hasCaughtUp ? NotLoaded
        : Silence > _settings.MaxFeedSilence ? Stale
        : null;

    /// <summary>
    /// Completes when the follower first catches up or fails. Requests that arrive before then wait for it.
    /// </summary>
    public Task FirstAttempt => _firstAttempt.Task;

    private TimeSpan Silence => _clock.GetElapsedTime(Volatile.Read(ref _caughtUpAt));

    public void CaughtUp()
    {
        Volatile.Write(ref _caughtUpAt, _clock.GetTimestamp());
        _hasCaughtUp = true;
        EndFirstAttempt();
    }

    public void EndFirstAttempt() => _firstAttempt.TrySetResult();
}
