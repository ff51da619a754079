using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.Mechanisms.Messaging.CodeFlows;

namespace AuthServer.Tests.Mechanisms.Messaging;

public sealed class CodeTests : IAsyncLifetime
{
    private readonly MailServer _mail = MailServer.Borrow();
    private TestServer _server = null!;
    private string _ann = "";

    private Endpoint Http => _server.Http;

    public async ValueTask InitializeAsync() => (_server, _ann) = await BorrowAsync(_mail.Settings);

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _mail.DisposeAsync();
    }

    [Fact]
    public async Task Wrong_codes_do_not_lock_the_password_but_wrong_passwords_lock_codes()
    {
        await Steps.AtOnceAsync(5, _ => Http.PasswordlessAsync("0"));

        (await Http.PasswordlessAsync("0")).Expect(429, "account_locked");
        (await Http.SignInAsync(Address)).Expect(200);

        var elsewhere = Http.From("192.0.2.1");
        await Steps.AtOnceAsync(5, _ => elsewhere.SignInAsync(Address, "wrong"));
        (await elsewhere.PasswordlessAsync(await _server.MailedCodeAsync(_mail, "signIn"))).Expect(429, "account_locked");
    }

    [Fact]
    public async Task Mailed_code_signs_in_once_as_one_factor()
    {
        var code = await _server.MailedCodeAsync(_mail, "sign_in", " ANN@Example.com");
        var fullWidth = string.Concat(code.Select(digit => $"{(char)(digit - '0' + '０')} "));

        var replies = await Steps.AtOnceAsync(4, _ => Http.PasswordlessAsync(fullWidth));

        var tokens = Assert.Single(replies, reply => reply.Status == 200);
        Assert.Equal(_ann, $"{tokens.Claims["sub"]}");
        Assert.Equal(["otp"], (await Http.RefreshAsync(tokens.RefreshToken)).Claims["amr"].Strings());
        Assert.DoesNotContain(_server.Log, line => line.Contains(code));
        (await Http.PasswordlessAsync(await _server.MailedCodeAsync(_mail, "login"), username: "ann")).Expect(200);
    }

    [Fact]
    public async Task Mailed_code_does_not_skip_the_second_factor_or_the_account_state()
    {
        var (secret, _) = await _server.EnrollAsync(await _server.AsUserAsync());

        var due = (await Http.PasswordlessAsync(await _server.MailedCodeAsync(_mail, "signIn"))).Expect(403, "mfa_required");
        Assert.Equal(["otp", "mfa"], (await Http.SecondFactorAsync(due["mfa_token"], _server.NextCode(secret))).Claims["amr"].Strings());

        var code = await _server.MailedCodeAsync(_mail, "signIn");
        await _server.ChangeUserAsync(_ann, new { expiresAt = "2020-01-01T00:00:00Z" });
        (await Http.PasswordlessAsync(code)).Expect(400, "account_expired");
    }

    [Fact]
    public async Task Code_with_a_second_factor_forgets_wrong_codes_but_not_wrong_passwords()
    {
        var (secret, _) = await _server.EnrollAsync(await _server.AsUserAsync());
        await Http.SignInAsync(CodeFlows.Address, "wrong");
        await Http.PasswordlessAsync("00000000");

        var due = await Http.PasswordlessAsync(await _server.MailedCodeAsync(_mail, "signIn"));
        (await Http.SecondFactorAsync(due["mfa_token"], _server.NextCode(secret))).Expect(200);

        var passwords = LockoutKey.ForName(CodeFlows.Address, RequestSource.Local).Subject;
        Assert.Equal(1, await _server.CountAsync(db => db.FailedAttempts.Where(attempt => attempt.Subject == passwords)));
        Assert.Equal(1, await _server.CountAsync(db => db.FailedAttempts.Where(attempt => attempt.Failed)));
    }

    [Fact]
    public async Task Code_is_bound_to_its_purpose_recipient_password_and_time()
    {
        await _server.ChangeUserAsync(await _server.AddUserAsync("bob"), new { email = "bob@example.com", emailConfirmed = true });
        var (signIn, reset) = (await _server.MailedCodeAsync(_mail, "signIn"), await _server.MailedCodeAsync(_mail, "passwordReset"));

        (await Http.PasswordlessAsync(reset)).Expect(400, "invalid_credentials");
        (await Http.ResetAsync(signIn)).Expect(400, "invalid_credentials");
        (await Http.PasswordlessAsync(signIn, "bob@example.com")).Expect(400, "invalid_credentials");
        (await Http.ResetAsync(reset, recipient: "bob@example.com")).Expect(400, "invalid_credentials");
        (await Http.ResetAsync(reset)).Expect(204);
        (await Http.PasswordlessAsync(signIn)).Expect(400, "invalid_credentials");

        var late = await _server.MailedCodeAsync(_mail, "signIn");
        _server.Clock.Advance(TimeSpan.FromMinutes(10));
        (await Http.PasswordlessAsync(late)).Expect(400, "invalid_credentials");
    }

    [Fact]
    public async Task Five_wrong_tries_from_anywhere_void_a_code()
    {
        var (signIn, reset) = (await _server.MailedCodeAsync(_mail, "signIn"), await _server.MailedCodeAsync(_mail, "passwordReset"));

        await Steps.AtOnceAsync(5, index => Http.From($"192.0.2.{index}").PasswordlessAsync("0"));
        await Steps.AtOnceAsync(5, index => Http.From($"192.0.2.{index}").ResetAsync("0"));

        (await Http.PasswordlessAsync(signIn)).Expect(400, "invalid_credentials");
        (await Http.ResetAsync(reset)).Expect(400, "invalid_credentials");
    }

    [Fact]
    public async Task Reset_works_once_ends_every_session_and_keeps_the_second_factor()
    {
        var earlier = await Http.SignInAsync();
        await _server.EnrollAsync(await _server.AsUserAsync());
        await Steps.AtOnceAsync(5, _ => Http.SignInAsync(password: "forgotten"));
        (await Http.With("Host", "other.example").With("X-Forwarded-Host", "other.example").AskAsync("password_reset")).Expect(202);
        var text = (await _mail.NextAsync()).TextBody;
        var code = MailServer.CodeIn(text);

        Assert.Contains($"{_server.Address}/reset-password?code={code}", text);
        (await Http.ResetAsync(code, "weak")).Expect(400, "validation_failed");
        Assert.Single(await Steps.AtOnceAsync(3, _ => Http.ResetAsync(code)), reply => reply.Status == 204);
        (await Http.RefreshAsync(earlier.RefreshToken)).Expect(400, "token_revoked");
        (await Http.SignInAsync()).Expect(400, "invalid_credentials");
        (await Http.SignInAsync(password: NewPassword)).Expect(403, "mfa_required");
    }

    [Fact]
    public async Task Every_recipient_gets_the_same_answers_and_only_a_confirmed_owner_gets_mail()
    {
        await _server.AddUserAsync("unconfirmed", email: "unconfirmed@example.com");
        await _server.ChangeUserAsync(
            await _server.AddUserAsync("off"),
            new { email = "off@example.com", emailConfirmed = true, enabled = false });
        await _server.ChangeUserAsync(await _server.AddUserAsync("ldap"), new { email = "ldap@example.com", emailConfirmed = true });
        await _server.Get<Database>().WriteAsync(tx =>
            tx.Db.Users.Where(user => user.UserName == "ldap").ExecuteUpdateAsync(set => set.SetProperty(user => user.InDirectory, true)));

        foreach (var name in new[] { "nobody", "unconfirmed", "off", "ldap", "ann" })
        {
            var replies = await Steps.AtOnceAsync(7, index =>
                Http.From($"192.0.2.{index}").AskAsync(index % 2 == 0 ? "reset" : "signIn", $"{name}@example.com"));
            Assert.Equal([202, 202, 202, 202, 202, 429, 429], replies.Select(reply => reply.Status).Order());
            (await Http.ResetAsync("12345678", "weak", $"{name}@example.com")).Expect(400, "invalid_credentials");
        }

        for (var count = 0; count < 5; count++)
        {
            Assert.Equal(Address, (await _mail.NextAsync()).To.ToString());
        }

        Assert.Equal(5, await _server.CountAsync(db => db.SentCodes.Where(code => code.Hash != null)));
        _server.Clock.Advance(TimeSpan.FromHours(2));
        await _server.Get<PruneJob>().RunAsync();
        Assert.Equal(0, await _server.CountAsync(db => db.SentCodes));
    }

    [Fact]
    public async Task Address_is_confirmed_by_its_code_and_its_own_account_together()
    {
        await _server.AddUserAsync("bob", email: "Bob@example.com");
        var (bob, ann) = (await _server.AsUserAsync("bob"), await _server.AsUserAsync());
        var body = new { recipient = "bob@example.com", code = await _server.MailedCodeAsync(_mail, "confirmation", "bob@example.com") };

        (await Http.PostAsync("/api/v1/me/confirm", body)).Expect(401);
        (await ann.PostAsync("/api/v1/me/confirm", body)).Expect(400, "validation_failed");
        (await bob.PostAsync("/api/v1/me/confirm", body with { code = "0" })).Expect(400, "invalid_credentials");
        (await bob.PostAsync("/api/v1/me/confirm", body)).Expect(204);

        Assert.Equal("true", (await bob.GetAsync("/api/v1/me"))["emailConfirmed"]);
    }

    [Fact]
    public async Task Request_needs_a_captcha_a_contact_and_a_purpose()
    {
        await _server.RestartAsync("Captcha:Mode=AfterFailures");
        var (captchaId, captchaAnswer) = await _server.SolveCaptchaAsync();
        var request = new { recipient = Address, purpose = "signIn", captchaId, captchaAnswer };

        (await Http.AskAsync("signIn")).Expect(400, "captcha_required");
        (await Http.PostAsync("/codes", new { })).Expect(400, "validation_failed");
        (await Http.PostAsync("/codes", request with { purpose = "fun" })).Expect(400, "validation_failed");
        (await Http.PostAsync("/codes", request with { recipient = "ann@example.com\r\nBcc: x@example.com" })).Expect(
            400,
            "validation_failed");
        (await Http.PostAsync("/codes", request with { recipient = Number })).Expect(403, "codes_disabled");
        (await Http.PostAsync("/codes", request)).Expect(202);
        (await Http.PostAsync("/codes", request)).Expect(400, "captcha_invalid");
    }
}
