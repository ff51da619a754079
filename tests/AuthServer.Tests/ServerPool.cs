using AuthServer.Tests;

[assembly: AssemblyFixture(typeof(ServerPool))]

namespace AuthServer.Tests;

/// <summary>
/// Lends each running server to one test at a time, and empties its database in between. Tests whose settings differ only in
/// their clients, APIs and webhooks get the same servers. A test may move the clock ahead, add nodes, and assert on a whole
/// table or the whole log. It starts a server of its own if it
/// <list type="bullet">
/// <item>is about the start, or has settings that no other test has;</item>
/// <item>drops a table, stops a background service or sets the clock back;</item>
/// <item>needs the real time of day, as an outside program that checks a token does.</item>
/// </list>
/// </summary>
public sealed class ServerPool : IAsyncDisposable
{
    /// <summary>An idle server still polls its database.</summary>
    private const int MaxIdle = 8;

    /// <summary>
    /// A server's clock gains with every loan. It is far ahead from the first, so that a test which needs the real time fails
    /// always, and not only late in a run.
    /// </summary>
    private static readonly TimeSpan HeadStart = TimeSpan.FromDays(365);

    /// <summary>The one that came back last is at the end.</summary>
    private static readonly List<(string Key, TestServer Server)> Idle = [];

    public async ValueTask DisposeAsync()
    {
        while (Take(_ => true) is { } server)
        {
            await server.DisposeAsync();
        }
    }

    internal static async Task<TestServer> BorrowAsync(string[] settings)
    {
        var key = string.Join('\n', settings.Where(setting => !ServerReset.CanApply(setting)));
        var server = Take(idle => idle == key) is { } found ? await ReuseAsync(found, settings) : await StartAsync(settings);
        server.Log.Clear();
        server.WhenDone = done => TakeBackAsync(key, done);
        return server;
    }

    private static async Task<TestServer> StartAsync(string[] settings)
    {
        var clock = new TestClock();
        clock.Advance(HeadStart);
        return await TestServer.StartAsync(await TestDatabase.CreateAsync(), clock, settings);
    }

    private static async Task<TestServer> ReuseAsync(TestServer idle, string[] settings)
    {
        var server = idle.Transfer(settings, TestContext.Current.TestOutputHelper);
        try
        {
            await ServerReset.SeedAsync(server, settings);
            return server;
        }
        catch
        {
            await server.DisposeAsync();
            throw;
        }
    }

    private static async Task TakeBackAsync(string key, TestServer server)
    {
        if (!await ServerReset.TryEmptyAsync(server))
        {
            return;
        }

        TestServer? surplus = null;
        lock (Idle)
        {
            Idle.Add((key, server.Transfer([], output: null)));
            if (Idle.Count > MaxIdle)
            {
                surplus = Idle[0].Server;
                Idle.RemoveAt(0);
            }
        }

        await (surplus?.DisposeAsync() ?? ValueTask.CompletedTask);
    }

    private static TestServer? Take(Predicate<string> hasKey)
    {
        lock (Idle)
        {
            var index = Idle.FindLastIndex(idle => hasKey(idle.Key));
            if (index < 0)
            {
                return null;
            }

            var server = Idle[index].Server;
            Idle.RemoveAt(index);
            return server;
        }
    }
}
