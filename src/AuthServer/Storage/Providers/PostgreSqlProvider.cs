using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Npgsql;

namespace AuthServer.Storage.Providers;

internal sealed class PostgreSqlProvider : DatabaseProvider, IDisposable
{
    // A database that hangs must give 503 within seconds, and three nodes must fit PostgreSQL's 100 connections.
    private const string Defaults =
        "Timeout=5;Command Timeout=5;Cancellation Timeout=-1;Maximum Pool Size=30;GSS Encryption Mode=Disable;Application Name=AuthServer;"
        // No session state outlives a transaction, so a connection needs no reset.
        + "No Reset On Close=true";

    private const int PreparedStatements = 64;

    private readonly NpgsqlConnectionStringBuilder _connection;
    private volatile PooledDbContextFactory<PostgreSqlContext> _contexts;
    private volatile bool _isDirect;

    public PostgreSqlProvider(string connectionString)
    {
        _connection = Parse(
            () => new NpgsqlConnectionStringBuilder($"{Defaults};{connectionString}"),
            parsed => !string.IsNullOrEmpty(parsed.Host) && parsed.MinPoolSize <= parsed.MaxPoolSize,
            DatabaseKind.PostgreSql,
            "Host=db;Database=authserver;Username=authserver;Password=...");
        if (_connection.Host!.Contains(','))
        {
            // Npgsql would take the first host that answers, and after a failover that is a standby.
            _connection.TargetSessionAttributes ??= "read-write";
        }

        _contexts = CreateContexts();
    }

    public override string NewestMigration => "20261225000000_Version3";

    public override string Location => $"{_connection.Host}:{_connection.Port}/{_connection.Database}";

    public override AuthDbContext CreateContext() => _contexts.CreateDbContext();

    public override async Task<List<string>> InspectAsync()
    {
        var (encoding, isPooled) = await ProbeAsync();
        _isDirect = !isPooled;
        if (_isDirect)
        {
            PrepareStatementsByDefault();
        }

        List<string> warnings = [];
        if (isPooled && _connection.MaxAutoPrepare > 0)
        {
            warnings.Add(
                "Database:ConnectionString sets Max Auto Prepare, and the database is behind a pooler. In transaction mode, requests "
                + "will fail unless the pooler keeps prepared statements (PgBouncer's max_prepared_statements). "
                + "If so, remove the setting.");
        }

        if (encoding != "UTF8")
        {
            warnings.Add($"The database has the encoding {encoding}, so some names cannot be stored. Move it to one with UTF8.");
        }

        return warnings;
    }

    // LISTEN needs a direct connection: a pooler would give the listening backend process to another client.
    public override IAsyncEnumerable<long>? Listen(CancellationToken stop) =>
        _isDirect ? PostgreSqlChannel.ListenAsync(_connection.ToString(), stop) : null;

    public void Dispose() => ClearPool();

    // Without an SQLSTATE the server never answered. A database that only reads is a primary that has been demoted.
    protected override bool MeansOutage(Exception cause) => cause is NpgsqlException { IsTransient: true } or NpgsqlException
    {
        SqlState: null or PostgresErrorCodes.QueryCanceled or PostgresErrorCodes.ReadOnlySqlTransaction
            or PostgreSqlContext.IdleInTransactionTimeout or PostgresErrorCodes.ProtocolViolation or PostgresErrorCodes.InvalidCatalogName
            or PostgresErrorCodes.InvalidPassword or PostgresErrorCodes.InvalidAuthorizationSpecification,
    };

    protected override bool MeansDuplicate(DbException error) => error.SqlState == PostgresErrorCodes.UniqueViolation;

    protected override bool MeansMissing(DbException error) =>
        error.SqlState is PostgresErrorCodes.InvalidCatalogName or PostgresErrorCodes.UndefinedTable;

    // Npgsql releases its lock between two migrations, and does not check again which are still pending.
    protected override bool MeansCreatedMeanwhile(DbException error) =>
        error.SqlState is PostgresErrorCodes.DuplicateDatabase or PostgresErrorCodes.DuplicateTable or PostgresErrorCodes.DuplicateColumn
            or PostgresErrorCodes.UndefinedColumn;

    private PooledDbContextFactory<PostgreSqlContext> CreateContexts() => new(new DbContextOptionsBuilder<PostgreSqlContext>()
        .UseNpgsql(
            _connection.ToString(), npgsql => npgsql.ExecutionStrategy(dependencies => new QuickRetryStrategy(dependencies, PrepareRetry)))
        .UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking)
        .Options);

    /// <summary>Detects a pooler by its process id: a pooler sends an invented one, which differs from the backend's real id.</summary>
    private async Task<(string Encoding, bool IsPooled)> ProbeAsync()
    {
        await using var db = CreateContext();
        var encoding = await ReadValueAsync<string>(db, "SHOW server_encoding");
        var process = await ReadValueAsync<int>(db, "SELECT pg_backend_pid()");
        return (encoding, process != ((NpgsqlConnection)db.Database.GetDbConnection()).ProcessID);
    }

    /// <summary>
    /// Turns on prepared statements, because PostgreSQL takes longer to plan our statements than to run them. A prepared statement belongs
    /// to one backend process, and a pooler switches between processes, so this is only for a direct connection.
    /// </summary>
    private void PrepareStatementsByDefault()
    {
        if (_connection.ShouldSerialize("Max Auto Prepare"))
        {
            return;
        }

        ClearPool();
        _connection.MaxAutoPrepare = PreparedStatements;
        _contexts = CreateContexts();
    }

    private bool PrepareRetry(Exception exception)
    {
        if (exception is PostgresException { SqlState: PostgresErrorCodes.ReadOnlySqlTransaction })
        {
            // The open connections stay with the demoted primary. New ones may reach its successor.
            ClearPool();
            return true;
        }

        // PgBouncer reports all its own troubles, such as a lost server, as a violation of the protocol.
        return exception is NpgsqlException { IsTransient: true, InnerException: not TimeoutException }
            or PostgresException { SqlState: PostgresErrorCodes.ProtocolViolation };
    }

    private void ClearPool()
    {
        using var connection = new NpgsqlConnection(_connection.ToString());
        NpgsqlConnection.ClearPool(connection);
    }
}

internal sealed class PostgreSqlContext(DbContextOptions<PostgreSqlContext> options) : AuthDbContext(options)
{
    public const string IdleInTransactionTimeout = "25P03";

    // The timeout frees the locks of a node that freezes or is cut off, which would otherwise stop all the others.
    public override Task LockAsync(string name) => Database.ExecuteSqlAsync(
        $"SELECT set_config('idle_in_transaction_session_timeout', '30s', true), pg_advisory_xact_lock(hashtextextended({name}, 0))");

    public override Task LockSharedAsync(string name) => Database.ExecuteSqlAsync(
        $"""
        SELECT set_config('idle_in_transaction_session_timeout', '30s', true), pg_advisory_xact_lock_shared(hashtextextended({name}, 0))
        """);

    public override Task NotifyAsync(long position) => PostgreSqlChannel.NotifyAsync(this, position);

    protected override void ConfigureConventions(ModelConfigurationBuilder configurationBuilder)
    {
        base.ConfigureConventions(configurationBuilder);
        // Byte order, as on the other databases: prefix searches and cursors depend on it.
        configurationBuilder.Properties<string>().UseCollation("C");
    }
}
