using System.Diagnostics;
using System.Globalization;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Flows.Rewrap;

/// <summary>AUTHSERVER_TEST_FACTORS says how many users have an authenticator.</summary>
[Slow]
public sealed class LargeRewrapTests
{
    private const int PerInsert = 20_000;

    private static readonly int Factors =
        int.Parse(Environment.GetEnvironmentVariable("AUTHSERVER_TEST_FACTORS") ?? $"{PerInsert}", CultureInfo.InvariantCulture);

    [Fact]
    public async Task Rewrap_that_is_killed_halfway_is_repeated_on_a_capped_heap()
    {
        var (key, next) = (RewrapSteps.NewKey(), RewrapSteps.NewKey());
        await using var server = await TestServer.StartAsync($"Keys:MasterKey={key}");
        var database = server.Database;
        Needs.That(database.Kind != DatabaseKind.SqlServer, "The users are made with SQL that SQL Server does not have.");
        await server.AddUserAsync();
        var (totp, _) = await server.EnrollAsync(await server.AsUserAsync());
        var columns = await server.ReadAsync(db =>
            Task.FromResult(db.Model.FindEntityType(typeof(User))!.GetProperties().Select(property => property.Name).ToList()));
        await server.StopAsync();
        await CopyUserAsync(database, columns);

        // The test's clock is ahead of the command's, to which the node would still be live.
        await database.ScalarAsync("DELETE FROM \"Nodes\"");
        var keyFile = database.FileWith(next);
        var command = Cli.StartInfo(
            [.. TestServer.Arguments(database.Settings), $"--Keys:MasterKey={key}", "keys", "rewrap", "--key-file", keyFile]);
        command.Environment["DOTNET_GCHeapHardLimit"] = $"{96 << 20:x}";

        var before = await BytesWrittenAsync(database);
        using (var killed = Process.Start(command)!)
        {
            while (!killed.HasExited && await BytesWrittenAsync(database) < before + 500_000)
            {
                await Task.Delay(10);
            }

            killed.Kill();
            await killed.WaitForExitAsync();
        }

        var started = Stopwatch.GetTimestamp();
        using var repeated = Process.Start(command)!;
        var output = await repeated.StandardOutput.ReadToEndAsync() + await repeated.StandardError.ReadToEndAsync();
        TestContext.Current.TestOutputHelper!.WriteLine($"{Factors} second factors: {Stopwatch.GetElapsedTime(started)}");

        // With the one that they were copied from, and the signing key. None was left under the new key by the first run.
        Assert.Contains($"Values sealed anew: {Factors + 2}.{Environment.NewLine}", output);
        await server.RestartAsync($"Keys:MasterKey={next}");
        (await server.Http.SecondFactorAsync((await server.Http.SignInAsync())["mfa_token"], server.NextCode(totp))).Expect(200);
    }

    /// <summary>It grows while a transaction is still open.</summary>
    private static async Task<long> BytesWrittenAsync(TestDatabase database) => database.Kind == DatabaseKind.Sqlite
        ? new FileInfo(Path.Combine(database.Folder, "authserver.db-wal")) is { Exists: true } log ? log.Length : 0
        : await database.ScalarAsync("SELECT pg_relation_size('\"Users\"')");

    private static async Task CopyUserAsync(TestDatabase database, List<string> columns)
    {
        var values = columns.Select(column => column switch
        {
            nameof(User.Id) when database.Kind == DatabaseKind.Sqlite => "printf('%08X-0000-7000-8000-000000000000', n)",
            nameof(User.Id) => "(lpad(to_hex(n), 8, '0') || '-0000-7000-8000-000000000000')::uuid",
            nameof(User.UserName) or nameof(User.NormalizedUserName) => "'user' || n",
            _ => $"\"{column}\"",
        });
        for (var done = 0; done < Factors; done += PerInsert)
        {
            await database.ScalarAsync($"""
                WITH RECURSIVE numbers(n) AS (
                    SELECT {done + 1} UNION ALL SELECT n + 1 FROM numbers WHERE n < {Math.Min(done + PerInsert, Factors)})
                INSERT INTO "Users" ("{string.Join("\", \"", columns)}")
                SELECT {string.Join(", ", values)} FROM "Users", numbers WHERE "NormalizedUserName" = 'ann'
                """);
        }
    }
}
