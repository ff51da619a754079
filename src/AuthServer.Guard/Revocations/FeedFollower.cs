using AuthServer.Guard.Issuers;

namespace AuthServer.Guard.Revocations;

/// <summary>Keeps the revocation list in step with the issuer, by one long poll after another.</summary>
internal sealed partial class FeedFollower(
    GuardSettings settings,
    KnownIssuers issuers,
    RevocationList revocations,
    FeedStatus status,
    TimeProvider clock,
    ILogger<FeedFollower> logger) : BackgroundService
{
    private const int MaxEntries = 2_000_000;

    private static readonly TimeSpan PruneInterval = TimeSpan.FromSeconds(30);

    // Short enough that several polls fit into MaxFeedSilence, and that a dead connection is soon noticed.
    private readonly int _waitSeconds = (int)Math.Min(10, settings.MaxFeedSilence.TotalSeconds / 3);

    private readonly FailureLog _log = new(logger, "follow the revocation feed");
    private long _cursor;
    private bool _isCaughtUp;
    private DateTimeOffset _prunedAt;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        try
        {
            if (settings.FeedClient is null)
            {
                LogNoFeed();
                return;
            }

            var feed = new FeedClient(issuers.Main.Connection, settings.FeedClient);
            while (!stoppingToken.IsCancellationRequested)
            {
                await Task.Delay(await FollowAsync(feed, stoppingToken), stoppingToken);
            }
        }
        catch (OperationCanceledException) when (stoppingToken.IsCancellationRequested)
        {
            // After a failed start the host would report this as a crash.
        }
        finally
        {
            status.EndFirstAttempt();
        }
    }

    /// <summary>Reads one page, and says how long to pause before the next.</summary>
    private async Task<TimeSpan> FollowAsync(FeedClient feed, CancellationToken stopping)
    {
        PruneExpired();
        try
        {
            // Dropping entries would make revoked tokens valid again. So stop reading, which leads to 503 after MaxFeedSilence.
            if (revocations.Count >= MaxEntries)
            {
                throw new IssuerException($"{MaxEntries} revocations are held, which is the limit until some expire.");
            }

            var page = await feed.ReadAsync(_cursor, _isCaughtUp ? _waitSeconds : 0, stopping);
            Apply(page);
            _log.Succeeded();

            // An issuer that is shutting down answers at once with nothing, and must not be asked in a tight loop.
            return page.Revocations.Length > 0 ? TimeSpan.Zero : TimeSpan.FromMilliseconds(100);
        }
        catch (IssuerException failure)
        {
            _isCaughtUp = false;
            status.EndFirstAttempt();
            _log.Failed(failure.Message);

            // After an outage another node may answer at once. A 4xx lasts until someone fixes the settings.
            return TimeSpan.FromMilliseconds(failure.IsRefusal ? 3000 : 250);
        }
    }

    private void Apply(FeedPage page)
    {
        if (page.Revocations.Any(revocation => revocation is null))
        {
            throw new IssuerException("The feed holds an empty entry.");
        }

        Array.ForEach(page.Revocations, revocations.Add);
        if (page.Revocations.Any(revocation => revocation.Type is "key" or "keys"))
        {
            // Not awaited: a slow key set must not hold up the next revocation.
            _ = issuers.Main.RefreshAsync();
        }

        _cursor = page.Cursor;
        _isCaughtUp = !page.More;
        if (_isCaughtUp)
        {
            status.CaughtUp();
        }
    }

    private void PruneExpired()
    {
        var now = clock.GetUtcNow();
        if ((now - _prunedAt).Duration() >= PruneInterval)
        {
            // A token is accepted for as long as the skew after its expiry.
            revocations.RemoveExpiredBefore(now - settings.ClockSkew);
            _prunedAt = now;
        }
    }

    [LoggerMessage(LogLevel.Warning, "Revoked tokens stay good here until they expire. To refuse them within a second, set "
        + "Guard:ClientId and Guard:ClientSecret to a client with the scope revocations.")]
    private partial void LogNoFeed();
}
