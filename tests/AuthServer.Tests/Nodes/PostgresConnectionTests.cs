using AuthServer.Storage;
using AuthServer.Storage.Providers;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using Npgsql;

namespace AuthServer.Tests.Nodes;

/// <summary>What can stand between a node and its primary: a pooler, a failover, a list of hosts.</summary>
[RunsOnce]
public sealed class PostgresConnectionTests
{
    private const string Patient = "Timeout=60;Command Timeout=60";

    [Fact, Slow]
    public async Task Server_works_behind_pgbouncer_in_transaction_mode()
    {
        await using var postgres = await OwnPostgres.CreateAsync();
        await using var pooler = await PgBouncer.StartAsync(postgres);
        var database = await postgres.CreateDatabaseAsync();
        var setting = $"Database:ConnectionString={postgres.ConnectionString(pooler.Port, database.Name)};{Patient}";
        await using var server = await TestServer.StartAsync(database, setting);
        var other = await server.AddNodeAsync();
        var admin = await server.AdminAsync();

        // More at once than the pooler has connections.
        var replies = await Steps.AtOnceAsync(40, async i =>
        {
            (await admin.PostAsync(Steps.Users, new { username = $"user{i}", password = TestServer.Password })).Expect(201);
            var tokens = (await other.Http.SignInAsync($"user{i}")).Expect(200);
            return await server.Http.RefreshAsync(tokens.RefreshToken);
        });

        Assert.All(replies, reply => reply.Expect(200));
        Assert.DoesNotContain(server.Log, line => line.Contains("Max Auto Prepare"));
    }

    [Fact, Slow]
    public async Task Statements_are_prepared_on_a_direct_connection_and_a_pooler_gets_a_warning_if_they_are_asked_for()
    {
        await using var postgres = await OwnPostgres.CreateAsync();
        await using var pooler = await PgBouncer.StartAsync(postgres);
        await using var server = await TestServer.StartAsync(await postgres.CreateDatabaseAsync());

        var direct = await server.ReadAsync(db => Task.FromResult(db.Database.GetConnectionString()));
        await server.RestartAsync(
            $"Database:ConnectionString={postgres.ConnectionString(pooler.Port, server.Database.Name)};{Patient};"
            + "Max Auto Prepare=8;Auto Prepare Min Usages=1000000");

        Assert.Contains("Max Auto Prepare=64", direct);
        Assert.Contains(
            server.Log, line => line.StartsWith("Warning: Database:ConnectionString sets Max Auto Prepare", StringComparison.Ordinal));
    }

    [Fact, Slow]
    public async Task Writes_leave_a_demoted_primary_as_soon_as_new_connections_can_write()
    {
        await using var postgres = await OwnPostgres.CreateAsync();
        await using var server = await TestServer.StartAsync(await postgres.CreateDatabaseAsync());
        await server.AddUserAsync();

        await SetReadOnlyAsync(server.Database, "on");
        await server.Database.ScalarAsync(
            "SELECT count(pg_terminate_backend(pid, 10000)) FROM pg_stat_activity WHERE application_name = 'AuthServer'");
        await Eventually.TrueAsync(async () => (await server.Http.GetAsync("/health/ready")).Status == 200);
        (await server.Http.SignInAsync()).Expect(503, "unavailable");
        // The connections that these open go on refusing writes.
        await Task.WhenAll(
            Enumerable.Range(0, 4).Select(_ => server.ReadAsync(db => db.Database.ExecuteSqlRawAsync("SELECT pg_sleep(0.1)"))));
        await SetReadOnlyAsync(server.Database, "off");

        (await server.Http.SignInAsync()).Expect(200);
    }

    [Fact, Slow]
    public async Task Logout_reaches_another_node_without_polling_also_after_its_connections_were_cut()
    {
        const string Listeners = "FROM pg_stat_activity WHERE query LIKE 'LISTEN %' AND state = 'idle'";
        await using var postgres = await OwnPostgres.CreateAsync();
        await using var server = await TestServer.StartAsync(await postgres.CreateDatabaseAsync());
        var other = await server.AddNodeAsync();
        await server.AddUserAsync();

        for (var round = 0; round < 2; round++)
        {
            var tokens = (await server.Http.SignInAsync()).Expect(200);
            await Eventually.TrueAsync(async () => await server.Database.ScalarAsync($"SELECT count(*) {Listeners}") == 2);
            using (server.Clock.HoldTimers())
            {
                var before = server.Get<ChangeFollower>().Position;
                (await server.Http.FormAsync("/connect/revocation", "client_id=spa", $"token={tokens.RefreshToken}")).Expect(200);
                var after = server.Get<ChangeFollower>().Position;

                Assert.True(after > before);
                await Eventually.TrueAsync(() => Task.FromResult(other.Get<ChangeFollower>().Position >= after));
            }

            await server.Database.ScalarAsync($"SELECT count(pg_terminate_backend(pid, 10000)) {Listeners}");
        }
    }

    [Fact]
    public void Of_several_hosts_the_one_that_writes_is_chosen_unless_the_setting_says_otherwise()
    {
        static string? TargetOf(string connectionString)
        {
            using var provider = new PostgreSqlProvider(connectionString);
            using var db = provider.CreateContext();
            return new NpgsqlConnectionStringBuilder(db.Database.GetConnectionString()).TargetSessionAttributes;
        }

        Assert.Equal("read-write", TargetOf("Host=one,two"));
        Assert.Equal("primary", TargetOf("Host=one,two;Target Session Attributes=primary"));
        Assert.Null(TargetOf("Host=one"));
    }

    private static Task<long> SetReadOnlyAsync(TestDatabase database, string value) =>
        database.ScalarAsync($"BEGIN READ WRITE; ALTER DATABASE {database.Name} SET default_transaction_read_only = {value}; COMMIT");
}
