using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.OAuth.Dpop;
using AuthServer.Tests.Nodes;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Access.Sessions;

/// <summary>
/// Ten sessions refresh over HTTP. One of them sends DPoP proofs, each of which leaves a row for some minutes. After every 250
/// refreshes, a quarter of an hour passes and the prune job runs.
/// </summary>
[RunsOnce]
public sealed class RefreshGrowthTests(ITestOutputHelper output)
{
    private const int Sessions = 10;
    private const int PerRound = 250;

    [Fact]
    public Task Refreshes_do_not_grow_the_database() => MeasureAsync(TestDatabase.Sqlite(), 500);

    [Fact]
    [Slow]
    public Task Hundred_thousand_refreshes_do_not_grow_sqlite() => MeasureAsync(TestDatabase.Sqlite(), 100_000);

    [Fact(Explicit = true)]
    public async Task Hundred_thousand_refreshes_do_not_grow_postgresql()
    {
        await using var postgres = await OwnPostgres.CreateAsync();
        await MeasureAsync(await postgres.CreateDatabaseAsync(), 100_000);
    }

    /// <summary>SQLite's whole file. On PostgreSQL, all tables and indexes without the row versions that vacuuming frees.</summary>
    private static async Task<long> BytesOfAsync(TestDatabase database)
    {
        if (database.Kind == DatabaseKind.Sqlite)
        {
            return await database.ScalarAsync("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size");
        }

        await database.ScalarAsync("VACUUM FULL");
        return await database.ScalarAsync("SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables");
    }

    private async Task MeasureAsync(TestDatabase database, int refreshes)
    {
        await using var server = await TestServer.StartAsync(database, "Logging:LogLevel:Default=Warning");
        await server.AddUserAsync();
        var key = new DpopKey(server.Clock);
        var latest = new Reply[Sessions];
        for (var session = 0; session < Sessions; session++)
        {
            latest[session] = await ClientOf(session).SignInAsync();
        }

        await RunRoundAsync();
        var before = await BytesOfAsync(database);

        for (var done = 0; done < refreshes; done += PerRound)
        {
            await RunRoundAsync();
        }

        var after = await BytesOfAsync(database);
        output.WriteLine($"{database.Kind}: {before} bytes before {refreshes} refreshes, and {after} after.");
        Assert.InRange(after, 1, before);

        Endpoint ClientOf(int session) => session == 0 ? server.Http.Proving(key) : server.Http;

        async Task RunRoundAsync()
        {
            for (var done = 0; done < PerRound; done += Sessions)
            {
                latest = await Steps.AtOnceAsync(Sessions, session => ClientOf(session).RefreshAsync(latest[session].RefreshToken));
            }

            Assert.All(latest, reply => reply.Expect(200));
            server.Clock.Advance(TimeSpan.FromMinutes(15));
            await server.Get<PruneJob>().RunAsync();
        }
    }
}
