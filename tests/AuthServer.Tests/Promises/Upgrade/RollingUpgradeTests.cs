using AuthServer.Storage;
using AuthServer.Tests.Access.Sessions;
using AuthServer.Tests.EntryPoints.OAuth.Dpop;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Nodes;

namespace AuthServer.Tests.Promises.Upgrade;

/// <summary>A real node of release 1.1.0 on PostgreSQL, and a node of today that migrates its database and serves beside it.</summary>
[RunsOnce]
[Slow]
public sealed class RollingUpgradeTests
{
    private const string Provider = "/api/v1/providers/hub";
    private const int Workers = 4;

    private readonly Endpoint _old = new($"http://127.0.0.1:{Ports.Free()}");
    private readonly TestClock _clock = new();

    private string[] Settings => [$"Issuer={_old.Address}", "Tokens:RefreshReuseLeeway=00:05:00", .. App.Notes.Settings()];

    [Fact]
    public async Task Both_serve_under_traffic_and_each_takes_what_the_other_issued()
    {
        var release = Release.Require("1.1.0");
        await using var postgres = await OwnPostgres.CreateAsync();
        await using var database = await postgres.CreateDatabaseAsync();
        await using var oldNode = await StartOldNodeAsync(release, database);
        Endpoint? today = null;
        var (isRunning, mixedRounds) = (new TaskCompletionSource(), 0);
        using var stop = new CancellationTokenSource(TimeSpan.FromMinutes(5));
        var traffic = Task.WhenAll(Enumerable.Range(0, Workers).Select(WorkAsync));
        await Task.WhenAny(isRunning.Task, traffic);

        await using var server = await StartNewNodeAsync(database);
        Volatile.Write(ref today, server.Http);
        await traffic;

        Assert.Equal(4 * Workers, mixedRounds);
        Assert.DoesNotContain(oldNode.Log, line => line.Contains(" fail", StringComparison.Ordinal));
        Assert.EndsWith($"minutes on: {Environment.MachineName}.", (await DisableProviderAsync(server)).Expect(409, "conflict")["detail"]);

        var key = new DpopKey(_clock);
        var (plain, bound) = (await _old.SignInAsync(), await Proving(_old, key).SignInAsync());
        var successor = (await server.Http.RefreshAsync(plain.RefreshToken)).RefreshToken;
        Assert.Equal(successor, (await server.Http.RefreshAsync(plain.RefreshToken)).RefreshToken);
        var forked = (await _old.SignInAsync()).RefreshToken;
        Reply[] branches = [await _old.RefreshAsync(forked), await _old.RefreshAsync(forked)];

        Assert.Equal(0, await oldNode.StopAsync());
        await LegacyRefreshTokenTests.PassAsync(server, minutes: 11);

        Assert.False(LegacyRefreshTokenTests.IsLegacy((await server.Http.SignInAsync()).RefreshToken));
        (await DisableProviderAsync(server)).Expect(200);
        (await Proving(server.Http, key).RefreshAsync(bound.RefreshToken)).ExpectBoundTo(key);
        var moved = (await server.Http.RefreshAsync(successor)).RefreshToken;
        Assert.False(LegacyRefreshTokenTests.IsLegacy(moved));
        (await server.Http.RefreshAsync(plain.RefreshToken)).Expect(400, "token_revoked");
        (await server.Http.RefreshAsync(moved)).Expect(400, "token_revoked");
        var displaced = (await server.Http.RefreshAsync(branches[0].RefreshToken)).RefreshToken;
        (await server.Http.RefreshAsync(branches[1].RefreshToken)).Expect(200);
        (await server.Http.RefreshAsync(displaced)).Expect(400, "token_revoked");

        // Each worker sends requests without a pause: to the old node alone until the new one is up, and then four rounds to both.
        async Task WorkAsync(int worker)
        {
            var lasting = await _old.SignInAsync();
            for (var mixed = 0; mixed < 4 && !stop.IsCancellationRequested;)
            {
                var other = Volatile.Read(ref today) ?? _old;
                var (one, two) = (worker + mixed) % 2 == 0 ? (_old, other) : (other, _old);
                await CrossAsync(one, two);
                lasting = (await one.RefreshAsync(lasting.RefreshToken)).Expect(200);
                isRunning.TrySetResult();
                if (other != _old)
                {
                    mixed++;
                    Interlocked.Increment(ref mixedRounds);
                }
            }
        }
    }

    [Fact]
    public async Task Old_node_that_was_taken_for_gone_stops_serving_once_a_new_feature_is_on()
    {
        var release = Release.Require("1.1.0");
        await using var postgres = await OwnPostgres.CreateAsync();
        await using var database = await postgres.CreateDatabaseAsync();
        await using var oldNode = await StartOldNodeAsync(release, database);
        await using var server = await StartNewNodeAsync(database);

        // To the new node, the old one has now been silent for over a minute.
        await LegacyRefreshTokenTests.PassAsync(server, minutes: 2);
        (await _old.RefreshAsync((await server.Http.SignInAsync()).RefreshToken)).Expect(200);
        (await DisableProviderAsync(server)).Expect(409, "conflict");

        // Each heartbeat of the old node adds its row again, until the new node has acted between two of them.
        _clock.Advance(TimeSpan.FromMinutes(10));
        await Eventually.TrueAsync(async () =>
        {
            await server.Get<PruneJob>().RunAsync();
            return (await DisableProviderAsync(server)).Status == 200;
        });

        var token = (await server.Http.SignInAsync()).RefreshToken;
        await Eventually.TrueAsync(async () => (await _old.GetAsync("/health/ready")).Status == 503);
        (await _old.RefreshAsync(token)).Expect(503);
        (await _old.GetAsync("/sign-in/hub")).Expect(503);
        (await server.Http.RefreshAsync(token)).Expect(200);
    }

    private static async Task<Endpoint> AdminOfAsync(Endpoint node) => node.As((await node.MachineTokenAsync("root", "admin")).AccessToken);

    private static async Task<Reply> DisableProviderAsync(TestServer server) =>
        await (await server.AdminAsync()).PatchAsync(Provider, new { enabled = false });

    private async Task<ServerProcess> StartOldNodeAsync(Release release, TestDatabase database)
    {
        var node = await ServerProcess.StartAsync(release.Server(database, [$"urls={_old.Address}", .. Settings]));
        try
        {
            var admin = await AdminOfAsync(_old);
            (await admin.PostAsync(Steps.Users, new { username = "ann", password = TestServer.Password })).Expect(201);
            var provider = new { id = "hub", type = "GitHub", clientId = "ours", clientSecret = "hush" };
            (await admin.PostAsync("/api/v1/providers", provider)).Expect(201);
            return node;
        }
        catch
        {
            await node.DisposeAsync();
            throw;
        }
    }

    private Task<TestServer> StartNewNodeAsync(TestDatabase database) =>
        TestServer.StartAsync(TestDatabase.Sqlite(), _clock, [.. database.Settings, .. Settings]);

    /// <summary>A new user's visit, in which everything that one node issues is taken to the other.</summary>
    private async Task CrossAsync(Endpoint one, Endpoint two)
    {
        var name = $"user-{Guid.NewGuid():N}";
        var admin = two.As((await one.MachineTokenAsync("root", "admin")).AccessToken);
        (await admin.PostAsync(Steps.Users, new { username = name, password = TestServer.Password })).Expect(201);

        var atOne = await new Visit(one).GoAsync("/account");
        var atTwo = new Visit(two) { Cookies = atOne.Cookies };
        (await atTwo.PostAsync(atOne.Action, atOne.Fields($"username={name}", $"password={TestServer.Password}"))).Shows("Profile");
        var code = (await atOne.GoAsync(App.Notes.Authorize("prompt=none"))).Answer["code"];
        var tokens = await two.TokenAsync(
            "grant_type=authorization_code", $"client_id={App.Notes.Id}", $"code={code}", $"redirect_uri={App.Notes.Callback}",
            $"code_verifier={App.Verifier}");
        tokens = await one.RefreshAsync(tokens.RefreshToken, client: App.Notes.Id);
        tokens = await two.RefreshAsync(tokens.RefreshToken, client: App.Notes.Id);
        (await one.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Expect(200);
        (await one.FormAsync("/connect/revocation", $"client_id={App.Notes.Id}", $"token={tokens.RefreshToken}")).Expect(200);
        (await two.RefreshAsync(tokens.RefreshToken, client: App.Notes.Id)).Expect(400, "token_revoked");

        var key = new DpopKey(_clock);
        var bound = await Proving(one, key).SignInAsync(name);
        (await two.RefreshAsync(bound.RefreshToken)).Expect(400, "token_invalid");
        bound = (await Proving(two, key).RefreshAsync(bound.RefreshToken)).ExpectBoundTo(key);
        (await Proving(one, key).RefreshAsync(bound.RefreshToken)).ExpectBoundTo(key);
    }

    /// <summary>A proof names the issuer, whichever node it is sent to.</summary>
    private Endpoint Proving(Endpoint node, DpopKey key) => node.With("DPoP", key.Proof("POST", $"{_old.Address}/connect/token"));
}
