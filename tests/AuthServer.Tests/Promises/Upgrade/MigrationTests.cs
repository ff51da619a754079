using AuthServer.Tests.Storage;
using Npgsql;

namespace AuthServer.Tests.Promises.Upgrade;

/// <summary>The migration of the databases that 1.0.0 made, by a real process, when something is in its way.</summary>
[RunsOnce]
[Slow]
public sealed class MigrationTests
{
    private const string Applied = """SELECT COUNT(*) FROM "__EFMigrationsHistory" """;

    // Near its end, the migration marks the directory's users. A trigger holds it there, with all before that written.
    private const string ZoeIsInTheDirectory = """UPDATE "Users" SET "DirectoryId" = 'zed' WHERE "Tier" = 2""";
    private const string IsUnchanged =
        """SELECT COUNT(*) FROM "Users" u, "ServerState" s WHERE u."DirectoryId" = 'zed' AND s."Position" > 0""";

    [Fact]
    public async Task Killed_halfway_on_sqlite_it_changes_nothing_and_the_next_start_finishes()
    {
        await using var kept = await KeptDatabase.RestoreAsync("1.0.0", "sqlite");
        // The ballast is more than SQLite's cache holds, so the unfinished transaction reaches the disk.
        await kept.Database.ScalarAsync($"""
            {ZoeIsInTheDirectory};
            CREATE TABLE Ballast (Content);
            CREATE TRIGGER Stall AFTER UPDATE ON Users BEGIN
                INSERT INTO Ballast VALUES (randomblob(16000000));
                SELECT (WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < 1e9) SELECT max(n) FROM up);
            END
            """);
        var log = Path.Combine(kept.Database.Folder, "authserver.db-wal");

        await using var migration = kept.StartMigration();
        await Eventually.TrueAsync(() => Task.FromResult(new FileInfo(log) is { Exists: true, Length: > 8_000_000 }), withinSeconds: 90);
        await migration.KillAsync();

        await kept.Database.ScalarAsync("DROP TRIGGER Stall");
        await FinishAsync(kept);
        Assert.Equal(1, await kept.Database.ScalarAsync("SELECT integrity_check = 'ok' FROM pragma_integrity_check"));
    }

    /// <summary>It is held up for longer than any other statement may take, and still waits when it is killed.</summary>
    [Fact]
    public async Task Killed_halfway_on_postgresql_it_changes_nothing_and_the_next_start_finishes()
    {
        await using var kept = await KeptDatabase.RestoreAsync("1.0.0", "postgresql");
        await kept.Database.ScalarAsync($"""
            {ZoeIsInTheDirectory};
            CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
            CREATE TRIGGER stall AFTER UPDATE ON "Users" EXECUTE FUNCTION stall()
            """);
        await using var holder = await ConnectAsync(kept, "SELECT pg_advisory_lock(1)");

        await using var migration = kept.StartMigration($"Database:ConnectionString={kept.Database.ConnectionString};Command Timeout=2");
        await IsSeenAsync(kept, "wait_event = 'advisory' AND now() - query_start > '3 s'");
        Assert.False(migration.Exited.IsCompleted, string.Join('\n', migration.Log));
        await migration.KillAsync();

        await holder.CloseAsync();
        await kept.Database.ScalarAsync("""DROP TRIGGER stall ON "Users" """);
        await FinishAsync(kept);
    }

    [Fact]
    public async Task On_postgresql_it_waits_out_a_transaction_that_would_deadlock_with_it()
    {
        await using var kept = await KeptDatabase.RestoreAsync("1.0.0", "postgresql");
        await using var other = await ConnectAsync(kept, """BEGIN; SELECT FROM "AuditEntries" """);

        await using var migration = kept.StartMigration();
        await IsSeenAsync(kept, "application_name = 'AuthServer' AND wait_event_type = 'Lock'");
        await using var rest = new NpgsqlCommand("""SELECT FROM "Users", "Sessions", "ServerState"; COMMIT""", other);
        await rest.ExecuteNonQueryAsync();

        Assert.Equal(0, await migration.Exited);
        Assert.Equal(3, await kept.Database.ScalarAsync(Applied));
        await IsSeenAsync(kept, "NOT EXISTS (SELECT FROM pg_stat_activity WHERE application_name = 'AuthServer')");
        Assert.Equal(0, await kept.Database.ScalarAsync("SELECT sum(deadlocks) FROM pg_stat_database"));
    }

    private static async Task FinishAsync(KeptDatabase kept)
    {
        Assert.Equal(1, await kept.Database.ScalarAsync(Applied));
        Assert.Equal(1, await kept.Database.ScalarAsync(IsUnchanged));
        await kept.Database.ScalarAsync("""UPDATE "Users" SET "DirectoryId" = NULL""");

        await using var server = await kept.StartServerAsync();

        await kept.Data.CheckAsync(server);
    }

    private static async Task<NpgsqlConnection> ConnectAsync(KeptDatabase kept, string sql)
    {
        var connection = new NpgsqlConnection($"{kept.Database.ConnectionString};Pooling=false;Application Name=Test");
        await connection.OpenAsync();
        await using var command = new NpgsqlCommand(sql, connection);
        await command.ExecuteNonQueryAsync();
        return connection;
    }

    private static Task IsSeenAsync(KeptDatabase kept, string condition) => Eventually.TrueAsync(
        async () => await kept.Database.ScalarAsync($"SELECT COUNT(*) FROM pg_stat_activity WHERE {condition}") > 0, withinSeconds: 90);
}
