using AuthServer.Mechanisms.Keys;

namespace AuthServer.Tests.Mechanisms.Keys;

public sealed class KeyRotationTests
{
    [Fact]
    public async Task Keys_are_announced_sign_and_retire_with_no_failed_request()
    {
        await using var server = await TestServer.BorrowAsync();
        var api = await server.StartApiAsync();
        var first = Assert.Single(await PublishedAsync(server));

        await PassAsync(server, TimeSpan.FromDays(89.01));
        var second = (await PublishedAsync(server)).Single(id => id != first);
        Assert.Equal(["signing", "announced"], await StagesAsync(server));

        await PassAsync(server, TimeSpan.FromDays(1) - TimeSpan.FromMinutes(2));
        var last = (await server.Http.MachineTokenAsync()).AccessToken;
        await PassAsync(server, TimeSpan.FromMinutes(4));
        var next = (await server.Http.MachineTokenAsync()).AccessToken;

        Assert.Equal((first, second), (KeyOf(last), KeyOf(next)));
        Assert.Equal(["retiring", "signing"], await StagesAsync(server));
        (await api.As(last).GetAsync("/api/v1/whoami")).Expect(200);
        (await api.As(next).GetAsync("/api/v1/whoami")).Expect(200);

        await PassAsync(server, TimeSpan.FromMinutes(10));
        Assert.Equal([second], await PublishedAsync(server));
    }

    [Fact]
    public async Task Scheduler_rotates_by_itself()
    {
        await using var server = await TestServer.StartAsync("Keys:RotateEvery=00:00:02", "Keys:AnnounceFor=00:00:01");
        var first = KeyOf((await server.Http.MachineTokenAsync()).AccessToken);

        await Eventually.TrueAsync(async () => KeyOf((await server.Http.MachineTokenAsync()).AccessToken) != first);
    }

    [Fact]
    public async Task Rotation_on_request_or_to_another_algorithm_announces_one_key()
    {
        await using var server = await TestServer.StartAsync();
        await server.RestartAsync("Keys:Algorithm=RS256");
        var admin = await server.AdminAsync();

        var keys = (await admin.PostAsync("/api/v1/keys/rotate")).Items;

        Assert.Equal(["ES256", "RS256"], keys.Each("algorithm"));
        Assert.Equal(keys.Each("id")[0], KeyOf((await server.Http.MachineTokenAsync()).AccessToken));
    }

    [Fact]
    public async Task Emergency_rotation_withdraws_every_key_and_keeps_the_sessions()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var (admin, session) = (await server.AdminAsync(), await server.Http.SignInAsync());
        await admin.PostAsync("/api/v1/keys/rotate");

        var keys = (await admin.PostAsync("/api/v1/keys/rotate", new { emergency = true })).Items;

        Assert.Equal(await PublishedAsync(server), keys.Each("id"));
        (await admin.GetAsync("/api/v1/keys")).Expect(401);
        Assert.Equal(keys.Each("id").Single(), KeyOf((await server.Http.RefreshAsync(session.RefreshToken)).AccessToken));
    }

    private static string KeyOf(string token) => (string)Reply.PartOf(token, 0)["kid"]!;

    private static Task PassAsync(TestServer server, TimeSpan time)
    {
        server.Clock.Advance(time);
        return server.Get<KeyRotation>().AdvanceAsync();
    }

    private static async Task<string[]> PublishedAsync(TestServer server) =>
        (await server.Http.GetAsync("/.well-known/jwks")).Json["keys"]!.AsArray()!.Each("kid");

    private static async Task<string[]> StagesAsync(TestServer server) =>
        (await (await server.AdminAsync()).GetAsync("/api/v1/keys")).Items.Each("stage");
}
