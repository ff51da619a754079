using System.Net.Sockets;
using AuthServer.Guard;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Storage;

public sealed class StartupTests
{
    private const string History = "\"__EFMigrationsHistory\"";

    [Theory, RunsOnce]
    [InlineData("Sqlite", "Data Source=unused.db")]
    [InlineData("PostgreSql", "Host=unused")]
    [InlineData("SqlServer", "Server=unused;Database=unused")]
    public void Migrations_match_the_model_and_the_provider_knows_the_newest(string kind, string connectionString)
    {
        var provider = new StorageSettings("", Enum.Parse<DatabaseKind>(kind), connectionString, true, null).CreateProvider();
        using var db = provider.CreateContext();

        Assert.False(db.Database.HasPendingModelChanges());
        Assert.Equal(db.Database.GetMigrations().Last(), provider.NewestMigration);
    }

    [Fact]
    public async Task Nodes_that_start_together_set_an_empty_database_up_once()
    {
        await using var database = await TestDatabase.CreateAsync(withTables: false);
        var arguments = TestServer.Arguments([.. TestServer.Defaults, .. database.Settings]);

        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Task.Run(async () =>
        {
            await using var node = Program.Build([.. arguments, "--urls=http://127.0.0.1:0", "--Logging:LogLevel:Default=None"]);
            await node.StartAsync();
            await node.StopAsync();
        })));

        Assert.Equal(1, await database.ScalarAsync("SELECT COUNT(*) FROM \"Roles\""));
        Assert.Equal(1, await database.ScalarAsync($"SELECT COUNT(*) FROM \"Keys\" WHERE \"Use\" = {(int)KeyUse.Signing}"));
    }

    [Fact]
    public async Task Wrong_master_key_stops_the_start_before_any_migration()
    {
        await using var server = await TestServer.StartAsync();
        await server.StopAsync();
        await server.Database.ScalarAsync($"DELETE FROM {History}");
        var position = await server.Database.ScalarAsync("SELECT \"LogPosition\" FROM \"ServerState\"");

        var refusal = await Assert.ThrowsAsync<SettingException>(() => server.RestartAsync($"Keys:MasterKey={new string('A', 43)}="));

        Assert.StartsWith("Keys:MasterKey is not the key that this database was created with.", refusal.Message);
        Assert.Equal(0, await server.Database.ScalarAsync($"SELECT COUNT(*) FROM {History}"));
        Assert.Equal(position, await server.Database.ScalarAsync("SELECT \"LogPosition\" FROM \"ServerState\""));
    }

    [Fact]
    public async Task Database_of_a_later_version_opens_until_it_says_that_this_one_is_too_old()
    {
        await using var server = await TestServer.StartAsync();
        await server.Database.ScalarAsync($"INSERT INTO {History} VALUES ('29990101000000_Later', '99.0')");
        await server.Database.ScalarAsync("""ALTER TABLE "Sessions" ADD "Later" INTEGER""");
        await server.RestartAsync("Database:MigrateAtStart=false");
        await server.AddUserAsync();
        (await server.Http.RefreshAsync((await server.Http.SignInAsync()).RefreshToken)).Expect(200);

        // As a node of the later version does when it takes this one for gone.
        await server.Database.ScalarAsync($"""UPDATE "ServerState" SET "MinimumVersion" = {ClusterVersion.Current + 1}""");
        await Assert.ThrowsAsync<DatabaseUnavailableException>(() => server.Get<Database>().WriteLockedAsync(tx =>
        {
            tx.Append(ChangeKind.Keys, "");
            return Task.CompletedTask;
        }));
        await Eventually.TrueAsync(async () => (await server.Http.GetAsync("/health/ready")).Status == 503);
        await server.StopAsync();
        var position = await server.Database.ScalarAsync("SELECT \"LogPosition\" FROM \"ServerState\"");

        var refusal = await Assert.ThrowsAsync<SettingException>(() => server.RestartAsync());
        var migrate = await server.Database.RunAsync(["migrate"]);

        Assert.Contains($"is newer than this program: it needs data version {ClusterVersion.Current + 1} or later", refusal.Message);
        Assert.Equal((1, refusal.Message), (migrate.ExitCode, migrate.Error.Trim()));
        Assert.Equal(position, await server.Database.ScalarAsync("SELECT \"LogPosition\" FROM \"ServerState\""));
    }

    [Fact]
    public async Task Migrations_can_be_left_to_the_command()
    {
        var database = await TestDatabase.CreateAsync(withTables: false);

        var refused = await database.RunAsync(["--Database:MigrateAtStart=false"]);
        Assert.Equal((1, true), (refused.ExitCode, refused.Error.Trim().EndsWith("Run: authserver migrate", StringComparison.Ordinal)));
        Assert.Empty(Directory.GetFiles(database.Folder));
        Assert.Equal("The database is now up to date.", (await database.RunAsync(["migrate"])).Output.Trim());

        await using var server = await TestServer.StartAsync(database, "Database:MigrateAtStart=false");
        (await server.Http.MachineTokenAsync()).Expect(200);
    }

    [Fact]
    public async Task Printed_script_gives_a_database_that_the_server_accepts()
    {
        var database = await TestDatabase.CreateAsync(withTables: false);

        var script = await database.RunAsync(["migrate", "--script", "--Database:ConnectionString=", "--Keys:MasterKey="]);
        foreach (var batch in script.Output.ReplaceLineEndings("\n").Split("\nGO\n").Where(batch => !string.IsNullOrWhiteSpace(batch)))
        {
            await database.ScalarAsync(batch);
        }

        await using var server = await TestServer.StartAsync(database, "Database:MigrateAtStart=false");
        await server.AddUserAsync();
        (await server.Http.SignInAsync()).Expect(200);
    }

    [Theory, RunsOnce]
    [InlineData("Sqlite", "Host=db;Password=hunter2", "Database:ConnectionString is not one for Database:Provider Sqlite.")]
    [InlineData("Sqlite", "Data Source=:memory:", "Database:ConnectionString is not one for")]
    [InlineData("PostgreSql", "postgres://app:hunter2@db/app?sslmode=require", "Write it as: Host=")]
    [InlineData("PostgreSql", "Host=db;Port=many;Password=hunter2", "Write it as: Host=")]
    [InlineData("PostgreSql", "Password=hunter2", "Write it as: Host=")]
    [InlineData(
        "PostgreSql", "Host=127.0.0.1;Port={port};Database=app;Password=hunter2", "The database at 127.0.0.1:{port}/app cannot be used")]
    [InlineData("SqlServer", "Server=db;Password=x;hunter2=y", "Write it as: Server=")]
    [InlineData("SqlServer", "Server=127.0.0.1,{port};Database=app;User Id=app;Password=hunter2;Connect Timeout=1", "/app cannot be used")]
    public async Task Bad_or_unreachable_database_gives_one_line_without_the_password(string kind, string connectionString, string expected)
    {
        using var closed = new ClosedPort();
        var database = TestDatabase.Sqlite();

        var refusal = await Assert.ThrowsAsync<SettingException>(() => TestServer.StartAsync(
            database,
            $"Database:Provider={kind}",
            $"Database:ConnectionString={closed.Fill(connectionString)}",
            $"Keys:MasterKey={new string('A', 43)}="));

        Assert.Contains(closed.Fill(expected), refusal.Message);
        Assert.DoesNotMatch("hunter2|\n", refusal.Message);
    }

    /// <summary>A port that this test holds, and on which nothing listens.</summary>
    private sealed class ClosedPort : IDisposable
    {
        private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);

        public ClosedPort() => _socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));

        public string Fill(string text) => text.Replace("{port}", $"{((IPEndPoint)_socket.LocalEndPoint!).Port}");

        public void Dispose() => _socket.Dispose();
    }
}
