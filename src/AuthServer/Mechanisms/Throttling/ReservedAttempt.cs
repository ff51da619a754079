using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Throttling;

/// <summary>
/// An attempt that the lockout has counted before its secret is tested. Disposing of it takes it out of the count again, unless it was
/// marked wrong.
/// </summary>
internal sealed class ReservedAttempt(Guid id, LockoutKey key, Database database, TimeSpan countsFor) : IAsyncDisposable
{
    private bool _settled;

    public async Task MarkWrongAsync(Transaction tx)
    {
        _settled = true;
        var expiresAt = tx.Now + countsFor;
        await tx.Db.FailedAttempts.Where(attempt => attempt.Id == id)
            .ExecuteUpdateAsync(
                set => set.SetProperty(attempt => attempt.Failed, true).SetProperty(attempt => attempt.ExpiresAt, expiresAt));
    }

    /// <summary>Forgets this attempt and the failures before it. Call it last in a transaction that will commit.</summary>
    public async Task ResetCountAsync(Transaction tx)
    {
        await ResetCountAsync(tx, key, id);
        _settled = true;
    }

    /// <summary>Forgets the failures under a key. Other attempts that are still being tested stay in the count.</summary>
    public static Task ResetCountAsync(Transaction tx, LockoutKey key, Guid? ownAttempt = null) => tx.Db.FailedAttempts
        .Where(attempt => attempt.Subject == key.Subject && attempt.Source == key.Source && (attempt.Failed || attempt.Id == ownAttempt))
        .ExecuteDeleteAsync();

    public async ValueTask DisposeAsync()
    {
        if (!_settled)
        {
            await database.WriteAsync(tx => tx.Db.FailedAttempts.Where(attempt => attempt.Id == id).ExecuteDeleteAsync());
        }
    }
}
