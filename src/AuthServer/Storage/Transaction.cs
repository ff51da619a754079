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

    /// <summary>Events for an <see cref="IAuditListener"/>, with details that the audit entries do not hold.</summary>
    public List<object> Raised { get; protected init; } = [];

    /// <summary>What to do once this transaction is committed. Each must be quick, and must not throw.</summary>
    public HashSet<Action> AfterCommit { get; protected init; } = [];

    /// <summary>Takes the lock of the change log. Call it before changing any user or session, or two writers could deadlock.</summary>
    public virtual async Task<LockedTransaction> LockLogAsync() => _locked ??= await LockedTransaction.TakeAsync(this, masterKey);

    /// <summary>Saves the pending changes, with the revocations that follow from them, and notifies the other nodes.</summary>
    public async Task FinishAsync()
    {
        if (_locked is not null)
        {
            await _locked.RevokeExchangedTokensAsync();
        }

        await db.SaveChangesAsync();
        if (Appended is { } position)
        {
            await db.NotifyAsync(position);
        }
    }

    /// <summary>Raises the timeout, for a statement that may change a row of every user.</summary>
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
