namespace AuthServer.Tests.Access.Sessions;

public sealed class RefreshTests
{
    [Fact]
    public async Task Refresh_rotates_and_keeps_the_sign_in()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var first = await server.Http.SignInAsync(scope: "openid offline_access");
        server.Clock.Advance(TimeSpan.FromHours(1));

        var second = await server.Http.RefreshAsync(first.RefreshToken);

        Assert.NotEqual(first.RefreshToken, second.RefreshToken);
        Assert.All(["sid", "auth_time", "amr"], claim => Assert.Equal(first.Claims[claim]!.ToString(), second.Claims[claim]!.ToString()));
        Assert.Equal((string?)first.Claims["sid"], (string?)Reply.PartOf(second["id_token"], 1)["sid"]);
    }

    [Fact]
    public async Task Without_leeway_exactly_one_simultaneous_use_succeeds()
    {
        await using var server = await TestServer.BorrowAsync("Tokens:RefreshReuseLeeway=00:00:00");
        await server.AddUserAsync();
        for (var round = 0; round < 10; round++)
        {
            var token = (await server.Http.SignInAsync()).RefreshToken;

            var replies = await Steps.AtOnceAsync(8, _ => server.Http.RefreshAsync(token));

            Assert.Equal([200, 400, 400, 400, 400, 400, 400, 400], replies.Select(reply => reply.Status).Order());
        }
    }

    [Fact]
    public async Task Refresh_token_is_bound_to_its_client_and_its_secret_part()
    {
        await using var server = await TestServer.BorrowAsync(
            "Clients:other:Grants=password,refresh_token",
            "Tokens:RefreshReuseLeeway=00:00:00");
        await server.AddUserAsync();
        var reply = await server.Http.SignInAsync();

        (await server.Http.RefreshAsync(reply.RefreshToken, client: "other")).Expect(400, "invalid_grant");
        (await server.Http.RefreshAsync(reply.RefreshToken[..^8] + "AAAAAAAA")).Expect(400, "invalid_grant");
        (await server.Http.RefreshAsync(reply.AccessToken)).Expect(400, "invalid_grant");

        (await server.Http.RefreshAsync(reply.RefreshToken)).Expect(200);
    }

    [Fact]
    public async Task Tokens_survive_a_restart()
    {
        await using var server = await TestServer.StartAsync();
        await server.AddUserAsync();
        var (reply, admin) = (await server.Http.SignInAsync(scope: "account offline_access"), await server.AdminAsync());

        await server.RestartAsync();

        (await server.Http.As(reply.AccessToken).GetAsync("/api/v1/me")).Expect(200);
        (await admin.GetAsync(Steps.Users)).Expect(200);
        (await server.Http.RefreshAsync(reply.RefreshToken)).Expect(200);
    }

    [Theory]
    [InlineData("expiresAt", "account_expired")]
    [InlineData("passwordExpiresAt", "password_expired")]
    public async Task Refresh_checks_the_account_again(string field, string code)
    {
        await using var server = await TestServer.BorrowAsync();
        var inAnHour = server.Clock.GetUtcNow().UtcDateTime.AddHours(1);
        await server.ChangeUserAsync(await server.AddUserAsync(), new Dictionary<string, object> { [field] = inAnHour });
        var token = (await server.Http.SignInAsync()).RefreshToken;

        server.Clock.Advance(TimeSpan.FromHours(2));

        (await server.Http.RefreshAsync(token)).Expect(400, code);
    }

    [Fact]
    public async Task Session_ends_when_idle_and_at_its_absolute_lifetime()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var (idle, busy) = (await server.Http.SignInAsync(), await server.Http.SignInAsync());

        for (var step = 0; step < 2; step++)
        {
            server.Clock.Advance(TimeSpan.FromDays(13));
            busy = (await server.Http.RefreshAsync(busy.RefreshToken)).Expect(200);
        }

        (await server.Http.RefreshAsync(idle.RefreshToken)).Expect(400);
        server.Clock.Advance(TimeSpan.FromDays(4.01));
        (await server.Http.RefreshAsync(busy.RefreshToken)).Expect(400, "token_expired");
    }

    [Fact]
    public async Task Over_the_limit_the_oldest_session_ends()
    {
        await using var server = await TestServer.StartAsync("Sessions:MaxPerUser=2");
        await server.AddUserAsync();
        Reply[] sessions = [await server.Http.SignInAsync(), await server.Http.SignInAsync(), await server.Http.SignInAsync()];

        Assert.Equal(
            [400, 200, 200],
            (await Steps.AtOnceAsync(3, i => server.Http.RefreshAsync(sessions[i].RefreshToken))).Select(reply => reply.Status));

        var crowd = await Steps.AtOnceAsync(10, _ => server.Http.SignInAsync());
        Assert.Equal(
            2,
            (await Steps.AtOnceAsync(10, i => server.Http.RefreshAsync(crowd[i].RefreshToken))).Count(reply => reply.Status == 200));
    }
}
