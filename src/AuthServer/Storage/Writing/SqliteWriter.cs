using System.Collections.Concurrent;
using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage;

namespace AuthServer.Storage.Writing;

/// <summary>
/// SQLite allows one writer at a time, and others must poll for its lock. Here they wait in a queue instead, and all that are waiting share
/// one commit, each inside its own savepoint. That gives nearly three times as many refreshes a second (docs/performance.md).
/// </summary>
internal sealed class SqliteWriter : IWriter, IDisposable
{
    private const int MaxWaiting = 2048;
    private const int MaxPerCommit = 64;
    private const string Savepoint = "work";

    private readonly BlockingCollection<Job> _waiting = new(MaxWaiting);
    private readonly Func<AuthDbContext> _createContext;
    private readonly Thread _thread;
    private AuthDbContext? _db;

    public SqliteWriter(Func<AuthDbContext> createContext)
    {
        _createContext = createContext;
        _thread = new Thread(Serve) { Name = "SQLite writer", IsBackground = true };
        _thread.UnsafeStart();
    }

    public Task RunAsync(Func<AuthDbContext, Task<bool>> work)
    {
        var job = new Job(work);
        return _waiting.TryAdd(job) ? job.Task : throw new DatabaseUnavailableException("Too many writes are waiting.");
    }

    public void Dispose()
    {
        _waiting.CompleteAdding();
        _thread.Join();
        _db?.Dispose();
    }

    private void Serve()
    {
        foreach (var first in _waiting.GetConsumingEnumerable())
        {
            List<Job> batch = [first];
            while (batch.Count < MaxPerCommit && _waiting.TryTake(out var next))
            {
                batch.Add(next);
            }

            try
            {
                if (_db is null)
                {
                    _db = _createContext();
                    Connect(_db);
                }

                Commit(_db, batch);
                batch.ForEach(job => job.TrySetResult());
            }
            catch (Exception exception)
            {
                batch.ForEach(job => job.TrySetException(exception));
                // After a full disk or a failed commit, only a new connection is in a known state.
                _db?.Dispose();
                _db = null;
            }
        }
    }

    private static void Connect(AuthDbContext db)
    {
        db.Database.AutoSavepointsEnabled = false;
        db.Database.OpenConnection();
        // FULL: an acknowledged commit survives a power cut. The timeout is for other processes, such as a command.
        db.Database.ExecuteSqlRaw("PRAGMA synchronous = FULL; PRAGMA busy_timeout = 1000");
        // A backup file is not in WAL mode, which lets reads go on during a write.
        db.Database.ExecuteSqlRaw("PRAGMA journal_mode = WAL");
        // Without a limit, the write-ahead log stays as large as the largest import made it.
        db.Database.ExecuteSqlRaw("PRAGMA journal_size_limit = 67108864");
    }

    private static void Commit(AuthDbContext db, List<Job> batch)
    {
        using var transaction = db.Database.BeginTransaction();
        foreach (var job in batch)
        {
            Run(job, db, transaction);
        }

        transaction.Commit();
    }

    private static void Run(Job job, AuthDbContext db, IDbContextTransaction transaction)
    {
        db.ChangeTracker.Clear();
        transaction.CreateSavepoint(Savepoint);
        try
        {
            // SQLite's asynchronous calls complete at once, so this thread does the work rather than wait for it.
            if (!job.Work(db).GetAwaiter().GetResult())
            {
                transaction.RollbackToSavepoint(Savepoint);
            }
        }
        catch (Exception exception)
        {
            job.TrySetException(exception);
            if (!TryRollBack(transaction))
            {
                throw;
            }
        }

        transaction.ReleaseSavepoint(Savepoint);
    }

    /// <summary>False when SQLite has given up the whole transaction, as it does on a full disk.</summary>
    private static bool TryRollBack(IDbContextTransaction transaction)
    {
        try
        {
            transaction.RollbackToSavepoint(Savepoint);
            return true;
        }
        catch (Exception exception) when (exception is InvalidOperationException or System.Data.Common.DbException)
        {
            return false;
        }
    }

    private sealed class Job(Func<AuthDbContext, Task<bool>> work)
        : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public Func<AuthDbContext, Task<bool>> Work => work;
    }
}
