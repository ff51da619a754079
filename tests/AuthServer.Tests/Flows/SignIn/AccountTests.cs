using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Flows.SignIn;

public sealed class AccountTests
{
    private const string NewPassword = "amber lantern fjord 93";

    [Fact]
    public async Task Name_is_found_however_it_is_typed_and_kept_as_registered()
    {
        await using var server = await TestServer.BorrowAsync();
        (string Registered, string Typed)[] names =
            [("Zoë", "  ZOE\u0308 "), ("张伟", "张伟 "), ("Yazıcı", "yazıcı"), ("TITLE", "title"), ("ann", "ａｎｎ"), ("Οδός", "ΟΔΌΣ")];

        foreach (var (registered, typed) in names)
        {
            await server.AddUserAsync(registered);
            var token = (await server.Http.SignInAsync(typed, scope: "account")).AccessToken;
            Assert.Equal(registered, (await server.Http.As(token).GetAsync("/api/v1/me"))["username"]);
        }
    }

    [Fact]
    public async Task Email_address_signs_in_too()
    {
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddUserAsync(email: "Ann@Example.com");

        Assert.Equal(id, (string?)(await server.Http.SignInAsync("ann@example.COM")).Claims["sub"]);
    }

    [Fact]
    public async Task Unknown_name_and_wrong_password_give_the_same_answer_at_the_same_cost()
    {
        var database = await TestDatabase.CreateAsync();
        using var recorder = new WorkRecorder(database);
        await using var server = await TestServer.StartAsync(database);
        await server.AddUserAsync();
        (await (await server.AdminAsync()).PostAsync(Steps.Users, new { username = "no-password" })).Expect(201);
        var http = server.Http.With("X-Tracking-Id", "same");
        recorder.NoteHashesOf(server);

        async Task<(string Answer, List<string> Work)> TryAsync(string name)
        {
            recorder.Take();
            var answer = (await http.SignInAsync(name, "wrong")).Expect(400, "invalid_credentials").Text;
            return (answer, recorder.Take());
        }

        var known = await TryAsync("ann");

        Assert.Equal(["hash at current cost"], known.Work.Where(step => step.StartsWith("hash", StringComparison.Ordinal)));
        Assert.Contains(known.Work, step => step.Contains("SignInNames", StringComparison.Ordinal));
        foreach (var other in new[] { await TryAsync("nobody"), await TryAsync("no-password") })
        {
            Assert.Equal(known.Answer, other.Answer);
            Assert.Equal(known.Work, other.Work);
        }
    }

    [Theory]
    [InlineData("""{"enabled":false}""", "account_disabled")]
    [InlineData("""{"expiresAt":"2020-01-01T00:00:00Z"}""", "account_expired")]
    [InlineData("""{"passwordExpiresAt":"2020-01-01"}""", "password_expired")]
    public async Task Account_state_is_told_only_after_the_right_password(string change, string code)
    {
        await using var server = await TestServer.BorrowAsync();
        await server.ChangeUserAsync(await server.AddUserAsync(), change);

        (await server.Http.SignInAsync(password: "wrong")).Expect(400, "invalid_credentials");
        Assert.Equal("invalid_grant", (await server.Http.SignInAsync()).Expect(400, code)["error"]);
    }

    [Fact]
    public async Task Token_does_not_outlive_its_account()
    {
        await using var server = await TestServer.BorrowAsync();
        var end = server.Clock.GetUtcNow().AddMinutes(3);
        await server.ChangeUserAsync(await server.AddUserAsync(), new { expiresAt = end });

        var watch = System.Diagnostics.Stopwatch.StartNew();
        var expiry = (long)(await server.Http.SignInAsync()).Claims["exp"]!;

        Assert.InRange(expiry - end.ToUnixTimeSeconds(), -2, 2 + watch.Elapsed.TotalSeconds);
    }

    [Fact]
    public async Task Expired_password_is_replaced_with_new_password()
    {
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddUserAsync();
        var earlier = await server.Http.SignInAsync();
        (await server.Http.SignInAsync(more: $"new_password={NewPassword}")).Expect(400, "validation_failed");
        await server.ChangeUserAsync(id, new { passwordExpiresAt = "2020-01-01T00:00:00Z" });

        (await server.Http.SignInAsync(password: "wrong", more: $"new_password={NewPassword}")).Expect(400, "invalid_credentials");
        Assert.Contains("12 characters", (await server.Http.SignInAsync(more: "new_password=short")).Expect(400)["error_description"]);
        Assert.Contains(
            "differ",
            (await server.Http.SignInAsync(more: $"new_password={TestServer.Password}")).Expect(400)["error_description"]);
        var renewed = await server.Http.SignInAsync(more: $"new_password={NewPassword}");

        (await server.Http.RefreshAsync(renewed.RefreshToken)).Expect(200);
        (await server.Http.RefreshAsync(earlier.RefreshToken)).Expect(400, "token_revoked");
        (await server.Http.SignInAsync()).Expect(400, "invalid_credentials");
        (await server.Http.SignInAsync(password: NewPassword)).Expect(200);
    }

    [Fact]
    public async Task Password_is_rehashed_when_the_settings_ask_for_more()
    {
        await using var server = await TestServer.StartAsync();
        await server.AddUserAsync();
        await server.RestartAsync("Passwords:MemoryKiB=", "Passwords:Passes=");

        (await server.Http.SignInAsync()).Expect(200);

        Assert.StartsWith(
            "$argon2id$v=19$m=19456,t=2,p=1$",
            await server.ReadAsync(db => db.Users.Select(user => user.PasswordHash).SingleAsync()));
    }

    [Fact]
    public async Task Sign_ins_beyond_the_hash_queue_get_a_quick_503_that_is_not_a_failure()
    {
        await using var server = await TestServer.StartAsync(
            "Passwords:MaxParallel=1", "Passwords:MaxQueue=1", "Passwords:MemoryKiB=65536", "Passwords:Passes=4");

        var replies = await Steps.AtOnceAsync(30, i => server.Http.SignInAsync($"user{i}"));

        var shed = replies.Where(reply => reply.Status != 400).ToList();
        Assert.NotEmpty(shed);
        Assert.All(shed, reply => Assert.Contains("Retry-After", reply.Expect(503, "unavailable").Headers.Keys));
        Assert.Equal(replies.Length - shed.Count, await server.CountAsync(db => db.FailedAttempts));
    }
}
