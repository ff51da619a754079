using System.Diagnostics;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Webhooks;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Nodes;

/// <summary>Real processes on a PostgreSQL of their own.</summary>
[RunsOnce, Slow]
public sealed class PostgresFaultTests(ITestOutputHelper output)
{
    /// <summary>The nodes are killed in turn. Each new user is an event for a webhook, which is down at every other kill.</summary>
    [Fact]
    public async Task What_a_killed_node_acknowledged_holds_on_the_other()
    {
        await using var postgres = await OwnPostgres.CreateAsync();
        await using var database = await postgres.CreateDatabaseAsync();
        await using var receiver = await Listener.StartAsync();
        string[] settings =
        [
            .. Ledger.Settings,
            .. receiver.Settings("user.created"),
            $"Database:ConnectionString={postgres.ConnectionString(postgres.Port, "shared")};Timeout=60;Command Timeout=60",
        ];
        var kills = Ledger.Kills(usually: 1);
        List<Ledger> ledgers = [];

        // They start together, and the database does not even exist.
        Queue<Task<ServerProcess>> nodes = new([StartNodeAsync(), StartNodeAsync()]);
        try
        {
            for (var kill = 1; kill <= kills; kill++)
            {
                receiver.Status = kill % 2 == 1 ? 503 : 200;
                await using var victim = await nodes.Dequeue();
                ledgers.AddRange(await KillAsync(victim, await nodes.Peek(), TimeSpan.FromMilliseconds(kill * 37 % 200)));
                output.WriteLine($"{ledgers.Sum(ledger => ledger.Acknowledged)} acknowledged requests held through {kill} kills.");
                if (kill < kills)
                {
                    nodes.Enqueue(StartNodeAsync());
                }
            }

            receiver.Status = 200;
            await CheckDeliveriesAsync(database, settings, receiver, [.. ledgers.SelectMany(ledger => ledger.Users)]);
        }
        finally
        {
            await Task.WhenAll(nodes.Select(async node => await (await node).DisposeAsync()));
        }

        Task<ServerProcess> StartNodeAsync() => ServerProcess.StartAsync(database, settings);
    }

    [Fact]
    public async Task Database_that_stops_or_hangs_gives_503_until_it_is_back()
    {
        await using var postgres = await OwnPostgres.CreateAsync();
        await using var database = await postgres.CreateDatabaseAsync();
        using var relay = new Relay(postgres.Port);
        await using var server = await ServerProcess.StartAsync(
            database,
            [
                .. Ledger.Settings,
                $"Database:ConnectionString={postgres.ConnectionString(relay.Port, "app")}",
                "Keys:AnnounceFor=00:00:04",
            ]);

        await SurviveAsync(server.Http, "stopped", postgres.StopAsync, postgres.StartAsync);
        await SurviveAsync(server.Http, "hanging", () => Task.Run(relay.Freeze), () => Task.Run(relay.Thaw));

        // The key job has run every second meanwhile.
        Assert.DoesNotContain(server.Log, line => line.Contains("   at ", StringComparison.Ordinal));
        Assert.Contains(server.Log, line => line.EndsWith("The database is back.", StringComparison.Ordinal));
    }

    private static async Task<Ledger[]> KillAsync(ServerProcess victim, ServerProcess survivor, TimeSpan after)
    {
        using var onSurvivor = await Ledger.StartAsync(survivor.Http, workers: 2);
        using var onVictim = await Ledger.StartAsync(victim.Http);
        await Task.Delay(after);
        Assert.Equal(0, onVictim.Unanswered);

        await victim.KillAsync();
        await onVictim.FailedAsync();
        await onSurvivor.StopAsync();

        Assert.Equal(0, onSurvivor.Unanswered);
        await onVictim.VerifyAsync(survivor.Http);
        await onSurvivor.VerifyAsync(survivor.Http);
        return [onVictim, onSurvivor];
    }

    /// <summary>A node whose clock is past the longest pause, and past the claims of the dead, hands over what still waits.</summary>
    private async Task CheckDeliveriesAsync(TestDatabase database, string[] settings, Listener receiver, List<string> users)
    {
        await using var last = await TestServer.StartAsync(TestDatabase.Sqlite(), [.. database.Settings, .. settings]);
        last.Clock.Advance(TimeSpan.FromMinutes(30));
        await Eventually.TrueAsync(async () => await last.CountAsync(db => db.Deliveries) == 0, withinSeconds: 300);

        var taken = (await receiver.NextAsync(receiver.Unread)).Where(call => call.AnsweredWith == 200);
        Assert.Empty(users.Except(taken.Select(call => $"{call.Json()["data"]!["userId"]}")));
        output.WriteLine($"The webhook was told of all {users.Count} users.");
    }

    private async Task SurviveAsync(Endpoint server, string fault, Func<Task> begin, Func<Task> end)
    {
        using var ledger = await Ledger.StartAsync(server);
        var admin = server.As((await server.MachineTokenAsync("root", "admin")).AccessToken);

        await begin();
        var watch = Stopwatch.StartNew();
        await ledger.FailedAsync();
        await Eventually.TrueAsync(async () => (await server.GetAsync("/health/ready")).Status == 503);
        output.WriteLine($"With the database {fault}, requests under way had their 503 and readiness was false after {watch.Elapsed}.");

        Assert.InRange(watch.Elapsed.TotalSeconds, 0, 60);
        foreach (var refusal in await Task.WhenAll(server.MachineTokenAsync(), server.SignInAsync(), admin.GetAsync(Steps.Users)))
        {
            Assert.Contains("Retry-After", refusal.Expect(503, "unavailable").Headers.Keys);
        }

        (await server.GetAsync("/health/live")).Expect(200);
        (await server.GetAsync("/.well-known/openid-configuration")).Expect(200);

        await end();
        await Eventually.TrueAsync(async () => (await server.GetAsync("/health/ready")).Status == 200, withinSeconds: 30);
        await ledger.VerifyAsync(server);
    }
}
