using AuthServer.Tests.Storage;

namespace AuthServer.Tests.EntryPoints.Api;

public sealed class AuditApiTests
{
    private const string Audit = "/api/v1/audit";

    [Fact]
    public async Task Sign_ins_and_changes_are_recorded_and_can_be_filtered()
    {
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddUserAsync();
        await server.Http.SignInAsync("nobody\u001b");
        await server.Http.SignInAsync(password: "wrong");
        await server.Http.From("203.0.113.7").SignInAsync();
        server.Clock.Advance(TimeSpan.FromHours(1));
        var (admin, between) = (await server.AdminAsync(), server.Clock.GetUtcNow().UtcDateTime.AddMinutes(-30).ToString("O"));
        var changed = await admin.From("198.51.100.1")
            .With("X-Tracking-Id", "ticket-42")
            .PatchAsync($"{Steps.Users}/{id}", new { tier = 2 });

        var signIns = (await admin.GetAsync($"{Audit}?kind=sign_in&clientId=spa&to={between}")).Items;
        var change = Assert.Single((await admin.GetAsync($"{Audit}?userId={id}&from={between}")).Items);

        Assert.Equal(["success", "failure", "failure"], signIns.Each("outcome"));
        Assert.Equal(["", "invalid_credentials", "invalid_credentials"], signIns.Each("reason"));
        Assert.Equal(["ann", "ann", "nobody\uFFFD"], signIns.Each("username"));
        Assert.Equal(
            ["user.updated", "client:root", "198.51.100.1", "ticket-42", "tier: 2 (was 4)"],
            new[] { "kind", "actor", "address", "trackingId", "detail" }.Select(member => (string?)change[member]));
        Assert.Equal(("203.0.113.7", signIns[0]["time"]!.ToString()), (changed["lastSignInAddress"], changed["lastSignInAt"]));
        var page = await admin.GetAsync($"{Audit}?userId={id}&limit=3");
        Assert.Equal(["user.created"], (await admin.GetAsync($"{Audit}?userId={id}&cursor={page["nextCursor"]}")).Items.Each("kind"));
    }

    [Fact]
    public async Task Change_that_cannot_be_recorded_is_not_made()
    {
        await using var server = await TestServer.StartAsync();
        var (admin, path) = (await server.AdminAsync(), $"{Steps.Users}/{await server.AddUserAsync()}");
        await server.DropTableAsync("AuditEntries");

        (await admin.PatchAsync(path, new { enabled = false })).Expect(500);

        Assert.Equal("true", (await admin.GetAsync(path))["enabled"]);
    }
}
