using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>Follows the change log, so that what one node or command changes holds on this node too.</summary>
internal sealed partial class ChangeFollower(
    DatabaseProvider provider, IEnumerable<IChangeListener> listeners, TimeProvider clock, ClockJumpDetector clockWatch,
    ILogger<ChangeFollower> logger) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan MaxSilence = TimeSpan.FromSeconds(10);

    private readonly SemaphoreSlim _turn = new(1);
    private TaskCompletionSource _advanced = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _position = -1;
    private long _heardAt;
    private long _resumedAt;
    private volatile bool _failing;

    public long Position => Interlocked.Read(ref _position);

    /// <summary>The time since the log was last read.</summary>
    public TimeSpan Lag => clock.GetElapsedTime(Interlocked.Read(ref _heardAt));

    /// <summary>
    /// The timestamp of the start, of the end of the last outage, or of when the log last went backwards. Only at these moments
    /// can the database have been restored from a backup.
    /// </summary>
    public long ResumedAt => Interlocked.Read(ref _resumedAt);

    /// <summary>False while the database is out of reach. The copies in memory must then not be trusted.</summary>
    public bool IsCurrent => !_failing && Position >= 0 && Lag < MaxSilence;

    /// <summary>Completes when the position next moves.</summary>
    public Task Advanced => Volatile.Read(ref _advanced).Task;

    /// <summary>Spares callers the wait for a database that is known not to answer.</summary>
    public void ThrowIfLost()
    {
        if (_failing)
        {
            throw new DatabaseUnavailableException("The database is out of reach.");
        }
    }

    /// <summary>Brings the copies in memory up to a position that is known to be committed.</summary>
    public async Task ReachAsync(long position)
    {
        if (Position >= position)
        {
            return;
        }

        if (!await _turn.WaitAsync(MaxSilence))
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
            _turn.Release();
        }
    }

    public Task CatchUpAsync() => ReachAsync(long.MaxValue);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Interval, clock);
        await using var stop = stoppingToken.Register(timer.Dispose);
        while (await timer.WaitForNextTickAsync(CancellationToken.None))
        {
            clockWatch.Read();
            if (Position < 0)
            {
                // The start has yet to open the database, and makes the first read itself.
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
                    LogLost(provider.CauseOf(exception));
                }

                _failing = true;
            }
        }
    }

    private async Task<long> ReadLogAsync(AuthDbContext db)
    {
        var known = Position;
        var newest = await db.LogPositionAsync();

        // After a silence, entries may have been pruned unseen. A log that went backwards was restored from a backup.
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

        Interlocked.Exchange(ref _heardAt, clock.GetTimestamp());
        Interlocked.Exchange(ref _position, newest);
        if (_failing)
        {
            _failing = false;
            LogBack();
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
    private partial void LogLost(string cause);

    [LoggerMessage(LogLevel.Information, "The database is back.")]
    private partial void LogBack();
}
