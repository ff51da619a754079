using System.Data;
using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage;

namespace AuthServer.Storage.Writing;

/// <summary>Runs each write in a transaction of its own, on the databases that allow concurrent writers.</summary>
internal sealed class DirectWriter(DatabaseProvider provider) : IWriter
{
    public async Task RunAsync(Func<AuthDbContext, Task<bool>> work)
    {
        await using var db = provider.CreateContext();
        db.Database.AutoSavepointsEnabled = false;
        await db.Database.CreateExecutionStrategy().ExecuteAsync(async () =>
        {
            db.ChangeTracker.Clear();
            // Read committed, whatever the database's default is: work that waited for a lock must see what its last holder committed.
            var transaction = await db.Database.BeginTransactionAsync(IsolationLevel.ReadCommitted);
            try
            {
                if (await work(db))
                {
                    await CommitAsync(transaction);
                }
            }
            finally
            {
                await EndAsync(db, transaction);
            }
        });
    }

    /// <summary>
    /// SqlClient may throw when it rolls back on a connection that has just broken. That would hide the first error, which is the one that
    /// causes a retry.
    /// </summary>
    private static async Task EndAsync(AuthDbContext db, IDbContextTransaction transaction)
    {
        try
        {
            await transaction.DisposeAsync();
        }
        catch (InvalidOperationException)
        {
            await db.Database.UseTransactionAsync(null);
            await db.Database.CloseConnectionAsync();
        }
    }

    /// <summary>If the answer to a commit is lost, the commit may still have happened, so the work must not run again.</summary>
    private async Task CommitAsync(IDbContextTransaction transaction)
    {
        try
        {
            await transaction.CommitAsync();
        }
        catch (Exception exception) when (provider.IsOutage(exception))
        {
            throw new DatabaseUnavailableException("The database did not confirm a commit.", exception);
        }
    }
}
