using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Deliveries;

internal static class DeliveryBatches
{
    /// <summary>
    /// Changes any number of deliveries in small transactions, so that sign-ins can run in between. Returns how many it changed.
    /// </summary>
    /// <param name="change">It must change the rows so that the selection no longer matches them.</param>
    /// <param name="receiver">If given, this receiver is locked, so that its queue cannot claim the rows meanwhile.</param>
    public static async Task<int> ChangeInBatchesAsync(
        this Database database, Func<AuthDbContext, IOrderedQueryable<Delivery>> select, Func<IQueryable<Delivery>, Task<int>> change,
        string? receiver = null, CancellationToken stopping = default)
    {
        var count = 0;
        while (!stopping.IsCancellationRequested && await database.ReadAsync(db => select(db).AnyAsync()))
        {
            count += await database.WriteAsync(async tx =>
            {
                // Every node runs the cleanup. The lock keeps them from deadlocking over the same rows.
                await tx.Db.LockAsync("outbox");
                if (receiver is not null)
                {
                    await tx.LockReceiverAsync(receiver);
                }

                var ids = await select(tx.Db).Select(row => row.Id).Take(PruneJob.BatchSize).ToListAsync();
                return await change(tx.Db.Deliveries.Where(row => ids.Contains(row.Id)));
            });

            // A writer in another process can only poll for SQLite's lock. The pause lets it in.
            await Task.Delay(5, CancellationToken.None);
        }

        return count;
    }
}
