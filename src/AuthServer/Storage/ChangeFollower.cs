using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>
/// Polls the change log and updates the caches, so that a change made by another node or a command takes effect on this node too.
/// </summary>
internal sealed partial class ChangeFollower(
    DatabaseProvider provider, IEnumerable<IChangeListener> listeners, TimeProvider clock, ClockJumpDetector clockWatch,
    ILogger<ChangeFollower> logger) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan MaxLag = TimeSpan.FromSeconds(10);

    private readonly SemaphoreSlim _readLock = new(1);
    private TaskCompletionSource _advanced = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _position = -1;
    private long _lastReadAt;
    private long _resumedAt;
    private volatile bool _failing;

    public long Position => Interlocked.Read(ref _position);

    /// <summary>The time since the log was last read.</summary>
    public TimeSpan Lag => clock.GetElapsedTime(Interlocked.Read(ref _lastReadAt));

    /// <summary>
    /// When this node last reloaded all caches: at its start, after an outage, or when the log went backwards. The database can have been
    /// restored from a backup only just before that.
    /// </summary>
    public long ResumedAt => Interlocked.Read(ref _resumedAt);

    /// <summary>False while the database cannot be read. The caches must not be trusted then.</summary>
    public bool IsCurrent => !_failing && Position >= 0 && Lag < MaxLag;

    /// <summary>Completes when the position next moves.</summary>
    public Task Advanced => Volatile.Read(ref _advanced).Task;

    /// <summary>Fails at once during an outage, so that callers do not wait for a timeout.</summary>
    public void ThrowIfUnavailable()
    {
        if (_failing)
        {
            throw new DatabaseUnavailableException("The database is out of reach.");
        }
    }

    /// <summary>Brings the caches up to a position that is known to be committed.</summary>
    public async Task CatchUpToAsync(long position)
    {
        if (Position >= position)
        {
            return;
        }

        if (!await _readLock.WaitAsync(MaxLag))
        {
            throw new DatabaseUnavailableException("The database does not answer.");
        }

        try
        {
            if (Position < position)
            {
                await provider.ReadAsync(ReadLogAsync);
            }
        }
        finally
        {
            _readLock.Release();
        }
    }

    public Task CatchUpAsync() => CatchUpToAsync(long.MaxValue);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Interval, clock);
        await using var stop = stoppingToken.Register(timer.Dispose);
        while (await timer.WaitForNextTickAsync(CancellationToken.None))
        {
            clockWatch.Read();
            if (Position < 0)
            {
                // The node is still starting, and makes the first read itself.
                continue;
            }

            try
            {
                await CatchUpAsync();
            }
            catch (Exception exception)
            {
                if (!_failing)
                {
                    LogUnavailable(provider.CauseOf(exception));
                }

                _failing = true;
            }
        }
    }

    private async Task<long> ReadLogAsync(AuthDbContext db)
    {
        var known = Position;
        var newest = await db.LogPositionAsync();

        // After a long gap, entries may have been pruned before this node read them. If the log went backwards, the database was restored
        // from a backup.
        if (!IsCurrent || newest < known)
        {
            foreach (var listener in listeners)
            {
                await listener.ReloadAsync(db, newest);
            }

            Interlocked.Exchange(ref _resumedAt, clock.GetTimestamp());
        }
        else if (newest > known)
        {
            await ApplyChangesAsync(db, known, newest);
        }

        Interlocked.Exchange(ref _lastReadAt, clock.GetTimestamp());
        Interlocked.Exchange(ref _position, newest);
        if (_failing)
        {
            _failing = false;
            LogAvailable();
        }

        if (newest != known)
        {
            Interlocked.Exchange(ref _advanced, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
        }

        return newest;
    }

    private async Task ApplyChangesAsync(AuthDbContext db, long known, long newest)
    {
        // A mass revocation can log a million entries of a kind that no cache follows.
        var kinds = Enum.GetValues<ChangeKind>().Where(kind => listeners.Any(listener => listener.Follows(kind))).ToList();
        var changes = await db.Changes
            .Where(change => change.Position > known && change.Position <= newest && kinds.Contains(change.Kind))
            .ToListAsync();
        foreach (var listener in listeners)
        {
            var followed = changes.FindAll(change => listener.Follows(change.Kind));
            if (followed.Exists(change => change.Value.Length == 0))
            {
                await listener.ReloadAsync(db, newest);
            }
            else if (followed.Count > 0)
            {
                await listener.ApplyAsync(db, followed, newest);
            }
        }
    }

    [LoggerMessage(LogLevel.Error, "The database cannot be read, and requests get 503 until it can: {Cause}")]
    private partial void LogUnavailable(string cause);

    [LoggerMessage(LogLevel.Information, "The database is back.")]
    private partial void LogAvailable();
}
