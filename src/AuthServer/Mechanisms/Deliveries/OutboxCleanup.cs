using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;
using Quartz;

namespace AuthServer.Mechanisms.Deliveries;

/// <summary>
/// Enforces the outbox's limits on age and size. It runs in the background, so that posting a delivery need not count the others.
/// </summary>
internal sealed partial class OutboxCleanup(Database database, OutboxSettings settings, TimeProvider clock, ILogger<OutboxCleanup> logger)
    : IJob
{
    public const string Expired = "It expired before it could be tried.";

    public async ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken) => await RunAsync(cancellationToken);

    public async Task RunAsync(CancellationToken stopping = default)
    {
        var now = Dates.Storable(clock.GetUtcNow());
        var expired = await database.ChangeInBatchesAsync(
            db => db.Deliveries.Where(row => row.State == DeliveryState.Waiting && row.ExpiresAt < now).OrderBy(row => row.ExpiresAt),
            async rows =>
            {
                await rows.ExecuteUpdateAsync(set => set.SetProperty(row => row.Cause, row => row.Cause ?? Expired));
                return await rows.GiveUpAsync(now);
            },
            stopping: stopping);
        if (expired > 0)
        {
            LogExpired(expired);
        }

        foreach (var state in Enum.GetValues<DeliveryState>())
        {
            foreach (var receiver in await database.ReadAsync(db => DeliveryQueries.ReceiversAsync(db, state)))
            {
                await TrimAsync(receiver, state, stopping);
            }
        }
    }

    /// <summary>
    /// After the clock is set back, every delivery that waits for a retry becomes due now. A retry may then come early, but never late.
    /// </summary>
    public static Task<int> MakeDueAsync(Transaction tx, int limit)
    {
        var now = tx.Now;
        return tx.Db.Deliveries.Where(row => row.State == DeliveryState.Waiting && row.ClaimedUntil == null && row.DueAt > now)
            .OrderBy(row => row.Receiver).ThenBy(row => row.DueAt)
            .Take(limit)
            .ExecuteUpdateAsync(set => set.SetProperty(row => row.DueAt, now));
    }

    private async Task TrimAsync(string receiver, DeliveryState state, CancellationToken stopping)
    {
        var newestSurplus = await database.ReadAsync(db => db.Deliveries.Of(receiver, state)
            .OrderByDescending(row => row.Id).Select(row => row.Id).Skip(settings.MaxPerReceiver).FirstOrDefaultAsync(stopping));
        var dropped = newestSurplus == 0 ? 0 : await database.ChangeInBatchesAsync(
            db => db.Deliveries.Of(receiver, state).Where(row => row.Id <= newestSurplus).OrderBy(row => row.Id),
            rows => rows.ExecuteDeleteAsync(),
            receiver,
            stopping);
        if (dropped > 0)
        {
            LogDropped(dropped, state, receiver);
        }
    }

    [LoggerMessage(LogLevel.Error, "{Count} deliveries have expired, and are given up.")]
    private partial void LogExpired(int count);

    [LoggerMessage(LogLevel.Error, "The oldest {Count} deliveries ({State}) to {Receiver} were dropped: see Outbox:MaxPerReceiver.")]
    private partial void LogDropped(int count, DeliveryState state, string receiver);
}
