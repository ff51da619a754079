using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Flows.SignIn;

public sealed class CaptchaGateTests
{
    [Theory]
    [InlineData("text")]
    [InlineData("math")]
    public async Task Solved_captcha_signs_in_once(string kind)
    {
        await using var server = await BorrowAsync("Captcha:Kinds=text,math");
        var (id, answer) = await server.SolveCaptchaAsync(kind);
        var fullWidth = string.Join(' ', answer.ToLowerInvariant().Select(letter => (char)(letter + 0xFEE0)));

        var token = (await SignInAsync(server, id, fullWidth)).RefreshToken;

        (await SignInAsync(server, id, answer)).Expect(400, "captcha_invalid");
        (await server.Http.RefreshAsync(token)).Expect(200);
    }

    [Fact]
    public async Task Any_attempt_spends_the_captcha()
    {
        await using var server = await BorrowAsync();
        var (guessed, wasted) = (await server.SolveCaptchaAsync(), await server.SolveCaptchaAsync());

        (await SignInAsync(server, guessed.Id, "wrong")).Expect(400, "captcha_invalid");
        (await SignInAsync(server, wasted.Id, wasted.Answer, "wrong password")).Expect(400, "invalid_credentials");

        (await SignInAsync(server, guessed.Id, guessed.Answer)).Expect(400, "captcha_invalid");
        (await SignInAsync(server, wasted.Id, wasted.Answer)).Expect(400, "captcha_invalid");
    }

    [Fact]
    public async Task Of_twenty_simultaneous_uses_one_passes()
    {
        await using var server = await BorrowAsync();
        var (id, answer) = await server.SolveCaptchaAsync();

        var replies = await Steps.AtOnceAsync(20, _ => SignInAsync(server, id, answer));

        Assert.Equal((1, 19), (replies.Count(reply => reply.Status == 200), replies.Count(reply => reply.Code == "captcha_invalid")));
    }

    [Fact]
    public async Task Failed_captcha_stops_the_request_before_the_lockout_and_the_user_lookup()
    {
        await using var server = await TestServer.StartAsync("Captcha:Mode=");
        await server.AddUserAsync();
        var old = await server.SolveCaptchaAsync();
        server.Clock.Advance(TimeSpan.FromMinutes(2.1));
        await server.DropTableAsync("SignInNames");
        await server.DropTableAsync("Strikes");

        Assert.Equal("invalid_grant", (await server.Http.SignInAsync()).Expect(400, "captcha_required")["error"]);
        (await SignInAsync(server, "made-up", "ABCDE")).Expect(400, "captcha_invalid");
        (await SignInAsync(server, "", "not a proof of work")).Expect(400, "captcha_invalid");
        (await SignInAsync(server, old.Id, old.Answer)).Expect(400, "captcha_expired");
    }

    [Fact]
    public async Task Image_is_the_same_each_time_and_asking_writes_nothing()
    {
        await using var server = await BorrowAsync();

        var captcha = (await server.Http.GetAsync("/captcha")).Expect(200);
        var image = (await server.Http.GetAsync($"/captcha/{captcha["id"]}.png")).Expect(200);

        Assert.Equal(("true", "text", "120"), (captcha["required"], captcha["kind"], captcha["expiresIn"]));
        Assert.Equal($"data:image/png;base64,{Convert.ToBase64String(image.Body)}", captcha["image"]);
        Assert.Equal(("no-store", "image/png"), (image.Headers["Cache-Control"], image.Headers["Content-Type"]));
        Assert.Equal(0, await server.CountAsync(db => db.SpentNonces));
        (await server.Http.GetAsync("/captcha/made-up.png")).Expect(404, "not_found");
    }

    [Fact]
    public async Task Kind_that_is_switched_off_is_neither_issued_nor_accepted()
    {
        await using var server = await BorrowAsync("Captcha:Kinds=math,pow");
        var (id, answer) = await server.SolveCaptchaAsync();
        Assert.Equal("""{"required":true,"kind":"pow","kinds":["math","pow"]}""", (await server.Http.GetAsync("/captcha?kind=pow")).Text);
        Assert.Equal("PBKDF2/SHA-256", (string?)(await server.Http.GetAsync("/captcha/pow")).Json["parameters"]!["algorithm"]);

        (await (await server.AdminAsync()).PatchAsync("/api/v1/settings", new { captcha = new { kinds = new[] { "text" } } })).Expect(200);

        (await SignInAsync(server, id, answer)).Expect(400, "captcha_invalid");
        (await server.Http.GetAsync("/captcha?kind=math")).Expect(400, "validation_failed");
        (await server.Http.GetAsync("/captcha/pow")).Expect(400, "validation_failed");
    }

    [Fact]
    public async Task Off_asks_for_none()
    {
        await using var server = await BorrowAsync("Captcha:Mode=Off");

        Assert.Equal("""{"required":false}""", (await server.Http.GetAsync("/captcha")).Text);
        (await server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task After_failures_counts_by_name_and_by_address()
    {
        await using var server = await BorrowAsync("Captcha:Mode=AfterFailures");
        var (sprayer, bystander) = (server.Http.From("203.0.113.1"), server.Http.From("203.0.113.2"));
        for (var i = 0; i < 3; i++)
        {
            (await sprayer.SignInAsync($"nobody{i}")).Expect(400, "invalid_credentials");
        }

        (await sprayer.SignInAsync()).Expect(400, "captcha_required");
        (await bystander.SignInAsync()).Expect(200);
        Assert.Equal("true", (await sprayer.GetAsync("/captcha"))["required"]);

        for (var i = 0; i < 3; i++)
        {
            (await server.Http.From($"198.51.100.{i}").SignInAsync(password: "wrong")).Expect(400, "invalid_credentials");
        }

        (await bystander.SignInAsync()).Expect(400, "captcha_required");
        Assert.Equal("false", (await bystander.GetAsync("/captcha"))["required"]);
        var (id, answer) = await server.SolveCaptchaAsync();
        (await SignInAsync(server, id, answer)).Expect(200);
        server.Clock.Advance(TimeSpan.FromMinutes(10.1));
        (await sprayer.SignInAsync()).Expect(200);
    }

    private static async Task<TestServer> BorrowAsync(params string[] settings)
    {
        var server = await TestServer.BorrowAsync(["Captcha:Mode=", .. settings]);
        await server.AddUserAsync();
        return server;
    }

    private static Task<Reply> SignInAsync(TestServer server, string id, string answer, string password = TestServer.Password) =>
        server.Http.SignInAsync(password: password, more: [$"captcha_id={id}", $"captcha_answer={answer}"]);
}
