using System.Data.Common;
using Microsoft.Data.SqlClient;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace AuthServer.Storage.Providers;

internal sealed class SqlServerProvider : DatabaseProvider
{
    // A database that hangs must give 503 within seconds, and one that is back must be found at once.
    private const string Defaults =
        "Connect Timeout=5;Command Timeout=5;Connect Retry Count=0;Pool Blocking Period=NeverBlock;Application Name=AuthServer";

    /// <summary>The first level that has <c>OPENJSON</c>. A database that was restored from an old server keeps its old level.</summary>
    private const int MinCompatibilityLevel = 130;

    private readonly SqlConnectionStringBuilder _connection;
    private readonly PooledDbContextFactory<SqlServerContext> _contexts;

    public SqlServerProvider(string connectionString)
    {
        _connection = Parse(
            () => new SqlConnectionStringBuilder($"{Defaults};{connectionString}"),
            parsed => parsed is { DataSource.Length: > 0, InitialCatalog.Length: > 0 },
            DatabaseKind.SqlServer,
            "Server=db;Database=authserver;User Id=authserver;Password=...");
        Options = new DbContextOptionsBuilder<SqlServerContext>()
            .UseSqlServer(_connection.ToString(), sql => sql.ExecutionStrategy(services => new QuickRetryStrategy(services, PrepareRetry)))
            .AddInterceptors(new SqlServerStatements())
            .UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking)
            .Options;
        _contexts = new(Options);
    }

    public DbContextOptions<SqlServerContext> Options { get; }

    public override string NewestMigration => "20261225000000_Version3";

    public override string Location => $"{_connection.DataSource}/{_connection.InitialCatalog}";

    public override AuthDbContext CreateContext() => _contexts.CreateDbContext();

    public override async Task<List<string>> InspectAsync()
    {
        await using var db = CreateContext();
        Task<int> ReadOptionAsync(string name) =>
            ReadValueAsync<int>(db, $"SELECT CAST({name} AS int) FROM sys.databases WHERE name = DB_NAME()");

        List<string> warnings = [];
        if (await ReadOptionAsync("is_read_committed_snapshot_on") == 0)
        {
            warnings.Add(
                "READ_COMMITTED_SNAPSHOT is off, so reads wait for writes, and requests get 503 during an import. "
                + "Run in the database: ALTER DATABASE CURRENT SET READ_COMMITTED_SNAPSHOT ON WITH ROLLBACK IMMEDIATE");
        }

        var level = await ReadOptionAsync("compatibility_level");
        if (level < MinCompatibilityLevel)
        {
            warnings.Add(
                $"The database has the compatibility level {level}, so imports and long lists fail. "
                + $"Run in the database: ALTER DATABASE CURRENT SET COMPATIBILITY_LEVEL = {MinCompatibilityLevel}");
        }

        return warnings;
    }

    public override string CauseOf(Exception exception) =>
        Causes(exception).OfType<SqlException>().FirstOrDefault() is { } error ? SqlServerErrors.Describe(error) : base.CauseOf(exception);

    // An exhausted pool has no exception type of its own.
    protected override bool MeansOutage(Exception cause) => cause is SqlException error
        ? SqlServerErrors.IsOutage(error)
        : cause is InvalidOperationException { Source: "Microsoft.Data.SqlClient" };

    protected override bool MeansDuplicate(DbException error) => error is SqlException { Number: 2601 or 2627 };

    protected override bool MeansMissing(DbException error) =>
        error is SqlException { Number: SqlServerErrors.NoSuchTable or SqlServerErrors.CannotOpenDatabase };

    protected override bool MeansCreatedMeanwhile(DbException error) => error is SqlException { Number: SqlServerErrors.DatabaseExists };

    private bool PrepareRetry(Exception exception)
    {
        if (exception is not SqlException error || !SqlServerErrors.IsTransient(error))
        {
            return false;
        }

        if (SqlServerErrors.InvalidatesPool(error))
        {
            using var connection = new SqlConnection(_connection.ToString());
            SqlConnection.ClearPool(connection);
        }

        return true;
    }
}

internal sealed class SqlServerContext(DbContextOptions<SqlServerContext> options) : AuthDbContext(options)
{
    public const string Collation = "Latin1_General_100_BIN2";

    /// <summary>
    /// <c>sp_getapplock</c> reports a deadlock only by its return code. We raise that as this error, so that it is retried.
    /// </summary>
    public const int LockRefused = 51205;

    public override Task LockAsync(string name) => TakeLockAsync(name, "Exclusive");

    public override Task LockSharedAsync(string name) => TakeLockAsync(name, "Shared");

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder)
    {
        base.ConfigureConventions(configurationBuilder);
        // The usual collations ignore case, so the client "APP" would find "app".
        configurationBuilder.Properties<string>().UseCollation(Collation);
    }

    private Task<int> TakeLockAsync(string name, string mode) => Database.ExecuteSqlAsync(
        $"""
        DECLARE @result int;
        EXEC @result = sp_getapplock @Resource = {name}, @LockMode = {mode};
        IF @result < 0 THROW 51205, 'A lock was not granted.', 1;
        """);
}
