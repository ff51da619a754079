using System.Data.Common;
using AuthServer.Storage.Writing;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using SQLitePCL;

namespace AuthServer.Storage.Providers;

internal sealed class SqliteProvider : DatabaseProvider, IDisposable
{
    private readonly string _connectionString;
    private readonly DbContextOptions<SqliteContext> _options;
    private readonly PooledDbContextFactory<SqliteContext> _contexts;

    public SqliteProvider(string connectionString)
    {
        var connection = Parse(
            () => new SqliteConnectionStringBuilder($"Default Timeout=10;{connectionString}"),
            parsed => parsed is { DataSource: not ("" or ":memory:"), Mode: not SqliteOpenMode.Memory, Password: "" },
            DatabaseKind.Sqlite,
            "Data Source=/var/lib/authserver/authserver.db");
        Location = connection.DataSource = Path.GetFullPath(connection.DataSource);
        _connectionString = connection.ToString();
        _options = new DbContextOptionsBuilder<SqliteContext>()
            .UseSqlite(_connectionString, sqlite => sqlite
                // To include users' roles in one query, SQLite first copies every grant that there is: a second for each million.
                .UseQuerySplittingBehavior(QuerySplittingBehavior.SplitQuery)
                // Binding a parameter for each item of a list takes quadratic time: most of a second for a page of 1,000 users.
                .UseParameterizedCollectionMode(ParameterTranslationMode.Parameter))
            .UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking)
            .Options;
        _contexts = new(_options);
    }

    public override string NewestMigration => "20261225000000_Version3";

    /// <summary>The path of the file.</summary>
    public override string Location { get; }

    public override AuthDbContext CreateContext() => _contexts.CreateDbContext();

    public override IWriter CreateWriter() => new SqliteWriter(() =>
        new SqliteContext(new DbContextOptionsBuilder<SqliteContext>(_options).AddInterceptors(new SqliteStatementCache()).Options));

    public override async Task<IDisposable?> LockForSetupAsync() => await PrivateFiles.LockAsync($"{Location}.lock");

    public override async Task MigrateAsync()
    {
        await using (var db = CreateContext())
        {
            // EF's migration lock is a row, which a killed process leaves behind. We hold the setup lock, so such a row is stale.
            await db.Database.ExecuteSqlRawAsync("PRAGMA journal_mode = WAL; DROP TABLE IF EXISTS __EFMigrationsLock");
        }

        await base.MigrateAsync();
    }

    // Opening a file that is missing would create it.
    public override async Task<List<T>> ReadColumnAsync<T>(string table, string column) =>
        File.Exists(Location) ? await base.ReadColumnAsync<T>(table, column) : [];

    /// <summary>Copies one snapshot of the database while others go on writing. The copy appears whole or not at all.</summary>
    public void CopyTo(string path) => PrivateFiles.Create(path, draft =>
    {
        using var db = CreateContext();
        db.Database.ExecuteSql($"VACUUM INTO {draft}");
    });

    /// <summary>Closes the file, which folds the write-ahead log into it.</summary>
    public void Dispose()
    {
        using var connection = new SqliteConnection(_connectionString);
        SqliteConnection.ClearPool(connection);
    }

    public override string CauseOf(Exception exception) => TemporaryFolder.CauseOf(exception);

    protected override bool MeansOutage(Exception cause) => cause is SqliteException
    {
        SqliteErrorCode: raw.SQLITE_BUSY or raw.SQLITE_LOCKED or raw.SQLITE_FULL or raw.SQLITE_IOERR or raw.SQLITE_CANTOPEN
            or raw.SQLITE_READONLY,
    };

    protected override bool MeansDuplicate(DbException error) =>
        error is SqliteException { SqliteExtendedErrorCode: raw.SQLITE_CONSTRAINT_PRIMARYKEY or raw.SQLITE_CONSTRAINT_UNIQUE };

    // SQLite has no error code for a missing table.
    protected override bool MeansMissing(DbException error) => error.Message.Contains("no such table", StringComparison.Ordinal);
}

internal sealed class SqliteContext(DbContextOptions<SqliteContext> options) : AuthDbContext(options)
{
    // A write transaction already excludes every other.
    public override Task LockAsync(string name) => Task.CompletedTask;

    public override Task LockSharedAsync(string name) => Task.CompletedTask;

    protected override object? AsStored(object? value) => value is DateTimeOffset time ? time.ToUnixTimeMilliseconds() : value;

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder)
    {
        base.ConfigureConventions(configurationBuilder);
        configurationBuilder.Properties<DateTimeOffset>().HaveConversion<UnixMillisecondsConverter>();
    }

    /// <summary>SQLite has no type for times, and as text they could be neither compared nor ordered.</summary>
    internal sealed class UnixMillisecondsConverter() : ValueConverter<DateTimeOffset, long>(
        time => time.ToUnixTimeMilliseconds(), milliseconds => DateTimeOffset.FromUnixTimeMilliseconds(milliseconds));
}
