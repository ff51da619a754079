using AuthServer.Storage.Entities;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Access.Sessions;

/// <summary>
/// Each trigger, from the real server to the real API. The server's timers are held, so only the commit itself can answer the
/// API's waiting request. How long that takes is for the benchmark to say.
/// </summary>
[Collection(nameof(RunsAlone))]
public sealed class RevocationTests
{
    private const string WhoAmI = "/api/v1/whoami";

    [Theory]
    [InlineData("logout")]
    [InlineData("revoke refresh token")]
    [InlineData("reuse")]
    [InlineData("own password")]
    [InlineData("assigned password")]
    [InlineData("end sessions")]
    [InlineData("disable user")]
    [InlineData("delete user")]
    [InlineData("disable client")]
    [InlineData("delete client")]
    public async Task Ending_a_session_reaches_the_api_with_no_timer_between(string trigger)
    {
        await using var server = await TestServer.BorrowAsync("Tokens:RefreshReuseLeeway=00:00:00");
        var (api, admin, user) = (await server.StartApiAsync(), await server.AdminAsync(), $"{Steps.Users}/{await server.AddUserAsync()}");
        await server.AddUserAsync("bob");
        (await admin.PostAsync(
            "/api/v1/clients",
            new { id = "app", grants = new[] { "password", "refresh_token" }, scopes = new[] { "account" } })).Expect(201);
        var first = await server.Http.SignInAsync(scope: "account offline_access", client: "app");
        var (session, bystander) = (
            await server.Http.RefreshAsync(first.RefreshToken, client: "app"),
            await server.Http.SignInAsync("bob"));
        (await api.As(session.AccessToken).GetAsync(WhoAmI)).Expect(200);
        const string next = "amber lantern fjord 93";

        using var held = server.Clock.HoldTimers();
        var done = await (trigger switch
        {
            "logout" => server.Http.As(session.AccessToken).PostAsync("/api/v1/me/logout"),
            "revoke refresh token" => server.Http.FormAsync("/connect/revocation", "client_id=app", $"token={session.RefreshToken}"),
            "reuse" => server.Http.RefreshAsync(first.RefreshToken, client: "app"),
            "own password" => (await server.AsUserAsync()).PostAsync(
                "/api/v1/me/password",
                new { currentPassword = TestServer.Password, newPassword = next }),
            "assigned password" => admin.PostAsync($"{user}/password", new { password = next }),
            "end sessions" => admin.DeleteAsync($"{user}/sessions"),
            "disable user" => admin.PatchAsync(user, new { enabled = false }),
            "delete user" => admin.DeleteAsync(user),
            "disable client" => admin.PatchAsync("/api/v1/clients/app", new { enabled = false }),
            _ => admin.DeleteAsync("/api/v1/clients/app"),
        });

        Assert.True(done.Status < 300 || trigger == "reuse", done.Text);
        await RevokedAsync(api, session);
        await RevokedAsync(api, first);
        Assert.InRange((await server.Http.RefreshAsync(session.RefreshToken, client: "app")).Status, 400, 401);
        (await api.As(bystander.AccessToken).GetAsync(WhoAmI)).Expect(200);
    }

    [Theory]
    [InlineData("tier", 200, "tier3 tier4")]
    [InlineData("roles", 403, "tier2 tier3 tier4")]
    [InlineData("permissions", 403, "tier2 tier3 tier4")]
    [InlineData("delete role", 403, "tier2 tier3 tier4")]
    [InlineData("revoke access token", 200, "tier2 tier3 tier4")]
    public async Task Changing_rights_revokes_the_token_and_a_refresh_at_once_is_good(string trigger, int export, string tiers)
    {
        await using var server = await TestServer.BorrowAsync();
        var role = $"/api/v1/roles/{await server.AddRoleAsync("exporter", "heroes:*")}";
        var (api, admin) = (await server.StartApiAsync(), await server.AdminAsync());
        var user = $"{Steps.Users}/{await server.AddUserAsync(tier: 2, roles: "exporter")}";
        var before = await server.Http.SignInAsync();
        (await api.As(before.AccessToken).GetAsync("/api/v1/anti-heroes/export")).Expect(200);

        using var held = server.Clock.HoldTimers();
        await (trigger switch
        {
            "tier" => admin.PatchAsync(user, new { tier = 3 }),
            "roles" => admin.PatchAsync(user, new { roles = Array.Empty<string>() }),
            "permissions" => admin.PatchAsync(role, new { permissions = new[] { "heroes:read" } }),
            "delete role" => admin.DeleteAsync(role),
            _ => server.Http.FormAsync("/connect/revocation", "client_id=spa", $"token={before.AccessToken}"),
        });
        var after = await server.Http.RefreshAsync(before.RefreshToken);

        await RevokedAsync(api, before);
        (await api.As(after.AccessToken).GetAsync("/api/v1/anti-heroes/export")).Expect(export);
        Assert.Equal($"offline_access {tiers}", after["scope"]);
    }

    [Theory]
    [InlineData("tier")]
    [InlineData("permissions")]
    [InlineData("secret")]
    [InlineData("emergency key rotation")]
    public async Task Machine_token_is_revoked_and_the_next_one_is_good(string trigger)
    {
        await using var server = await TestServer.BorrowAsync();
        var role = $"/api/v1/roles/{await server.AddRoleAsync("exporter", "heroes:export")}";
        var (api, admin) = (await server.StartApiAsync(), await server.AdminAsync());
        var secret = (
            await admin.PostAsync(
                "/api/v1/clients",
                new { id = "job", grants = new[] { "client_credentials" }, roles = new[] { "exporter" } }))["secret"];
        var before = await server.Http.MachineTokenAsync("job", secret: secret);
        (await api.As(before.AccessToken).GetAsync("/api/v1/anti-heroes/export")).Expect(200);

        using var held = server.Clock.HoldTimers();
        var done = await (trigger switch
        {
            "tier" => admin.PatchAsync("/api/v1/clients/job", new { tier = 3 }),
            "permissions" => admin.PatchAsync(role, new { permissions = Array.Empty<string>() }),
            "secret" => admin.PostAsync("/api/v1/clients/job/secret", new { overlap = "00:00:00" }),
            _ => admin.PostAsync("/api/v1/keys/rotate", new { emergency = true }),
        });
        var after = await server.Http.MachineTokenAsync("job", secret: (string?)done.Expect(200).Json["secret"] ?? secret);

        await RevokedAsync(api, before);
        (await api.As(after.AccessToken).GetAsync(WhoAmI)).Expect(200);
    }

    [Fact]
    public async Task Restarted_api_knows_every_earlier_revocation_when_it_is_ready()
    {
        await using var server = await TestServer.StartAsync();
        await server.AddRowsAsync(
            Enumerable
                .Range(1, 6000)
                .Select(position => new Change
                {
                    Position = position,
                    Kind = ChangeKind.Token,
                    Value = $"{position}",
                    ExpiresAt = DateTimeOffset.UtcNow.AddHours(1),
                }));
        var token = (await server.Http.MachineTokenAsync()).AccessToken;
        (await server.Http.FormAsync(
            "/connect/revocation", "client_id=machine", $"client_secret={TestServer.Secret}", $"token={token}")).Expect(200);

        var api = await server.StartApiAsync();

        (await api.As(token).GetAsync(WhoAmI)).Expect(401, "token_revoked");
    }

    [Fact]
    public async Task Api_serves_through_an_outage_of_the_server_and_follows_it_again()
    {
        await using var server = await TestServer.StartAsync();
        var (id, api) = (await server.AddUserAsync(), await server.StartApiAsync());
        var session = await server.Http.SignInAsync();

        await server.StopAsync();
        (await api.As(session.AccessToken).GetAsync(WhoAmI)).Expect(200);
        await server.RestartAsync();
        await server.ChangeUserAsync(id, new { enabled = false });

        await Eventually.TrueAsync(async () => (await api.As(session.AccessToken).GetAsync(WhoAmI)).Code == "token_revoked");
    }

    [Fact]
    public async Task Waiting_feed_request_is_answered_by_the_commit()
    {
        await using var server = await TestServer.BorrowAsync();
        var feed = server.Http.As((await server.Http.MachineTokenAsync("api", "revocations")).AccessToken);
        var token = await server.Http.MachineTokenAsync();
        var cursor = (await feed.GetAsync("/connect/revocations"))["cursor"];

        using var held = server.Clock.HoldTimers();
        var waiting = feed.GetAsync($"/connect/revocations?after={cursor}&wait=1");
        // Its second passes and it still waits: no timer runs, not even its own.
        await Task.WhenAny(waiting, Task.Delay(1500));
        Assert.False(waiting.IsCompleted);
        await server.Http.FormAsync(
            "/connect/revocation", "client_id=machine", $"client_secret={TestServer.Secret}", $"token={token.AccessToken}");

        Assert.Contains((string)token.Claims["jti"]!, (await waiting.WaitAsync(TimeSpan.FromSeconds(30))).Text);
    }

    // Sooner than Guard would give its request up and send another.
    private static Task RevokedAsync(Endpoint api, Reply tokens) =>
        Eventually.TrueAsync(async () => (await api.As(tokens.AccessToken).GetAsync(WhoAmI)).Code == "token_revoked", withinSeconds: 9);
}
