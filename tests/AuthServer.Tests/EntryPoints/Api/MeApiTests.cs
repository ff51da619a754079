namespace AuthServer.Tests.EntryPoints.Api;

public sealed class MeApiTests
{
    private const string Me = "/api/v1/me";
    private const string Next = "amber lantern fjord 93";

    [Fact]
    public async Task Changing_a_contact_needs_the_password_and_rights_cannot_be_changed()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.ChangeUserAsync(await server.AddUserAsync(email: "ann@example.com"), new { emailConfirmed = true });
        var me = await server.AsUserAsync();

        Assert.Equal(
            "true",
            (await me.PatchAsync(Me, new { displayName = "Ann", email = "ann@example.com" })).Expect(200)["emailConfirmed"]);
        (await me.PatchAsync(Me, new { email = "new@example.com" })).Expect(400, "validation_failed");
        (await me.PatchAsync(Me, new { phone = "5550100", password = "wrong" })).Expect(400, "invalid_credentials");
        (await me.PatchAsync(Me, new { tier = 1 })).Expect(400, "validation_failed");
        var changed = (await me.PatchAsync(Me, new { email = "new@example.com", password = TestServer.Password })).Expect(200);

        Assert.Equal(("new@example.com", "false", "Ann"), (changed["email"], changed["emailConfirmed"], changed["displayName"]));
        (await (await server.AsUserAsync(scope: "tier4")).GetAsync(Me)).Expect(401, "token_invalid");
    }

    [Fact]
    public async Task Password_change_ends_the_other_sessions_only()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var (own, other) = (await server.Http.SignInAsync(scope: "account offline_access"), await server.Http.SignInAsync());
        var me = server.Http.As(own.AccessToken);

        (await me.PostAsync($"{Me}/password", new { currentPassword = TestServer.Password, newPassword = "password1234" })).Expect(400);
        (await me.PostAsync($"{Me}/password", new { currentPassword = TestServer.Password, newPassword = Next })).Expect(204);

        (await me.GetAsync(Me)).Expect(200);
        (await server.Http.RefreshAsync(own.RefreshToken)).Expect(200);
        (await server.Http.RefreshAsync(other.RefreshToken)).Expect(400);
        (await server.Http.SignInAsync(password: Next)).Expect(200);
    }

    [Fact]
    public async Task Stolen_token_gets_few_guesses_at_the_password_and_does_not_lock_sign_in()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var thief = await server.AsUserAsync();

        var replies = await Steps.AtOnceAsync(12, i =>
            thief.From($"203.0.113.{i}").PostAsync($"{Me}/password", new { currentPassword = $"guess {i}", newPassword = Next }));

        Assert.Equal(
            (5, 7),
            (replies.Count(reply => reply.Code == "invalid_credentials"), replies.Count(reply => reply.Code == "account_locked")));
        (await server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task User_sees_and_ends_only_their_own_sessions()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        await server.AddUserAsync("bob");
        var laptop = await server.Http.From("203.0.113.7").With("User-Agent", "Laptop/1.0").SignInAsync();
        var (me, bob) = (await server.AsUserAsync(), await server.AsUserAsync("bob"));

        var first = await me.GetAsync($"{Me}/sessions?limit=1");
        var sessions = first.Items.Concat((await me.GetAsync($"{Me}/sessions?cursor={first["nextCursor"]}")).Items).ToList();

        Assert.Equal(2, sessions.Count);
        var other = Assert.Single(sessions, session => !(bool)session["current"]!);
        Assert.Equal(
            ("203.0.113.7", "Laptop/1.0", "spa"),
            ((string?)other["address"], (string?)other["userAgent"], (string?)other["clientId"]));
        (await bob.DeleteAsync($"{Me}/sessions/{other["id"]}")).Expect(404);
        (await me.DeleteAsync($"{Me}/sessions/{other["id"]}")).Expect(204);
        (await server.Http.RefreshAsync(laptop.RefreshToken)).Expect(400);
        Assert.Single((await me.GetAsync($"{Me}/sessions")).Items);
    }
}
