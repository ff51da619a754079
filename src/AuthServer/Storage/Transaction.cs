using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>One atomic write. Do nothing slow inside it, such as hashing: on SQLite every other writer waits.</summary>
internal class Transaction(AuthDbContext db, ClockReading time, MasterKey masterKey)
{
    private static readonly TimeSpan LongStatement = TimeSpan.FromMinutes(10);

    private LockedTransaction? _locked;

    public AuthDbContext Db => db;

    public MasterKey MasterKey => masterKey;

    public ClockReading Time => time;

    public DateTimeOffset Now => time.Now;

    /// <summary>The position of the last entry that this transaction added to the change log.</summary>
    public long? Appended => _locked?.LastPosition;

    public virtual bool HasLockedLog => _locked is not null;

    /// <summary>The entries that this transaction adds to the audit log.</summary>
    public List<AuditEntry> Audited { get; protected init; } = [];

    /// <summary>What an <see cref="IAuditListener"/> needs to know, and the entries do not hold.</summary>
    public List<object> Raised { get; protected init; } = [];

    /// <summary>What to do once this transaction is committed. Each must be quick, and must not throw.</summary>
    public HashSet<Action> AfterCommit { get; protected init; } = [];

    /// <summary>Takes the lock of the change log. Do so before changing any user or session, so that locks have one order.</summary>
    public virtual async Task<LockedTransaction> LockLogAsync() => _locked ??= await LockedTransaction.TakeAsync(this, masterKey);

    /// <summary>Sends what is still to be written, with all that follows from it.</summary>
    public async Task FinishAsync()
    {
        if (_locked is not null)
        {
            await _locked.RevokeExchangedTokensAsync();
        }

        await db.SaveChangesAsync();
        if (Appended is { } position)
        {
            await db.AnnounceAsync(position);
        }
    }

    /// <summary>For a change that may reach a row of every user. With the usual timeout, it could never be made.</summary>
    public void AllowLongStatements()
    {
        // SQLite's timeout is only the wait for another writer.
        if (db is not SqliteContext)
        {
            db.Database.SetCommandTimeout(LongStatement);
        }
    }

    /// <summary>True for the one caller, on any node, that is first to spend this nonce.</summary>
    public async Task<bool> SpendAsync(Guid nonce, DateTimeOffset expiresAt)
    {
        await db.LockAsync($"nonce:{nonce}");
        if (await db.SpentNonces.AnyAsync(spent => spent.Id == nonce))
        {
            return false;
        }

        db.SpentNonces.Add(new SpentNonce { Id = nonce, ExpiresAt = Dates.Storable(expiresAt) });
        return true;
    }
}
