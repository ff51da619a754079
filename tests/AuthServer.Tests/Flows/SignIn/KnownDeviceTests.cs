using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Flows.SignIn;

public sealed class KnownDeviceTests
{
    private const string NewPassword = "amber lantern tide 93";

    [Fact]
    public async Task Known_device_needs_no_captcha_for_its_own_account_for_ninety_days()
    {
        await using var server = await BorrowAsync(CaptchaSteps.LightWork);
        await server.AddUserAsync("bob");
        var device = await MeetAsync(server);

        (await server.Http.SignInAsync()).Expect(400, "captcha_required");
        (await server.Http.SignInAsync("ANN@example.com", more: device)).Expect(200);
        var ofOther = (await server.Http.SignInAsync("bob", more: device)).Expect(400, "captcha_required");
        var ofNobody = (await server.Http.SignInAsync("nobody", more: device)).Expect(400, "captcha_required");
        Assert.Equal(ofOther["error_description"], ofNobody["error_description"]);

        server.Clock.Advance(TimeSpan.FromDays(89.9));
        var renewed = DeviceIn(await server.Http.SignInAsync(more: device));
        server.Clock.Advance(TimeSpan.FromDays(0.2));
        (await server.Http.SignInAsync(more: device)).Expect(400, "captcha_required");
        (await server.Http.SignInAsync(more: renewed)).Expect(200);
    }

    [Fact]
    public async Task Strangers_who_spend_the_rate_limit_of_its_address_do_not_shut_a_known_device_out()
    {
        await using var server = await TestServer.StartAsync("RateLimits:Enabled=true", "RateLimits:AnonymousPerMinute=3");
        await server.AddUserAsync();
        var device = DeviceIn(await server.Http.SignInAsync());
        await Steps.AtOnceAsync(5, _ => server.Http.GetAsync("/captcha"));

        (await server.Http.SignInAsync(more: device)).Expect(200);

        (await server.Http.SignInAsync()).Expect(429, "rate_limited");
        (await server.Http.SignInAsync("bob", more: device)).Expect(429, "rate_limited");
    }

    [Fact]
    public async Task Known_device_of_a_directory_user_tests_no_other_entry_that_has_the_name()
    {
        await using var slapd = await Slapd.StartAsync();
        await using var server = await TestServer.StartAsync(slapd.Settings);
        await slapd.AddUserAsync("mal");
        var first = await server.Http.SignInAsync("mal", Slapd.Password);
        await slapd.RenameUserAsync("mal", "moved");
        await slapd.AddUserAsync("mal");

        var again = await server.Http.SignInAsync("mal", Slapd.Password, more: DeviceIn(first));

        Assert.Equal((string?)first.Claims["sub"], (string?)again.Claims["sub"]);
    }

    [Fact]
    public async Task Token_opens_nothing_and_a_damaged_one_is_ignored()
    {
        await using var server = await BorrowAsync();
        var signedIn = await server.Http.SignInAsync(more: await server.AnswerAsync());
        var token = signedIn["device_token"];

        (await server.Http.SignInAsync(password: token, more: DeviceIn(signedIn))).Expect(400, "invalid_credentials");
        (await server.Http.As(token).GetAsync("/api/v1/me")).Expect(401);
        (await server.Http.RefreshAsync(token)).Expect(400);
        Assert.Null((await server.Http.RefreshAsync(signedIn.RefreshToken)).Expect(200).Json["device_token"]);
        foreach (var damaged in new[] { token[..^4], "asdt_", "asdt_é", new string('A', 2000), signedIn.RefreshToken })
        {
            (await server.Http.SignInAsync(more: $"device_token={damaged}")).Expect(400, "captcha_required");
        }
    }

    [Theory]
    [InlineData("NewDevices")]
    [InlineData("AfterFailures")]
    [InlineData("Always")]
    [InlineData("Off")]
    public async Task No_stranger_locks_a_known_device_out(string mode)
    {
        await using var server = await BorrowAsync($"Captcha:Mode={mode}", "Lockout:MaxFailuresPerName=10");
        async Task<string[]> SolveAsync() => mode == "Off" ? [] : await server.AnswerAsync();
        var device = DeviceIn(await server.Http.SignInAsync(more: await SolveAsync()));

        // Five from the owner's own address, and five from elsewhere.
        for (var reservation = 0; reservation < 10; reservation++)
        {
            var stranger = reservation < 5 ? server.Http : server.Http.From($"203.0.113.{reservation}");
            (await stranger.SignInAsync(password: "wrong", more: await SolveAsync())).Expect(400, "invalid_credentials");
        }

        (await server.Http.SignInAsync(more: [device, .. mode == "Always" ? await SolveAsync() : []])).Expect(200);
        (await server.Http.From("198.51.100.1").SignInAsync(more: await SolveAsync())).Expect(429, "account_locked");
    }

    [Fact]
    public async Task Stolen_token_buys_five_guesses_in_all_and_is_then_a_stranger()
    {
        await using var server = await BorrowAsync();
        var device = await MeetAsync(server);

        var replies = await Steps.AtOnceAsync(
            20, index => server.Http.From($"203.0.113.{index}").SignInAsync("ann", "wrong", more: device));

        Assert.Equal(5, replies.Count(reply => reply.Code == "invalid_credentials"));
        Assert.Equal(15, replies.Count(reply => reply.Code == "captcha_required"));
        server.Clock.Advance(TimeSpan.FromDays(30));
        (await server.Http.SignInAsync(more: device)).Expect(400, "captcha_required");
        var again = DeviceIn(await server.Http.SignInAsync(more: [device, .. await server.AnswerAsync()]));
        (await server.Http.SignInAsync(more: again)).Expect(200);
    }

    [Fact]
    public async Task Only_the_second_factor_completes_the_sign_in_and_resets_the_count()
    {
        await using var server = await BorrowAsync();
        var first = await server.Http.SignInAsync(scope: "account", more: await server.AnswerAsync());
        var (secret, _) = await server.EnrollAsync(server.Http.As(first.AccessToken));

        for (var round = 0; round < 2; round++)
        {
            await Steps.AtOnceAsync(4, _ => server.Http.SignInAsync(password: "wrong", more: DeviceIn(first)));
            var due = await server.Http.SignInAsync(more: DeviceIn(first));
            Assert.Equal("mfa_required", due.Code);
            Assert.Null(due.Json["device_token"]);
            var complete = await server.Http.SecondFactorAsync(due["mfa_token"], server.NextCode(secret));
            Assert.Equal("mfa_required", (await server.Http.SignInAsync(more: DeviceIn(complete))).Code);
        }
    }

    [Fact]
    public async Task New_password_forgets_the_other_devices_and_ending_all_sessions_forgets_all()
    {
        await using var server = await BorrowAsync();
        var other = await MeetAsync(server);
        var own = await server.Http.SignInAsync(scope: "account", more: await server.AnswerAsync());

        var change = new { currentPassword = TestServer.Password, newPassword = NewPassword };
        (await server.Http.As(own.AccessToken).PostAsync("/api/v1/me/password", change)).Expect(204);

        (await server.Http.SignInAsync(password: NewPassword, more: other)).Expect(400, "captcha_required");
        var latest = DeviceIn(await server.Http.SignInAsync(password: NewPassword, more: DeviceIn(own)));
        (await (await server.AdminAsync()).DeleteAsync($"{Steps.Users}/{own.Claims["sub"]}/sessions")).Expect(204);
        (await server.Http.SignInAsync(password: NewPassword, more: DeviceIn(own))).Expect(400, "captcha_required");
        (await server.Http.SignInAsync(password: NewPassword, more: latest)).Expect(400, "captcha_required");
    }

    [Fact]
    public async Task Device_that_replaces_an_expired_password_is_known_afterwards()
    {
        await using var server = await BorrowAsync();
        var id = await server.AddUserAsync("bob");
        await server.ChangeUserAsync(id, new { passwordExpiresAt = server.Clock.GetUtcNow().AddDays(-1) });

        var changed = await server.Http.SignInAsync("bob", more: [$"new_password={NewPassword}", .. await server.AnswerAsync()]);

        (await server.Http.SignInAsync("bob", NewPassword, more: DeviceIn(changed))).Expect(200);
    }

    [Fact]
    public async Task Page_remembers_each_account_of_a_browser_in_a_cookie()
    {
        await using var server = await BorrowAsync();
        await server.AddUserAsync("bob");
        var visit = new Visit(server);

        foreach (var name in new[] { "ann", "bob" })
        {
            await (await visit.GoAsync("/sign-in")).SubmitAsync($"username={name}", $"password={TestServer.Password}");
            visit.Shows("Sign in", "Characters in the picture");
            var (id, answer) = await server.SolveCaptchaAsync();
            await visit.SubmitAsync($"username={name}", $"password={TestServer.Password}", $"captchaId={id}", $"captchaAnswer={answer}");
            visit.Shows("Profile");
        }

        var later = new Visit(server) { Cookies = { ["authserver-device"] = visit.Cookies["authserver-device"] } };
        Assert.DoesNotContain("captcha", (await later.GoAsync("/sign-in")).Last.Text, StringComparison.Ordinal);
        (await later.SubmitAsync("username=ann", $"password={TestServer.Password}")).Shows("Profile");
    }

    private static string DeviceIn(Reply signedIn) => $"device_token={signedIn.Expect(200)["device_token"]}";

    private static async Task<string> MeetAsync(TestServer server) =>
        DeviceIn(await server.Http.SignInAsync(more: await server.AnswerAsync()));

    private static async Task<TestServer> BorrowAsync(params string[] settings)
    {
        var server = await TestServer.BorrowAsync(["Captcha:Mode=NewDevices", .. settings]);
        await server.AddUserAsync(email: "ann@example.com");
        return server;
    }
}
