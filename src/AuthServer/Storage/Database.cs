using AuthServer.Storage.Providers;
using AuthServer.Storage.Writing;

namespace AuthServer.Storage;

/// <summary>Adds what follows from audit entries, such as webhook events, to their transaction. The entries have ids by then.</summary>
internal interface IAuditListener
{
    Task FollowUpAsync(Transaction tx);
}

/// <summary>All access to the database goes through here. Every write runs in a <see cref="Transaction"/>.</summary>
internal sealed class Database(
    DatabaseProvider provider, IWriter writer, ChangeFollower follower, ClockJumpDetector clock, MasterKey masterKey,
    IEnumerable<IAuditListener> auditListeners)
{
    public async Task<T> ReadAsync<T>(Func<AuthDbContext, Task<T>> query)
    {
        follower.ThrowIfUnavailable();
        return await provider.ReadAsync(query);
    }

    public Task WriteAsync(Func<Transaction, Task> work) => WriteAsync(async tx =>
    {
        await work(tx);
        return true;
    });

    /// <summary>Commits whatever the work returns. After a transient fault, the work runs again from its start.</summary>
    public Task<T> WriteAsync<T>(Func<Transaction, Task<T>> work) => RunAsync(work, shouldCommit: _ => true);

    /// <summary>Commits unless the work returns a problem.</summary>
    public Task<Result<T>> WriteOrRollBackAsync<T>(Func<Transaction, Task<Result<T>>> work) =>
        RunAsync(work, shouldCommit: result => result.Problem is null);

    public Task WriteLockedAsync(Func<LockedTransaction, Task> work) => WriteAsync(async tx => await work(await tx.LockLogAsync()));

    /// <summary>Takes the lock of the change log, and commits whatever the work returns.</summary>
    public Task<T> WriteLockedAsync<T>(Func<LockedTransaction, Task<T>> work) =>
        WriteAsync(async tx => await work(await tx.LockLogAsync()));

    /// <summary>Takes the lock of the change log, and commits unless the work returns a problem.</summary>
    public async Task<Result<T>> WriteLockedOrRollBackAsync<T>(Func<LockedTransaction, Task<Result<T>>> work)
    {
        try
        {
            return await WriteOrRollBackAsync(async tx => await work(await tx.LockLogAsync()));
        }
        catch (Exception exception) when (provider.IsDuplicate(exception))
        {
            return Problem.Conflict("Something with the same name was created at the same moment.");
        }
    }

    public async Task<Problem?> WriteLockedOrRollBackAsync(Func<LockedTransaction, Task<Problem?>> work) =>
        (await WriteLockedOrRollBackAsync<bool>(async tx => await work(tx) is { } problem ? problem : true)).Problem;

    private async Task<T> RunAsync<T>(Func<Transaction, Task<T>> work, Func<T, bool> shouldCommit)
    {
        follower.ThrowIfUnavailable();
        T result = default!;
        Transaction? committed = null;
        await writer.RunAsync(async db =>
        {
            var tx = new Transaction(db, clock.Read(), masterKey);
            result = await work(tx);
            committed = null;
            if (!shouldCommit(result))
            {
                return false;
            }

            await tx.FinishAsync();
            foreach (var listener in tx.Audited.Count > 0 ? auditListeners : [])
            {
                await listener.FollowUpAsync(tx);
            }

            committed = tx;
            return true;
        });

        foreach (var action in committed?.AfterCommit ?? [])
        {
            action();
        }

        // Update this node's caches first, so that the caller's next request already sees the change.
        if (committed?.Appended is { } position)
        {
            await follower.CatchUpToAsync(position);
        }

        return result;
    }
}
