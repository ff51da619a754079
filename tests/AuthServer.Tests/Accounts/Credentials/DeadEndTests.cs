using AuthServer.Tests.Mechanisms.Messaging;

namespace AuthServer.Tests.Accounts.Credentials;

public sealed class DeadEndTests
{
    private const string Codes = "/api/v1/me/recovery-codes";
    private const string Totp = "/api/v1/me/totp";

    private static readonly object PasswordAlone = new { password = TestServer.Password };

    [Fact]
    public async Task Sign_in_with_the_last_recovery_code_is_enough_to_replace_the_authenticator()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var withoutSecondFactor = await server.AsUserAsync();
        var (_, codes) = await server.EnrollAsync(withoutSecondFactor);

        var user = server.Http;
        foreach (var (index, code) in codes.Index())
        {
            user = server.Http.As((await SignInAsync(server, code)).AccessToken);
            Assert.Equal($"{9 - index}", (await user.GetAsync(Codes))["left"]);
            (await user.PostAsync(Totp, PasswordAlone)).Expect(index < 9 ? 400 : 200);
        }

        (await withoutSecondFactor.PostAsync(Totp, PasswordAlone)).Expect(400, "validation_failed");
        (await user.PostAsync(Totp, new { password = "wrong" })).Expect(400, "invalid_credentials");
        var (secret, _) = await server.EnrollAsync(user);
        (await SignInAsync(server, server.NextCode(secret))).Expect(200);
    }

    [Fact]
    public async Task Renewed_recovery_codes_replace_the_old_ones()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var user = await server.AsUserAsync();
        (await user.PostAsync(Codes, PasswordAlone)).Expect(409, "conflict");
        var (_, old) = await server.EnrollAsync(user);

        (await user.PostAsync(Codes, PasswordAlone)).Expect(400, "validation_failed");
        var renewed = await user.PostAsync(Codes, new { password = TestServer.Password, code = old[0] });

        Assert.Equal("10", (await user.GetAsync(Codes))["left"]);
        (await SignInAsync(server, old[1])).Expect(400, "invalid_credentials");
        (await SignInAsync(server, renewed.Json["recoveryCodes"].Strings()[0])).Expect(200);
    }

    [Fact]
    public async Task Wrong_codes_for_an_abandoned_offer_void_only_the_offer()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var user = await server.AsUserAsync();
        var (secret, codes) = await server.EnrollAsync(user);
        var offered = (await user.PostAsync(Totp, new { password = TestServer.Password, code = codes[0] }))["secret"];

        for (var guess = 0; guess < 5; guess++)
        {
            (await user.PostAsync($"{Totp}/confirm", new { code = "0" })).Expect(400, "invalid_credentials");
        }

        (await user.PostAsync($"{Totp}/confirm", new { code = server.NextCode(offered) })).Expect(409, "conflict");
        (await SignInAsync(server, server.NextCode(secret))).Expect(200);
    }

    [Fact]
    public async Task Password_that_an_administrator_sets_works_at_once_from_everywhere()
    {
        await using var server = await TestServer.StartAsync("Lockout:MaxFailures=2", "Lockout:MaxFailuresPerName=3");
        var id = await server.AddUserAsync();
        await Steps.AtOnceAsync(3, index => server.Http.From($"192.0.2.{index}").SignInAsync(password: "wrong"));
        (await server.Http.SignInAsync()).Expect(429, "account_locked");

        (await (await server.AdminAsync()).PostAsync($"{Steps.Users}/{id}/password", new { password = CodeFlows.NewPassword })).Expect(204);

        (await server.Http.SignInAsync(password: CodeFlows.NewPassword)).Expect(200);
    }

    [Fact]
    public async Task Second_factor_that_an_administrator_resets_takes_its_lock_along()
    {
        await using var server = await TestServer.StartAsync("Lockout:MaxFailures=1");
        var id = await server.AddUserAsync();
        await server.EnrollAsync(await server.AsUserAsync());
        (await SignInAsync(server, "0")).Expect(400);

        (await (await server.AdminAsync()).DeleteAsync($"{Steps.Users}/{id}/totp")).Expect(204);

        var (secret, _) = await server.EnrollAsync(await server.AsUserAsync());
        (await SignInAsync(server, server.NextCode(secret))).Expect(200);
    }

    private static async Task<Reply> SignInAsync(TestServer server, string code) =>
        await server.Http.SecondFactorAsync((await server.Http.SignInAsync(scope: "account"))["mfa_token"], code);
}
