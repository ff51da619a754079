using System.Diagnostics;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Nodes;

[RunsOnce, Slow]
public sealed class SqliteFaultTests(ITestOutputHelper output)
{
    private const string IsIntact = "SELECT integrity_check = 'ok' FROM pragma_integrity_check";

    private static readonly int Kills = Ledger.Kills(usually: 2);

    [Fact]
    public async Task Kill_during_writes_loses_nothing_that_was_acknowledged()
    {
        await using var database = TestDatabase.Sqlite();
        var (previous, acknowledged) = ((Ledger?)null, 0);

        for (var round = 0; round <= Kills; round++)
        {
            await using var server = await ServerProcess.StartAsync(database, Ledger.Settings);
            await (previous?.VerifyAsync(server.Http) ?? Task.CompletedTask);
            if (round < Kills)
            {
                using var ledger = await Ledger.StartAsync(server.Http);
                await Task.Delay(round * 37 % 200);
                Assert.Equal(0, ledger.Unanswered);
                await server.KillAsync();
                await ledger.FailedAsync();
                (previous, acknowledged) = (ledger, acknowledged + ledger.Acknowledged);
            }
        }

        output.WriteLine($"{acknowledged} acknowledged writes held through {Kills} kills.");
        Assert.Equal(1, await database.ScalarAsync(IsIntact));
    }

    [Fact]
    public async Task Kill_during_the_first_start_leaves_nothing_in_the_way()
    {
        var database = TestDatabase.Sqlite();

        // The log of the file appears when the migration begins.
        await using (var first = new ServerProcess(ServerProcess.StartInfo(database)))
        {
            await Eventually.TrueAsync(
                () => Task.FromResult(File.Exists(Path.Combine(database.Folder, "authserver.db-wal"))),
                withinSeconds: 90);
        }

        await using var server = await TestServer.StartAsync(database).WaitAsync(TimeSpan.FromMinutes(1));
        await server.AddUserAsync();
        (await server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task Full_disk_gives_503_lets_nobody_in_and_passes_without_a_restart()
    {
        await using var database = TestDatabase.Sqlite();
        await using var server = await ServerProcess.StartAsync(await OnSmallDiskAsync(database));
        var filler = $"/proc/{server.Id}/root{database.Folder}/filler";
        var admin = server.Http.As((await server.Http.MachineTokenAsync("root", "admin")).AccessToken);
        (await admin.PostAsync(Steps.Users, new { username = "ann", password = TestServer.Password })).Expect(201);
        using var ledger = await Ledger.StartAsync(server.Http);

        await Assert.ThrowsAsync<IOException>(() => File.WriteAllBytesAsync(filler, new byte[33 << 20]));
        await ledger.FailedAsync();
        await Eventually.TrueAsync(async () => (await server.Http.SignInAsync()).Status == 503);
        // A refusal writes less, so it may still fit.
        await Eventually.TrueAsync(async () => (await server.Http.SignInAsync($"nobody{Guid.NewGuid():N}")).Status == 503);

        // A guess that cannot be counted is not tested.
        Assert.Equal(4, ledger.Unanswered);
        (await server.Http.SignInAsync(password: "wrong")).Expect(503, "unavailable");
        (await server.Http.MachineTokenAsync()).Expect(200);

        File.Delete(filler);
        (await server.Http.SignInAsync()).Expect(200);
        await ledger.VerifyAsync(server.Http);
        Assert.DoesNotContain(server.Log, line => line.Contains("   at ", StringComparison.Ordinal));
    }

    /// <summary>Starts the server with 32 MB of memory mounted over its data folder, in a namespace of its own.</summary>
    private static async Task<ProcessStartInfo> OnSmallDiskAsync(TestDatabase database)
    {
        string[] mountAndRun =
        [
            "--map-root-user",
            "--mount",
            "sh",
            "-c",
            "mount -t tmpfs -o size=32m none \"$0\" && exec \"$@\"",
            database.Folder,
        ];
        Needs.That(
            File.Exists("/usr/bin/unshare") && (await Tool.RunAsync(new("unshare", [.. mountAndRun, "true"]))).ExitCode == 0,
            "This system does not let a process mount a small disk for itself.");

        var server = ServerProcess.StartInfo(database, Ledger.Settings);
        return new("unshare", [.. mountAndRun, server.FileName, .. server.ArgumentList])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
    }
}
