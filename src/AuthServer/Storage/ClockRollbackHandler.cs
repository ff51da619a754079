using AuthServer.Storage.Providers;

namespace AuthServer.Storage;

/// <summary>Shortens up to <paramref name="limit"/> stored delays that a jump back has lengthened, and returns how many.</summary>
internal delegate Task<int> ClockStepBatch(Transaction tx, TimeSpan step, int limit);

/// <summary>
/// A delay that all nodes share, such as a lockout, is stored as the time when it ends. If the system clock jumps back, the delay gets
/// longer, so this shortens it again. Every node that sees the jump does that, so a batch must be safe to repeat.
/// </summary>
internal sealed partial class ClockRollbackHandler(
    Database database, DatabaseProvider provider, ChangeFollower follower, IEnumerable<ClockStepBatch> tables, MonotonicClock clock,
    ILogger<ClockRollbackHandler> logger) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Tolerance = TimeSpan.FromSeconds(2);

    private TimeSpan _repairedOffset;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Interval);
        await using var stop = stoppingToken.Register(timer.Dispose);
        while (await timer.WaitForNextTickAsync(CancellationToken.None))
        {
            var offset = clock.Offset;
            var step = offset - _repairedOffset;
            if (step < Tolerance || (follower.IsCurrent && await TryRepairAsync(step, stoppingToken)))
            {
                _repairedOffset = offset;
            }
        }
    }

    private async Task<bool> TryRepairAsync(TimeSpan step, CancellationToken stopping)
    {
        try
        {
            foreach (var repair in tables)
            {
                await database.RepeatInBatchesAsync((tx, limit) => repair(tx, step, limit), stopping);
            }

            return true;
        }
        catch (Exception exception)
        {
            LogFailed(provider.CauseOf(exception));
            return false;
        }
    }

    [LoggerMessage(LogLevel.Warning, "The clock was stepped back, and the stored pauses could not be shortened yet: {Cause}")]
    private partial void LogFailed(string cause);
}
