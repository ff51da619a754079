using System.Data.Common;
using System.Net.Sockets;
using AuthServer.Guard.Errors;
using AuthServer.Storage.Writing;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage.Providers;

/// <summary>What differs between the databases, apart from their models.</summary>
internal abstract class DatabaseProvider : IOutageExplainer
{
    /// <summary>Building an index on a large table is slow, and so is waiting for another node that builds it.</summary>
    private static readonly TimeSpan MigrationTimeout = TimeSpan.FromHours(1);

    /// <summary>The id of this provider's last migration. Asking EF would load every provider at every start.</summary>
    public abstract string NewestMigration { get; }

    /// <summary>Where the database is, for messages. It holds no secret.</summary>
    public abstract string Location { get; }

    /// <summary>A pooled context that does not track what it reads. Dispose of it.</summary>
    public abstract AuthDbContext CreateContext();

    /// <summary>Runs the query with a context of its own. The database must exist.</summary>
    public async Task<T> ReadAsync<T>(Func<AuthDbContext, Task<T>> query)
    {
        await using var db = CreateContext();
        return await query(db);
    }

    /// <summary>
    /// Yields the position of each new entry of the change log, until the connection breaks. Null if the database cannot notify.
    /// </summary>
    public virtual IAsyncEnumerable<long>? Listen(CancellationToken stop) => null;

    /// <summary>Makes EF build its model and load its query compiler, without touching the database.</summary>
    public void WarmUp()
    {
        using var db = CreateContext();
        db.ServerState.ToQueryString();
    }

    public virtual IWriter CreateWriter() => new DirectWriter(this);

    /// <summary>Keeps other processes from setting up a database that has no lock of its own for that. Dispose of the result.</summary>
    public virtual Task<IDisposable?> LockForSetupAsync() => Task.FromResult<IDisposable?>(null);

    /// <summary>
    /// Creates the database if need be, and applies the migrations that it lacks. Call it under
    /// <see cref="LockForSetupAsync"/>.
    /// </summary>
    public virtual async Task MigrateAsync()
    {
        await using var db = CreateContext();
        db.Database.SetCommandTimeout(MigrationTimeout);
        for (var triesLeft = db.Database.GetMigrations().Count(); ; triesLeft--)
        {
            try
            {
                await db.Database.MigrateAsync();
                return;
            }
            catch (DbException error) when (triesLeft > 0 && MeansCreatedMeanwhile(error))
            {
                // The next try sees what the other node has done.
            }
        }
    }

    /// <summary>Reads one column without the model, so it works on any version of the schema. Empty if there is no such table.</summary>
    public virtual async Task<List<T>> ReadColumnAsync<T>(string table, string column)
    {
        await using var db = CreateContext();
        List<T> values = [];
        try
        {
            await db.Database.OpenConnectionAsync();
            await using var command = db.Database.GetDbConnection().CreateCommand();
            command.CommandText = $"SELECT \"{column}\" FROM \"{table}\"";
            command.CommandTimeout = (int)MigrationTimeout.TotalSeconds;
            await using var reader = await command.ExecuteReaderAsync();
            while (await reader.ReadAsync())
            {
                values.Add(reader.GetFieldValue<T>(0));
            }
        }
        catch (DbException error) when (MeansMissing(error))
        {
            return [];
        }

        return values;
    }

    /// <summary>Adapts the connection settings to the database, which must exist, and returns warnings for the operator.</summary>
    public virtual Task<List<string>> InspectAsync() => Task.FromResult<List<string>>([]);

    public bool IsOutage(Exception exception) =>
        Causes(exception).Any(cause => cause is DatabaseUnavailableException or SocketException || MeansOutage(cause));

    public bool IsDuplicate(Exception exception) => Causes(exception).OfType<DbException>().Any(MeansDuplicate);

    /// <summary>A one-line message for the operator, or null if the database did not cause the exception.</summary>
    public SettingException? Explain(Exception exception) => IsOutage(exception) || Causes(exception).Any(cause => cause is DbException)
        ? new($"The database at {Location} cannot be used: {CauseOf(exception).ReplaceLineEndings(" ").TrimEnd('.')}.")
        : null;

    /// <summary>The most useful message in the exception for an operator.</summary>
    public virtual string CauseOf(Exception exception) => exception.GetBaseException().Message;

    /// <summary>Reads one value without the model.</summary>
    protected static async Task<T> ReadValueAsync<T>(AuthDbContext db, string sql)
    {
        await db.Database.OpenConnectionAsync();
        await using var command = db.Database.GetDbConnection().CreateCommand();
        command.CommandText = sql;
        return (T)(await command.ExecuteScalarAsync())!;
    }

    /// <summary>Parses a connection string. The error leaves out the parser's message, which could repeat the password.</summary>
    protected static T Parse<T>(Func<T> parse, Func<T, bool> isComplete, DatabaseKind kind, string example)
    {
        var mistake = new SettingException($"Database:ConnectionString is not one for Database:Provider {kind}. Write it as: {example}");
        try
        {
            var parsed = parse();
            return isComplete(parsed) ? parsed : throw mistake;
        }
        catch (Exception exception) when (exception is ArgumentException or FormatException or KeyNotFoundException or OverflowException)
        {
            throw mistake;
        }
    }

    protected abstract bool MeansOutage(Exception cause);

    protected abstract bool MeansDuplicate(DbException error);

    /// <summary>Whether the error says that the database or the table does not exist.</summary>
    protected abstract bool MeansMissing(DbException error);

    /// <summary>Whether another node has just taken a step that no lock covers, such as creating the database.</summary>
    protected virtual bool MeansCreatedMeanwhile(DbException error) => false;

    protected static IEnumerable<Exception> Causes(Exception? exception)
    {
        for (; exception is not null; exception = exception.InnerException)
        {
            yield return exception;
        }
    }
}
