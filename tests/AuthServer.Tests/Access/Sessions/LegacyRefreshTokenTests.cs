using AuthServer.Access.Sessions;
using AuthServer.Flows.Nodes;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.OAuth.Dpop;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using Node = AuthServer.Storage.Entities.Node;

namespace AuthServer.Tests.Access.Sessions;

/// <summary>A row stands in for the node of release 1.1.0. <c>RollingUpgradeTests</c> runs a real one.</summary>
public sealed class LegacyRefreshTokenTests
{
    [Fact]
    public async Task Legacy_tokens_are_issued_until_the_old_node_is_long_gone_and_then_move_to_the_new_format()
    {
        await using var server = await TestServer.StartAsync("Tokens:RefreshReuseLeeway=00:05:00");
        var (http, key) = (server.Http, new DpopKey(server.Clock));
        await server.AddUserAsync();
        await server.AddRowsAsync([new Node { Id = "old", Machine = "old", LiveUntil = server.Clock.GetUtcNow().AddSeconds(35) }]);
        await server.Database.ScalarAsync("""UPDATE "ServerState" SET "MinimumVersion" = 2""");

        var (spent, forked, bound) = (await http.SignInAsync(), await http.SignInAsync(), await http.Proving(key).SignInAsync());
        var branch = await ForkAsync(server, forked);
        await server.Database.ScalarAsync("""UPDATE "Sessions" SET "RefreshSalt" = NULL""");
        var legacy = await RefreshAtOnceAsync(http, spent.RefreshToken);
        Assert.True(IsLegacy(legacy));

        // The old node no longer counts as live, but it may only be out of reach.
        await PassAsync(server, minutes: 8);
        var late = (await http.SignInAsync()).RefreshToken;
        var afterLate = (await http.RefreshAsync(late)).RefreshToken;
        Assert.True(IsLegacy(late) && IsLegacy(afterLate));
        var raced = (await http.SignInAsync()).RefreshToken;
        var readBeforeTheSwitch = (await server.Get<RefreshTokens>().FindAsync(raced))!;

        await PassAsync(server, minutes: 3);
        Assert.False(IsLegacy((await http.SignInAsync()).RefreshToken));
        Assert.Equal(afterLate, (await http.RefreshAsync(late)).RefreshToken);

        // Of two requests on either side of the switch, the first to commit decides the successor of both.
        var winner = (await http.RefreshAsync(raced)).RefreshToken;
        var loser = await server.Get<RefreshTokens>().RotateAsync(readBeforeTheSwitch, Actor.CommandLine.Source, proof: null);
        Assert.Equal(winner, loser.Value.RefreshToken);

        var rows = await server.CountAsync(db => db.LegacyRefreshTokens);
        var moved = await RefreshAtOnceAsync(http, legacy);
        Assert.False(IsLegacy(moved));
        var current = (await http.RefreshAsync(moved)).RefreshToken;
        (await http.RefreshAsync(legacy)).Expect(400, "token_revoked");
        (await http.RefreshAsync(current)).Expect(400, "token_revoked");

        var stillBound = (await http.Proving(key).RefreshAsync(bound.RefreshToken)).RefreshToken;
        (await http.RefreshAsync(stillBound)).Expect(400, "token_invalid");
        (await http.Proving(key).RefreshAsync(stillBound)).ExpectBoundTo(key);

        // Both branches of a fork work. The one that was used last goes on, and the other then gives the fork away.
        var displaced = (await http.RefreshAsync(forked.RefreshToken)).RefreshToken;
        var kept = (await http.RefreshAsync((await http.RefreshAsync(branch)).RefreshToken)).RefreshToken;
        (await http.RefreshAsync(displaced)).Expect(400, "token_revoked");
        (await http.RefreshAsync(kept)).Expect(400, "token_revoked");

        Assert.Equal(rows, await server.CountAsync(db => db.LegacyRefreshTokens));
        await PassAsync(server, minutes: 15 * 24 * 60);
        Assert.Equal(0, await server.CountAsync(db => db.LegacyRefreshTokens));
    }

    internal static bool IsLegacy(string unboundToken) => RefreshTokenFormat.Parse(unboundToken) is null;

    /// <summary>Moves the clock and runs the jobs. A node's first heartbeat after such a step only renews its own row.</summary>
    internal static async Task PassAsync(TestServer server, int minutes)
    {
        await server.Get<NodeMembership>().BeatAsync();
        server.Clock.Advance(TimeSpan.FromMinutes(minutes));
        await server.Get<NodeMembership>().BeatAsync();
        await server.Get<PruneJob>().RunAsync();
        await server.Get<NodeMembership>().BeatAsync();
    }

    private static async Task<string> RefreshAtOnceAsync(Endpoint http, string token) =>
        Assert.Single((await Steps.AtOnceAsync(8, _ => http.RefreshAsync(token))).Select(reply => reply.RefreshToken).Distinct());

    /// <summary>Adds a second unspent token to the session, as release 1.1.0 did when a token was used twice within the leeway.</summary>
    private static async Task<string> ForkAsync(TestServer server, Reply tokens)
    {
        var id = Guid.Parse((string)tokens.Claims["sid"]!);
        var session = await server.ReadAsync(db => db.Sessions.SingleAsync(row => row.Id == id));
        var (added, text) = LegacyRefreshTokens.Write(session, RefreshSecret.New(Guid.NewGuid()));
        await server.AddRowsAsync([added]);
        return text;
    }
}
