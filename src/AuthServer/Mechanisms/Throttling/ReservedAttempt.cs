using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Throttling;

/// <summary>A guess that the lockout has admitted. Unless it is marked wrong, disposing of it gives its place back.</summary>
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

    /// <summary>Forgets this guess and the failures before it. Call it last: the transaction must then commit.</summary>
    public async Task ResetCountAsync(Transaction tx)
    {
        await ResetCountAsync(tx, key, id);
        _settled = true;
    }

    /// <summary>Forgets the failures under a key. Other guesses that are still being tested keep their places.</summary>
    public static Task ResetCountAsync(Transaction tx, LockoutKey key, Guid? ownGuess = null) => tx.Db.FailedAttempts
        .Where(attempt => attempt.Subject == key.Subject && attempt.Source == key.Source && (attempt.Failed || attempt.Id == ownGuess))
        .ExecuteDeleteAsync();

    public async ValueTask DisposeAsync()
    {
        if (!_settled)
        {
            await database.WriteAsync(tx => tx.Db.FailedAttempts.Where(attempt => attempt.Id == id).ExecuteDeleteAsync());
        }
    }
}
