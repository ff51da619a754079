using System.Text.Json;
using System.Text.Json.Nodes;
using AuthServer.Guard;
using AuthServer.Mechanisms.Captcha;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Captcha;

namespace AuthServer.Tests.Flows.SignIn;

/// <summary>Against a mock of <c>siteverify</c>. No real provider is called.</summary>
public sealed class HostedCaptchaTests
{
    private const string Yes = """{"success": true, "hostname": "127.0.0.1"}""";

    private static readonly int MockPort = Ports.Free();

    [Theory]
    [InlineData("Turnstile", "challenges.cloudflare.com", "")]
    [InlineData("HCaptcha", "hcaptcha.com", "&sitekey=site-key")]
    [InlineData("ReCaptcha", "www.google.com/recaptcha/", "")]
    public async Task Token_signs_in_once_and_the_page_admits_that_provider_alone(string provider, string source, string more)
    {
        await using var mock = await Listener.StartAsync(MockPort);
        await using var server = await BorrowAsync(mock, $"Captcha:Hosted:Provider={provider}");

        var captcha = await server.Http.GetAsync("/captcha");
        Assert.Equal(
            $$"""{"required":true,"id":"hosted","kind":"hosted","provider":"{{provider}}","siteKey":"site-key","kinds":["hosted"]}""",
            captcha.Text);
        (await server.Http.From("203.0.113.9").SignInAsync(more: ["captcha_id=hosted", "captcha_answer=one"])).Expect(200);
        Assert.Equal($"secret=the-secret&response=one&remoteip=203.0.113.9{more}", (await mock.NextAsync()).Body);
        (await server.Http.SignInAsync(more: "captcha_answer=two")).Expect(200);
        (await server.Http.SignInAsync(more: "captcha_answer=one")).Expect(400, "captcha_invalid");

        var policy = (await server.Http.GetAsync("/sign-in")).Headers["Content-Security-Policy"];
        Assert.Contains($"script-src 'self' https://{source}", policy, StringComparison.Ordinal);
        Assert.Contains($"frame-src https://{source}", policy, StringComparison.Ordinal);
        Assert.Single(["cloudflare", "hcaptcha", "google"], name => policy.Contains(name, StringComparison.Ordinal));
        Assert.DoesNotContain("https:", (await server.Http.GetAsync("/reset-password")).Headers["Content-Security-Policy"]);
    }

    [Fact]
    public async Task Only_a_clear_yes_for_one_of_our_hosts_passes()
    {
        await using var mock = await Listener.StartAsync(MockPort);
        await using var server = await BorrowAsync(
            mock, "Captcha:Hosted:Provider=ReCaptcha", "Cors:AllowedOrigins=https://*.example.com:8443",
            "Clients:spa:AllowedOrigins=https://shop.example.org");
        (string Body, int Status)[] verdicts =
        [
            ("""{"success": true, "hostname": "app.example.com"}""", 200),
            ("""{"success": true, "hostname": "SHOP.example.org", "score": 0.9}""", 200),
            ("""{"success": true, "hostname": "shop.example.org", "score": 0.1}""", 400),
            ("""{"success": true, "hostname": "app.example.com.evil.test"}""", 400),
            ("""{"success": true, "hostname": "notexample.com"}""", 400),
            ("""{"success": true, "hostname": 7}""", 400),
            ("""{"success": true}""", 400),
            ("""{"success": "true", "hostname": "127.0.0.1"}""", 400),
            ("""{"success": false, "hostname": "127.0.0.1", "error-codes": ["invalid-input-secret"]}""", 400),
            ("{}", 400),
            ("[]", 503),
            ("<html>", 503),
            (Yes + new string(' ', 20_000), 503),
        ];

        foreach (var (index, (body, status)) in verdicts.Index())
        {
            mock.Body = body;
            (await server.Http.SignInAsync(more: $"captcha_answer=token{index}")).Expect(status);
        }

        await server.LogsAsync("It does not take Captcha:Hosted:Secret.");
        (mock.Body, mock.Status) = (Yes, 500);
        (await server.Http.SignInAsync(more: "captcha_answer=last")).Expect(503);
        Assert.DoesNotContain(server.Log, line => line.Contains("the-secret", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("HCaptcha", 200)]
    [InlineData("Turnstile", 400)]
    public async Task Only_hcaptcha_may_leave_the_host_out(string provider, int status)
    {
        await using var mock = await Listener.StartAsync(MockPort);
        await using var server = await BorrowAsync(mock, $"Captcha:Hosted:Provider={provider}");

        mock.Body = """{"success": true, "hostname": "not-provided"}""";
        (await server.Http.SignInAsync(more: "captcha_answer=one")).Expect(status);
        mock.Body = """{"success": true, "hostname": "elsewhere.example"}""";
        (await server.Http.SignInAsync(more: "captcha_answer=two")).Expect(400);
    }

    [Fact]
    public async Task Recaptcha_v3_needs_our_action_and_a_score()
    {
        await using var mock = await Listener.StartAsync(MockPort);
        await using var server = await BorrowAsync(mock, "Captcha:Hosted:Provider=ReCaptchaV3");
        (string? Action, double? Score, int Status)[] verdicts =
            [("authserver", 0.5, 200), ("authserver", 0.3, 400), ("authserver", null, 400), ("homepage", 0.9, 400), (null, null, 400)];

        foreach (var (index, (action, score, status)) in verdicts.Index())
        {
            mock.Body = JsonSerializer.Serialize(new { success = true, hostname = "127.0.0.1", action, score });
            (await server.Http.SignInAsync(more: $"captcha_answer=token{index}")).Expect(status);
        }

        await server.LogsAsync("has the action \"homepage\"");
    }

    [Fact]
    public async Task Recaptcha_v3_key_under_the_name_of_v2_still_passes_and_the_log_names_the_setting()
    {
        await using var mock = await Listener.StartAsync(MockPort);
        await using var server = await BorrowAsync(mock, "Captcha:Hosted:Provider=ReCaptcha");
        mock.Body = """{"success": true, "hostname": "127.0.0.1", "action": "login", "score": 0.9}""";

        (await server.Http.SignInAsync(more: "captcha_answer=token")).Expect(200);

        await server.LogsAsync("Set Captcha:Hosted:Provider to ReCaptchaV3");
    }

    [Fact]
    public async Task Log_names_the_cause_of_a_refusal_that_only_the_operator_can_mend()
    {
        await using var mock = await Listener.StartAsync(MockPort);
        await using var server = await BorrowAsync(mock);
        (int Sent, string Body, int Status, string Cause)[] verdicts =
        [
            (400, """{"success": false, "error-codes": ["invalid-input-secret"]}""", 503, "does not take Captcha:Hosted:Secret"),
            (400, """{"success": false, "error-codes": ["bad-request"]}""", 503, "with bad-request"),
            (400, Yes, 503, "status 400"),
            (400, "<html>", 503, "status 400"),
            (200, """{"success": false, "error-codes": ["sitekey-secret-mismatch"]}""", 400, "are not a pair"),
            (200, """{"success": true, "hostname": "example.com", "metadata": {"result_with_testing_key": true}}""", 400, "a test key"),
            (200, """{"success": true, "hostname": "dummy-key-pass"}""", 400, "a test key"),
            (200, """{"success": true, "hostname": "testkey.google.com"}""", 400, "a test key"),
        ];

        foreach (var (sent, body, status, cause) in verdicts)
        {
            server.Log.Clear();
            (mock.Status, mock.Body) = (sent, body);
            (await server.Http.SignInAsync(more: "captcha_answer=token")).Expect(status);
            await server.LogsAsync(cause);
        }

        (mock.Status, mock.Body) = (400, """{"success": false, "error-codes": ["invalid-input-response"]}""");
        (await server.Http.SignInAsync(more: "captcha_answer=token")).Expect(400, "captcha_invalid");
    }

    [Theory]
    [InlineData("1x00000000000000000000AA", "secret", true)]
    [InlineData("key", "2x0000000000000000000000000000000AA", true)]
    [InlineData("10000000-ffff-ffff-ffff-000000000001", "secret", true)]
    [InlineData("key", "0x0000000000000000000000000000000000000000", true)]
    [InlineData("6LeIxAcTAAAAAJcZVRqyHh71UMIEGNQ_MXjiZKhI", "secret", true)]
    [InlineData("0x4AAAAAAAsite", "0x4AAAAAAAsecret", false)]
    public void Published_test_keys_are_known(string siteKey, string secret, bool isKnown) =>
        Assert.Equal(isKnown, new HostedSettings(default, siteKey, secret, VerifyUrl: "").HasTestKey);

    [Fact]
    public async Task Provider_is_not_asked_without_the_work_or_about_an_oversized_token()
    {
        await using var mock = await Listener.StartAsync(MockPort);
        await using var server = await BorrowAsync(mock, CaptchaSteps.LightWork);
        async Task<string> WorkAsync() => $"captcha_work={CaptchaSteps.Solve((await server.Http.GetAsync("/captcha")).Json["work"]!)}";

        (await server.Http.SignInAsync(more: "captcha_answer=token")).Expect(400, "captcha_required");
        (await server.Http.SignInAsync(more: ["captcha_id=hosted", await WorkAsync()])).Expect(400, "captcha_required");
        (await server.Http.SignInAsync(more: [$"captcha_answer={new string('a', 8193)}", await WorkAsync()])).Expect(400);
        Assert.Equal(0, mock.Unread);
        (await server.Http.SignInAsync(more: ["captcha_answer=token", await WorkAsync()])).Expect(200);
    }

    [Fact]
    public async Task Kind_is_on_only_while_a_provider_is_configured()
    {
        await using var mock = await Listener.StartAsync(MockPort);
        await using var server = await BorrowAsync(mock, "Captcha:Kinds=text");
        var change = new JsonObject { ["captcha"] = new JsonObject { ["kinds"] = new JsonArray("hosted") } };

        (await server.Http.SignInAsync(more: "captcha_answer=token")).Expect(400, "captcha_invalid");
        (await (await server.AdminAsync()).PatchAsync("/api/v1/settings", change)).Expect(200);
        (await server.Http.SignInAsync(more: "captcha_answer=token")).Expect(200);

        await server.RestartAsync(
            "Captcha:Hosted:Provider=", "Captcha:Hosted:SiteKey=", "Captcha:Hosted:Secret=", "Captcha:Hosted:VerifyUrl=");
        Assert.Equal("text", (await server.Http.GetAsync("/captcha"))["kind"]);
        (await (await server.AdminAsync()).PatchAsync("/api/v1/settings", change)).Expect(400);
    }

    [Theory]
    [InlineData("Captcha:Hosted:Provider", "Kinds=hosted")]
    [InlineData("Captcha:Hosted:Provider", "Hosted:Provider=Other")]
    [InlineData("Captcha:Hosted:SiteKey", "Hosted:Provider=Turnstile")]
    [InlineData("Captcha:Hosted:Secret", "Hosted:Provider=Turnstile", "Hosted:SiteKey=key")]
    [InlineData("Captcha:Hosted:VerifyUrl", "Hosted:Provider=Turnstile", "Hosted:VerifyUrl=http://example.com/")]
    public void Bad_setting_is_named(string name, params string[] settings) =>
        Assert.StartsWith(name, Assert.Throws<SettingException>(() => new CaptchaParts(settings)).Message);

    private static async Task<TestServer> BorrowAsync(Listener mock, params string[] settings)
    {
        mock.Body = Yes;
        var server = await TestServer.BorrowAsync([
            "Captcha:Mode=Always", "Captcha:Kinds=hosted", "Captcha:Hosted:Provider=Turnstile", "Captcha:Hosted:SiteKey=site-key",
            "Captcha:Hosted:Secret=the-secret", $"Captcha:Hosted:VerifyUrl={mock.Address}", .. settings,
        ]);
        await server.AddUserAsync();
        return server;
    }
}
