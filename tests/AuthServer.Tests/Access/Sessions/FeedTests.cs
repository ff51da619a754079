namespace AuthServer.Tests.Access.Sessions;

public sealed class FeedTests
{
    private const string Feed = "/connect/revocations";

    [Fact]
    public async Task Feed_needs_its_scope()
    {
        await using var server = await TestServer.BorrowAsync();

        (await server.Http.GetAsync(Feed)).Expect(401, "token_missing");
        (await server.Http.As((await server.Http.MachineTokenAsync("api")).AccessToken).GetAsync(Feed)).Expect(401);
        (await (await server.AdminAsync()).GetAsync(Feed)).Expect(403, "insufficient_scope");
    }

    [Fact]
    public async Task Long_poll_answers_when_there_is_news_and_forgets_what_is_dead()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var (follower, session) = (await FollowerAsync(server), await server.Http.SignInAsync(scope: "account"));
        var cursor = (await follower.GetAsync(Feed))["cursor"];
        var waiting = follower.GetAsync($"{Feed}?after={cursor}&wait=30");

        (await server.Http.As(session.AccessToken).PostAsync("/api/v1/me/logout")).Expect(204);

        var entry = Assert.Single((await waiting).Json["revocations"]!.AsArray())!;
        Assert.Equal(("session", (string?)session.Claims["sid"]), ((string?)entry["type"], (string?)entry["value"]));
        Assert.InRange((long)entry["exp"]! - (long)session.Claims["exp"]!, 30, 60);
        server.Clock.Advance(TimeSpan.FromMinutes(12));
        Assert.Empty((await (await FollowerAsync(server)).GetAsync(Feed)).Json["revocations"]!.AsArray());
    }

    [Fact]
    public async Task Revocation_outlasts_a_token_from_before_the_lifetime_was_shortened()
    {
        await using var server = await TestServer.StartAsync("Tokens:AccessLifetime=05:00:00");
        var id = await server.AddUserAsync();
        var token = (await server.Http.SignInAsync()).AccessToken;
        await server.RestartAsync("Tokens:AccessLifetime=00:01:00");
        server.Clock.Advance(TimeSpan.FromHours(1));

        await server.ChangeUserAsync(id, new { enabled = false });
        server.Clock.Advance(TimeSpan.FromHours(3));

        (await (await server.StartApiAsync()).As(token).GetAsync("/api/v1/whoami")).Expect(401, "token_revoked");
    }

    private static async Task<Endpoint> FollowerAsync(TestServer server) =>
        server.Http.As((await server.Http.MachineTokenAsync("api", "revocations")).AccessToken);
}
