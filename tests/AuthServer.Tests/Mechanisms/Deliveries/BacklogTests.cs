using System.Diagnostics;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Webhooks;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Mechanisms.Deliveries;

public sealed class BacklogTests(ITestOutputHelper output)
{
    /// <summary>SQLite keeps no statistics here, so a plan that reads few rows of thousands also reads few of a million.</summary>
    [Fact]
    [RunsOnce]
    public async Task Neither_a_sign_in_nor_a_try_walks_what_waits()
    {
        const int Waiting = 100_000;
        var database = TestDatabase.Sqlite();
        using var steps = new StepCounter(database);
        await using var receiver = await Listener.StartAsync();
        await using var server = await StartAsync(database, receiver);
        await database.MultiplyAsync(Waiting);
        steps.Take();

        // The first tries, and then the probes of a receiver that counts as down.
        await receiver.NextAsync(12);
        for (var probes = 0; probes < 3; probes++)
        {
            (await server.Http.SignInAsync()).Expect(200);
            await receiver.NextAsync(receiver.Unread);
            await server.NextCallsAsync(receiver);
        }

        // One walk takes at least three steps for each row.
        Assert.InRange(steps.Take(), 1, Waiting);
        Assert.InRange(await server.CountAsync(db => db.Deliveries.Where(row => row.Tries == 0)), Waiting - 100, Waiting + 3);
        Assert.InRange(steps.Take(), Waiting, long.MaxValue);
    }

    [Fact(Explicit = true)]
    public async Task Measure_sign_ins_beside_a_backlog()
    {
        const int Size = 1_000_000;
        await using var receiver = await Listener.StartAsync();
        await using var plain = await TestServer.StartAsync();
        await using var few = await StartAsync(await TestDatabase.CreateAsync(), receiver);
        await using var many = await StartAsync(await TestDatabase.CreateAsync(), receiver);
        await plain.AddUserAsync();
        await many.StopAsync();
        await many.Database.MultiplyAsync(Size);
        await many.RestartAsync();

        await TimeAsync("Warming up", ("no webhook", plain), ("few waiting", few), ("backlog", many));
        await TimeAsync("Receiver down", ("no webhook", plain), ("few waiting", few), ("backlog", many));
        Assert.InRange(await many.CountAsync(db => db.Deliveries), Size, int.MaxValue);

        await few.StopAsync();
        receiver.Status = 200;
        many.Clock.Advance(TimeSpan.FromSeconds(30));
        await receiver.NextAsync(receiver.Unread + 100);
        var (watch, before) = (Stopwatch.StartNew(), receiver.Unread);
        await TimeAsync("Receiver back", ("no webhook", plain), ("backlog", many));
        output.WriteLine($"Delivered meanwhile: {(receiver.Unread - before) / watch.Elapsed.TotalSeconds:F0} a second.");
    }

    /// <summary>A server whose receiver is down, with the event of one sign-in waiting.</summary>
    private static async Task<TestServer> StartAsync(TestDatabase database, Listener receiver)
    {
        receiver.Status = 503;
        var server = await TestServer.StartAsync(database, receiver.Settings("sign_in"));
        await server.AddUserAsync();
        (await server.Http.SignInAsync()).Expect(200);
        return server;
    }

    /// <summary>The servers take turns, so that whatever else the machine does hits all alike.</summary>
    private async Task TimeAsync(string phase, params (string Name, TestServer Server)[] servers)
    {
        const int Rounds = 300;
        var times = servers.ToDictionary(one => one.Name, _ => new List<double>());
        foreach (var (name, server) in Enumerable.Repeat(servers, Rounds).SelectMany(round => round))
        {
            var watch = Stopwatch.StartNew();
            (await server.Http.SignInAsync()).Expect(200);
            times[name].Add(watch.Elapsed.TotalMilliseconds);
        }

        foreach (var (name, taken) in times)
        {
            taken.Sort();
            output.WriteLine($"{phase}, {name}: median {taken[Rounds / 2]:F1} ms, 95th percentile {taken[Rounds * 95 / 100]:F1} ms");
        }
    }
}
