using AuthServer.Storage;
using AuthServer.Storage.Entities;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Storage;

public sealed class TransactionTests
{
    [Fact]
    public async Task Writes_of_two_nodes_go_on_inside_a_streamed_read()
    {
        await using var server = await TestServer.BorrowAsync();
        var other = await server.AddNodeAsync();
        await server.AddRowsAsync(Nonces(20));

        var read = await server.ReadAsync(async db =>
        {
            var count = 0;
            await foreach (var _ in db.SpentNonces.AsAsyncEnumerable())
            {
                await Task.WhenAll(server.AddRowsAsync(Nonces(1)), other.AddRowsAsync(Nonces(1)), server.AddRowsAsync(Nonces(1)));
                count++;
            }

            return count;
        });

        Assert.Equal((20, 80), (read, await server.ReadAsync(db => db.SpentNonces.CountAsync())));
    }

    [Fact]
    public async Task Times_are_ordered_and_compared_as_instants()
    {
        await using var server = await TestServer.BorrowAsync();
        var noon = new DateTimeOffset(2999, 1, 1, 12, 0, 0, TimeSpan.Zero);
        DateTimeOffset[] times = [noon.AddMilliseconds(-1), noon, noon.AddMilliseconds(1), noon.AddYears(1)];
        await server.AddRowsAsync(times.Reverse().Select(time => new SpentNonce { Id = Guid.NewGuid(), ExpiresAt = time }));

        var found = await server.ReadAsync(db =>
            db.SpentNonces.Select(nonce => nonce.ExpiresAt).Where(time => time >= noon).OrderBy(time => time).ToListAsync());

        Assert.Equal(times[1..], found);
    }

    /// <summary>SQLite has one writer, so it has no deadlocks.</summary>
    [Fact, RunsOnServer]
    public async Task Victim_of_a_deadlock_is_run_again_and_writes_once()
    {
        await using var server = await TestServer.BorrowAsync();
        var (runs, bothHoldOne) = (0, new TaskCompletionSource());

        Task LockAsync(string first, string second) => server.Get<Database>().WriteAsync(async tx =>
        {
            tx.Db.AddRange(Nonces(1));
            await tx.Db.LockAsync(first);
            if (Interlocked.Increment(ref runs) == 2)
            {
                bothHoldOne.SetResult();
            }

            await bothHoldOne.Task;
            await tx.Db.LockAsync(second);
        });
        await Task.WhenAll(LockAsync("a", "b"), LockAsync("b", "a"));

        Assert.InRange(runs, 3, 4);
        Assert.Equal(2, await server.ReadAsync(db => db.SpentNonces.CountAsync()));
    }

    /// <summary>On SQLite, transactions commit in the order in which they begin.</summary>
    [Fact, RunsOnServer]
    public async Task Follower_misses_neither_of_two_transactions_that_commit_in_the_other_order()
    {
        await using var server = await TestServer.BorrowAsync();
        var other = await server.AddNodeAsync();
        var feed = other.Http.As((await other.Http.MachineTokenAsync("api", "revocations")).AccessToken);
        var (begun, mayAppend, appended, mayCommit) = (Signal(), Signal(), Signal(), Signal());

        var slow = server.Get<Database>().WriteAsync(async tx =>
        {
            await tx.Db.LogPositionAsync();
            begun.SetResult();
            await mayAppend.Task;
            (await tx.LockLogAsync()).Append(ChangeKind.Token, "began first");
            await tx.Db.SaveChangesAsync();
            appended.SetResult();
            await mayCommit.Task;
        });
        await begun.Task;
        server.Clock.Advance(TimeSpan.FromSeconds(1));
        await other.Get<Database>().WriteAsync(async tx => (await tx.LockLogAsync()).Append(ChangeKind.Token, "committed first"));
        var first = await feed.GetAsync("/connect/revocations");

        // While the slow one holds a position, no later position can commit and carry the cursor past it.
        mayAppend.SetResult();
        await appended.Task;
        var overtaker = other.Get<Database>().WriteAsync(async tx =>
            (await tx.LockLogAsync()).Append(ChangeKind.Token, "tried to overtake"));
        await Task.WhenAny(overtaker, Task.Delay(300));
        var hasOvertaken = overtaker.IsCompleted;
        mayCommit.SetResult();
        await Task.WhenAll(slow, overtaker);
        var second = await feed.GetAsync($"/connect/revocations?after={first["cursor"]}");

        Assert.False(hasOvertaken);
        Assert.Equal(["committed first"], ValuesOf(first));
        Assert.Equal(["began first", "tried to overtake"], ValuesOf(second));
    }

    [Fact, RunsOnServer]
    public async Task Client_can_be_disabled_though_ending_its_sessions_outlasts_the_timeout()
    {
        var database = await TestDatabase.CreateAsync();
        await using var server = await TestServer.StartAsync(database);
        Needs.That(database.Kind == DatabaseKind.PostgreSql, "The slow table is written for PostgreSQL.");
        var admin = await server.AdminAsync();
        (await admin.PostAsync("/api/v1/clients", new { id = "app", grants = (string[])["password"] })).Expect(201);
        await server.AddUserAsync();
        (await server.Http.SignInAsync(client: "app", scope: "")).Expect(200);
        await database.ScalarAsync("""
            CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(3); RETURN NEW; END';
            CREATE TRIGGER dawdle BEFORE UPDATE OF "EndedAt" ON "Sessions" FOR EACH ROW EXECUTE FUNCTION dawdle()
            """);
        await server.RestartAsync($"Database:ConnectionString={database.ConnectionString};Command Timeout=2");

        (await admin.PatchAsync("/api/v1/clients/app", new { enabled = false })).Expect(200);

        Assert.Equal(0, await server.CountAsync(db => db.Sessions.Where(session => session.EndedAt == null)));
    }

    private static TaskCompletionSource Signal() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    private static string[] ValuesOf(Reply page) =>
        page.Json["revocations"]!.AsArray().Select(entry => entry!).Where(entry => (string?)entry["type"] == "token").Each("value");

    private static IEnumerable<SpentNonce> Nonces(int count) =>
        Enumerable.Range(0, count).Select(_ => new SpentNonce { Id = Guid.NewGuid(), ExpiresAt = DateTimeOffset.UnixEpoch.AddYears(999) });
}
