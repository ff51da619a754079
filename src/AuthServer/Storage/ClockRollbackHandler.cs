using AuthServer.Storage.Providers;

namespace AuthServer.Storage;

/// <summary>Brings forward up to <paramref name="limit"/> stored times that a step back has put off, and says how many.</summary>
internal delegate Task<int> ClockStepBatch(Transaction tx, TimeSpan step, int limit);

/// <summary>
/// A pause that all nodes must see is stored as a time of day, so a step back of the clock would lengthen it. This cuts such pauses
/// short again. Every node that sees the step does so, and a batch must therefore do no harm when it is repeated.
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
