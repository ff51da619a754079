using Microsoft.EntityFrameworkCore;
using Quartz;

namespace AuthServer.Storage;

/// <summary>Deletes up to <paramref name="limit"/> expired rows, and returns how many it found.</summary>
internal delegate Task<int> PruneBatch(Transaction tx, int limit);

/// <summary>Deletes expired rows in small transactions, so that sign-ins can go on between them.</summary>
internal sealed class PruneJob(Database database, IEnumerable<PruneBatch> tables, ClockJumpDetector clock) : IJob
{
    public const int BatchSize = 500;

    public async ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken)
    {
        // If the clock has wrongly jumped ahead, this would delete revocations and sessions that are needed once it is corrected.
        if (clock.Read().IsSteady)
        {
            await RunAsync(cancellationToken);
        }
    }

    public async Task RunAsync(CancellationToken stopping = default)
    {
        foreach (var prune in tables)
        {
            await database.RepeatInBatchesAsync(prune.Invoke, stopping);
        }
    }
}

internal static class Pruning
{
    /// <summary>Rows are kept this long past their expiry, so that a node whose clock is behind still finds them.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromMinutes(10);

    /// <summary>Makes the prune job delete the rows that <paramref name="expired"/> selects for a given time.</summary>
    public static IServiceCollection AddPruning<T>(
        this IServiceCollection services, Func<AuthDbContext, DateTimeOffset, IOrderedQueryable<T>> expired) =>
        services.AddSingleton<PruneBatch>((tx, limit) => expired(tx.Db, tx.Now - Grace).Take(limit).ExecuteDeleteAsync());

    /// <summary>Runs the batch, each time in a transaction of its own, until it finds fewer rows than its limit.</summary>
    public static async Task RepeatInBatchesAsync(
        this Database database, Func<Transaction, int, Task<int>> batch, CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested && await database.WriteAsync(RunAsync) >= PruneJob.BatchSize)
        {
            // A writer in another process can only poll for SQLite's lock. This pause lets it get the lock.
            await Task.Delay(5, CancellationToken.None);
        }

        async Task<int> RunAsync(Transaction tx)
        {
            // Every node prunes. The lock keeps two of them from deadlocking over the same rows.
            await tx.Db.LockAsync("prune");
            return await batch(tx, PruneJob.BatchSize);
        }
    }
}
