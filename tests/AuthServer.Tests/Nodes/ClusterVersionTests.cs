using AuthServer.Flows.Nodes;
using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.Console;
using AuthServer.Tests.Storage;
using Node = AuthServer.Storage.Entities.Node;

namespace AuthServer.Tests.Nodes;

public sealed class ClusterVersionTests
{
    [Fact]
    public async Task What_an_older_node_would_ignore_waits_until_that_node_is_gone()
    {
        await using var server = await TestServer.StartAsync();
        await server.AddNodeAsync();
        var provider = new { id = "corp", authority = "https://corp.invalid", clientId = "authserver", clientSecret = TestServer.Secret };
        (await (await server.AdminAsync()).PostAsync("/api/v1/providers", provider)).Expect(201);

        var now = server.Clock.GetUtcNow();
        await server.AddRowsAsync(
        [
            new Node { Id = "a", Machine = "release-1-1", LiveUntil = now.AddHours(1) },
            new Node { Id = "b", Machine = "silent", LiveUntil = now.AddMinutes(-1) },
            new Node { Id = "c", Machine = "current", LiveUntil = now.AddDays(1), Version = ClusterVersion.Current },
        ]);

        Assert.EndsWith("ten minutes on: release-1-1, silent.", (await DisableAsync()).Expect(409, "conflict")["detail"]);
        Assert.Equal(1, await server.CountAsync(db => db.Providers.Where(row => row.Enabled)));
        (await (await server.ManageAsync()).GoAsync("/console")).Shows("Overview", "older release: release-1-1, silent");
        await server.Get<NodeMembership>().BeatAsync();
        Assert.Equal(ClusterVersion.OfRelease110, server.Get<NodeMembership>().Version);

        // After an outage of the database, every node looks as these now do.
        server.Clock.Advance(TimeSpan.FromMinutes(61));
        await server.Get<PruneJob>().RunAsync();
        Assert.EndsWith("ten minutes on: release-1-1.", (await DisableAsync()).Expect(409, "conflict")["detail"]);

        server.Clock.Advance(TimeSpan.FromMinutes(10));
        await server.Get<PruneJob>().RunAsync();
        (await DisableAsync()).Expect(200);
        Assert.Equal(0, await server.CountAsync(db => db.Providers.Where(row => row.Enabled)));

        async Task<Reply> DisableAsync() => await (await server.AdminAsync()).PatchAsync("/api/v1/providers/corp", new { enabled = false });
    }
}
