using AuthServer.Flows.Nodes;
using AuthServer.Mechanisms.Keys;
using AuthServer.Primitives;
using AuthServer.ServiceDefaults;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Nodes;

/// <summary>Nodes with different settings, and starts that come to nothing.</summary>
public sealed class RollingRestartTests
{
    private static readonly string[] NewClient = ["Clients:shop:Grants=password,refresh_token"];

    [Fact]
    public async Task Start_that_cannot_listen_changes_nothing()
    {
        await using var server = await TestServer.StartAsync();
        await server.AddUserAsync();
        var session = await server.Http.SignInAsync();
        var position = await PositionAsync(server);

        var (exitCode, _, error) = await server.Database.RunAsync([$"--urls={server.Address}", "--Tokens:AccessLifetime=00:00:05"]);

        Assert.Equal(1, exitCode);
        Assert.Contains("address already in use", error);
        Assert.Equal(position, await PositionAsync(server));
        (await server.Http.RefreshAsync(session.RefreshToken)).Expect(200);
    }

    [Fact]
    public async Task Start_that_cannot_listen_creates_no_database()
    {
        await using var server = await TestServer.StartAsync();
        await using var empty = TestDatabase.Sqlite();

        await Assert.ThrowsAsync<IOException>(async () =>
        {
            await using var second = Program.Build(TestServer.Arguments([$"urls={server.Address}", .. empty.Settings]));
            await second.StartAsync();
        });

        Assert.Empty(Directory.GetFileSystemEntries(empty.Folder));
    }

    [Fact]
    public async Task Signal_just_before_the_server_listens_ends_it_quietly_with_nothing_written()
    {
        await using var empty = TestDatabase.Sqlite();
        await using var app = Program.Build(TestServer.Arguments(["urls=http://127.0.0.1:0", .. empty.Settings]));

        app.Lifetime.StopApplication();
        await app.ServeAsync();

        Assert.False(app.Lifetime.ApplicationStarted.IsCancellationRequested);
        Assert.Empty(Directory.GetFileSystemEntries(empty.Folder));
    }

    [Fact]
    public async Task Old_node_that_starts_again_leaves_a_new_client_alone()
    {
        await using var old = await TestServer.StartAsync();
        await old.AddUserAsync();
        var updated = await old.AddNodeAsync(NewClient);
        var session = await updated.Http.SignInAsync(client: "shop");

        await old.RestartAsync();
        await BeatAsync(old, updated);

        Assert.Contains(old.Log, line => line.Contains("stay enabled while another lists them: shop"));
        (await old.Http.RefreshAsync(session.RefreshToken, client: "shop")).Expect(200);
    }

    [Fact]
    public async Task Old_node_leaves_a_new_client_alone_while_its_node_restarts()
    {
        await using var old = await TestServer.StartAsync();
        await old.AddUserAsync();
        var updated = await old.AddNodeAsync(NewClient);
        var session = await updated.Http.SignInAsync(client: "shop");
        await BeatAsync(old);

        await updated.StopAsync();
        await BeatAsync(old);

        (await old.Http.RefreshAsync(session.RefreshToken, client: "shop")).Expect(200);
    }

    [Fact]
    public async Task Client_that_was_taken_out_is_disabled_once_no_node_lists_it()
    {
        await using var second = await TestServer.StartAsync();
        await second.AddUserAsync();
        var first = await second.AddNodeAsync(NewClient);
        await second.RestartAsync();
        (await second.Http.SignInAsync(client: "shop")).Expect(200);

        await first.StopAsync();
        await BeatAsync(second);

        (await second.Http.SignInAsync(client: "shop")).Expect(401, "invalid_client");
    }

    [Fact]
    public async Task Settings_of_a_node_that_is_withdrawn_give_way_to_those_of_the_rest()
    {
        await using var steady = await TestServer.StartAsync();
        var trial = await steady.AddNodeAsync($"Clients:machine:Secret={new string('n', 32)}");
        await BeatAsync(steady, trial);
        await steady.Get<ChangeFollower>().CatchUpAsync();
        (await steady.Http.MachineTokenAsync()).Expect(401);

        await trial.StopAsync();
        await BeatAsync(steady);

        (await steady.Http.MachineTokenAsync()).Expect(200);
    }

    [Fact]
    public async Task Longest_lifetime_and_retention_count_and_only_the_newest_node_rotates_keys()
    {
        await using var old = await TestServer.StartAsync("Tokens:AccessLifetime=01:00:00", "Audit:Retention=365.00:00:00");
        var longAgo = Dates.Storable(DateTimeOffset.UtcNow.AddDays(-100));
        await old.AddRowsAsync([new AuditEntry { Time = longAgo, Kind = "old", Outcome = "", Actor = "" }]);
        var updated = await old.AddNodeAsync("Tokens:AccessLifetime=00:05:00", "Audit:Retention=1.00:00:00");

        await BeatAsync(old, updated);
        await updated.Get<PruneJob>().RunAsync();

        Assert.Equal(3600, await old.Database.ScalarAsync("SELECT \"AccessLifetimeSeconds\" FROM \"ServerState\""));
        Assert.Single((await (await old.AdminAsync()).GetAsync("/api/v1/audit?kind=old")).Items);
        Assert.Equal((false, true), (old.Get<KeyRotation>().IsInCharge, updated.Get<KeyRotation>().IsInCharge));
    }

    private static Task<long> PositionAsync(TestServer server) =>
        server.Database.ScalarAsync("SELECT \"LogPosition\" FROM \"ServerState\"");

    private static async Task BeatAsync(params TestServer[] nodes)
    {
        foreach (var node in nodes)
        {
            await node.Get<NodeMembership>().BeatAsync();
            await node.Get<ChangeFollower>().CatchUpAsync();
        }
    }
}
