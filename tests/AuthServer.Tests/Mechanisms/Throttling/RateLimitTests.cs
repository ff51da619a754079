namespace AuthServer.Tests.Mechanisms.Throttling;

public sealed class RateLimitTests
{
    private static readonly string[] Tight = ["RateLimits:Enabled=", "RateLimits:AnonymousPerMinute=2", "RateLimits:FailuresPerMinute=2"];

    [Fact]
    public async Task Noise_from_the_same_address_does_not_hide_that_a_token_has_expired()
    {
        await using var server = await TestServer.BorrowAsync(Tight);
        var follower = server.Http.As((await server.Http.MachineTokenAsync("api", "revocations")).AccessToken);
        server.Clock.Advance(TimeSpan.FromMinutes(11));

        Assert.Contains(await Steps.AtOnceAsync(5, _ => server.Http.As("made-up").GetAsync(Steps.Users)), reply => reply.Status == 429);

        (await follower.GetAsync("/connect/revocations")).Expect(401, "token_expired");
    }

    [Fact]
    public async Task Anonymous_requests_are_limited_per_address_and_ipv6_network()
    {
        await using var server = await TestServer.BorrowAsync(Tight);
        (await server.Http.From("2001:db8::1").GetAsync("/captcha")).Expect(200);
        (await server.Http.From("2001:db8::2").SignInAsync()).Expect(400);

        var limited = (await server.Http.From("2001:db8::3").GetAsync("/captcha")).Expect(429, "rate_limited");

        Assert.InRange(int.Parse(limited.Headers["Retry-After"], null), 1, 30);
        Assert.Equal("temporarily_unavailable", (await server.Http.From("2001:db8::4").SignInAsync()).Expect(429, "rate_limited")["error"]);
        (await server.Http.From("2001:db8:0:1::1").GetAsync("/captcha")).Expect(200);
        server.Clock.Advance(TimeSpan.FromSeconds(31));
        (await server.Http.From("2001:db8::3").GetAsync("/captcha")).Expect(200);
    }

    [Fact]
    public async Task Failures_are_limited_and_hold_up_no_good_machine_or_refresh_grant()
    {
        await using var server = await TestServer.BorrowAsync(Tight);
        await server.AddUserAsync();
        var session = await server.Http.SignInAsync();
        (await server.Http.MachineTokenAsync(secret: "wrong")).Expect(401);
        (await server.Http.RefreshAsync("made-up")).Expect(400);

        (await server.Http.MachineTokenAsync(secret: "wrong")).Expect(429, "rate_limited");
        (await server.Http.As("made-up").GetAsync(Steps.Users)).Expect(429, "rate_limited");

        for (var i = 0; i < 10; i++)
        {
            (await server.Http.MachineTokenAsync()).Expect(200);
            session = (await server.Http.RefreshAsync(session.RefreshToken)).Expect(200);
        }
    }
}
