using System.Diagnostics;
using AuthServer.Storage;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Nodes;

/// <summary>A PostgreSQL for one test, which may stop it.</summary>
internal sealed class OwnPostgres(bool isDurable) : IAsyncDisposable
{
    private const string DebianPrograms = "/usr/lib/postgresql";

    private readonly string _pgCtl = Needs.Program([
        "pg_ctl",
        .. (Directory.Exists(DebianPrograms) ? Directory.GetDirectories(DebianPrograms) : []).Select(version =>
            $"{version}/bin/pg_ctl"),
    ]);

    public string Folder { get; } = Path.Combine(Path.GetTempPath(), $"authserver-postgres-{Guid.NewGuid():N}");

    public string Password { get; } = Guid.NewGuid().ToString("N");

    public int Port { get; } = Ports.Free();

    /// <param name="isDurable">Whether it flushes to the disk, which only a measurement needs.</param>
    public static async Task<OwnPostgres> CreateAsync(bool isDurable = false)
    {
        Needs.That(!OperatingSystem.IsWindows(), "The tests do not start PostgreSQL on Windows.");
        var postgres = new OwnPostgres(isDurable);
        await AsOwnerAsync("mkdir", "-m", "700", postgres.Folder);
        await File.WriteAllTextAsync($"{postgres.Folder}/password", postgres.Password);
        await postgres.ControlAsync(
            "initdb", "-o", $"-U postgres --pwfile={postgres.Folder}/password -A scram-sha-256 --no-sync -E UTF8 --locale=C");
        await postgres.StartAsync();
        return postgres;
    }

    public Task<TestDatabase> CreateDatabaseAsync() => TestDatabase.CreateAsync(
        new DatabaseServer(DatabaseKind.PostgreSql, $"{ConnectionString(Port, "postgres")};Pooling=false"), withTables: false);

    /// <summary>With the server's own timeouts.</summary>
    public string ConnectionString(int port, string database) =>
        $"Host=127.0.0.1;Port={port};Database={database};Username=postgres;Password={Password}";

    public Task StartAsync() => ControlAsync(
        "start", "--log", $"{Folder}/log",
        "-o", $"-p {Port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync={isDurable}");

    /// <summary>Without a checkpoint or a word to its clients, as in a crash.</summary>
    public Task StopAsync() => ControlAsync("stop", "--mode", "immediate");

    public async ValueTask DisposeAsync()
    {
        if (File.Exists($"{Folder}/data/postmaster.pid"))
        {
            await StopAsync();
        }

        Directory.Delete(Folder, recursive: true);
    }

    private Task ControlAsync(params string[] arguments) => AsOwnerAsync([_pgCtl, "--pgdata", $"{Folder}/data", .. arguments]);

    private static async Task AsOwnerAsync(params string[] command)
    {
        // PostgreSQL refuses to run as root.
        var result = await Tool.RunAsync(new ProcessStartInfo(command[0], command[1..])
        {
            UserName = Environment.IsPrivilegedProcess ? "nobody" : "",
            WorkingDirectory = "/",
        });
        Assert.True(result.ExitCode == 0, result.Errors + result.Output);
    }
}
