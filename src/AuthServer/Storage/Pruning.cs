using Microsoft.EntityFrameworkCore;
using Quartz;

namespace AuthServer.Storage;

/// <summary>Deletes up to <paramref name="limit"/> rows that nothing needs any more, and says how many it found.</summary>
internal delegate Task<int> PruneBatch(Transaction tx, int limit);

/// <summary>Deletes dead rows in small transactions, so that sign-ins go on between them.</summary>
internal sealed class PruneJob(Database database, IEnumerable<PruneBatch> tables, ClockJumpDetector clock) : IJob
{
    public const int BatchSize = 500;

    public async ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken)
    {
        // A clock that is wrongly ahead would delete revocations and sessions that are needed again once it is put right.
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

    /// <summary>Has the prune job delete the rows that <paramref name="dead"/> selects for a given time.</summary>
    public static IServiceCollection AddPruning<T>(
        this IServiceCollection services, Func<AuthDbContext, DateTimeOffset, IOrderedQueryable<T>> dead) =>
        services.AddSingleton<PruneBatch>((tx, limit) => dead(tx.Db, tx.Now - Grace).Take(limit).ExecuteDeleteAsync());

    /// <summary>Runs the batch, each time in a transaction of its own, until it finds fewer rows than its limit.</summary>
    public static async Task RepeatInBatchesAsync(
        this Database database, Func<Transaction, int, Task<int>> batch, CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested && await database.WriteAsync(RunAsync) >= PruneJob.BatchSize)
        {
            // Lets a writer in another process, which can only poll for SQLite's lock, take its turn.
            await Task.Delay(5, CancellationToken.None);
        }

        async Task<int> RunAsync(Transaction tx)
        {
            // Every node does this. Taking turns keeps them from deadlocking over the same rows.
            await tx.Db.LockAsync("prune");
            return await batch(tx, PruneJob.BatchSize);
        }
    }
}
