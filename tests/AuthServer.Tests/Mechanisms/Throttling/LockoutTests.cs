namespace AuthServer.Tests.Mechanisms.Throttling;

public sealed class LockoutTests
{
    [Theory]
    [InlineData("ann")]
    [InlineData("nobody")]
    public async Task Of_thirty_wrong_passwords_at_once_five_are_tested(string name)
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();

        var replies = await Steps.AtOnceAsync(30, i =>
            server.Http.SignInAsync(i % 2 == 0 ? name : $" {name.ToUpperInvariant()}", $"wrong {i}"));

        Assert.Equal(
            (5, 25),
            (replies.Count(reply => reply.Code == "invalid_credentials"), replies.Count(reply => reply.Code == "account_locked")));
        var locked = (await server.Http.SignInAsync(name)).Expect(429, "account_locked");
        Assert.Equal("temporarily_unavailable", locked["error"]);
        Assert.InRange(int.Parse(locked.Headers["Retry-After"], null), 500, 600);
    }

    [Fact]
    public async Task Many_right_passwords_at_once_all_sign_in()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();

        Assert.All(await Steps.AtOnceAsync(16, _ => server.Http.SignInAsync()), reply => reply.Expect(200));
    }

    [Fact]
    public async Task Stranger_at_one_address_cannot_lock_the_owner_out()
    {
        await using var server = await TestServer.StartAsync("Lockout:MaxFailuresPerName=6");
        await server.AddUserAsync();

        for (var minute = 0; minute < 30; minute++)
        {
            await server.Http.From($"2001:db8::{minute + 1:x}").SignInAsync(password: "wrong");
            server.Clock.Advance(TimeSpan.FromMinutes(1));
            (await server.Http.From("2001:db8:0:1::1").SignInAsync()).Expect(200);
        }
    }

    [Fact]
    public async Task Guesses_from_many_addresses_lock_the_name_until_it_is_unlocked()
    {
        await using var server = await TestServer.StartAsync("Lockout:MaxFailuresPerName=8");
        var (id, admin) = (await server.AddUserAsync(), await server.AdminAsync());

        var replies = await Steps.AtOnceAsync(12, i => server.Http.From($"203.0.113.{i}").SignInAsync(password: "wrong"));

        Assert.Equal(8, replies.Count(reply => reply.Code == "invalid_credentials"));
        (await server.Http.SignInAsync()).Expect(429, "account_locked");
        Assert.NotNull((await admin.GetAsync($"{Steps.Users}/{id}")).Json["lockedUntil"]);
        (await admin.PostAsync($"{Steps.Users}/{id}/unlock")).Expect(204);
        Assert.Null((await admin.GetAsync($"{Steps.Users}/{id}")).Json["lockedUntil"]);
        (await server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task Refused_attempts_do_not_lengthen_the_lock()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        await Steps.AtOnceAsync(5, _ => server.Http.SignInAsync(password: "wrong"));
        server.Clock.Advance(TimeSpan.FromMinutes(9));

        Assert.All(await Steps.AtOnceAsync(6, _ => server.Http.SignInAsync(password: "wrong")), reply => reply.Expect(429));
        server.Clock.Advance(TimeSpan.FromMinutes(1.1));

        (await server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task Complete_sign_in_resets_the_count()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();

        for (var round = 0; round < 3; round++)
        {
            Assert.All(await Steps.AtOnceAsync(4, _ => server.Http.SignInAsync(password: "wrong")), reply => reply.Expect(400));
            (await server.Http.SignInAsync()).Expect(200);
        }
    }
}
