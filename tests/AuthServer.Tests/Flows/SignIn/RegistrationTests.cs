namespace AuthServer.Tests.Flows.SignIn;

public sealed class RegistrationTests
{
    private const string Password = TestServer.Password;

    [Fact]
    public async Task Characters_that_draw_nothing_do_not_make_a_new_name()
    {
        await using var server = await TestServer.BorrowAsync("Registration:Enabled=true");
        await server.AddUserAsync();

        foreach (var username in new[] { "ann\u200D", "a\uFE0Fnn", "ann\u034F", "\u3164ann" })
        {
            (await server.Http.PostAsync("/register", new { username, password = Password })).Expect(409, "conflict");
        }
    }

    [Fact]
    public async Task Registration_is_off_by_default()
    {
        await using var server = await TestServer.BorrowAsync();

        (await server.Http.PostAsync("/register", new { username = "ann", password = Password })).Expect(403, "registration_disabled");
    }

    [Fact]
    public async Task Registration_needs_a_captcha_and_cannot_choose_its_rights()
    {
        await using var server = await TestServer.StartAsync(
            "Registration:Enabled=true", "Registration:Tier=3", "Captcha:Mode=AfterFailures");
        (await server.Http.PostAsync("/register", new { username = "ann", password = Password })).Expect(400, "captcha_required");
        var (captchaId, captchaAnswer) = await server.SolveCaptchaAsync();

        var created = await server.Http.PostAsync("/register", new
        {
            username = "ann",
            password = Password,
            email = "ann@example.com",
            captchaId,
            captchaAnswer,
            tier = 1,
            roles = new[] { "admin" },
            emailConfirmed = true,
        });

        Assert.Equal("false", created.Expect(201)["emailConfirmed"]);
        var signedIn = await server.Http.SignInAsync(scope: "");
        Assert.Equal("tier3 tier4", signedIn["scope"]);
        Assert.Empty(signedIn.Claims["roles"].Strings());
    }

    [Fact]
    public async Task Of_simultaneous_registrations_of_one_address_one_succeeds()
    {
        await using var server = await TestServer.BorrowAsync("Registration:Enabled=true");

        var replies = await Steps.AtOnceAsync(4, i => server.Http.PostAsync(
                "/register",
                new { username = $"ann{i}", password = Password, email = i % 2 == 0 ? "ann@x.example" : "ANN@x.example" }));

        Assert.Equal([201, 409, 409, 409], replies.Select(reply => reply.Status).Order());
        (await server.Http.PostAsync("/register", new { username = "Ann@X.example", password = Password })).Expect(409, "conflict");
    }

    [Fact]
    public async Task Every_bad_field_is_named_with_its_reason()
    {
        await using var server = await TestServer.BorrowAsync("Registration:Enabled=true");

        var reply = await server.Http.PostAsync(
            "/register", new { username = "a\u200Bnn", password = "password1234", email = "Ann <ann@x.example>", phone = "call me" });

        var errors = reply.Expect(400, "validation_failed").Json["errors"]!.AsObject();
        Assert.Equal(["email", "password", "phone", "username"], errors.Select(error => error.Key).Order());
        Assert.Contains("common", errors["password"].Strings()[0]);
        (await server.Http.PostAsync("/register", new { username = "ann" })).Expect(400, "validation_failed");
    }
}
