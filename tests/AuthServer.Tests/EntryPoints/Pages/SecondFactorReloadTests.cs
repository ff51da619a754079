using System.Text.RegularExpressions;

namespace AuthServer.Tests.EntryPoints.Pages;

public sealed partial class SecondFactorReloadTests
{
    private const string Page = "/account/second-factor";
    private const string WithPassword = $"password={TestServer.Password}";

    [Fact]
    public async Task Reload_keeps_the_key_and_the_recovery_codes_until_the_user_is_done()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await App.BorrowServerAsync();
        await browser.Page.GotoAsync(server.Address + Page);
        await browser.SignInAsync();
        await browser.FillAsync("Current password", TestServer.Password);
        await browser.PressAsync("Set up");
        await AssertKeptAsync("#secret");

        await browser.FillAsync("Code from the app", "000000");
        await browser.PressAsync("Confirm");
        await browser.SeesAsync("The code is wrong");
        await AssertKeptAsync("#secret");
        var secret = await browser.ConfirmAuthenticatorAsync(server);
        await AssertKeptAsync("#recovery-codes");

        await browser.FollowAsync("Done");
        await browser.FillAsync("Current password", TestServer.Password);
        await browser.FillAsync("Current code", server.NextCode(secret));
        await browser.PressAsync("New recovery codes");
        await AssertKeptAsync("#recovery-codes");
        await browser.FollowAsync("Done");
        await browser.SeesAsync("10 left");
        await browser.Page.GoBackAsync();
        await browser.SeesAsync("10 left");

        async Task AssertKeptAsync(string selector)
        {
            var shown = await browser.Page.InnerTextAsync(selector);
            await browser.Page.ReloadAsync();
            Assert.Equal(shown, await browser.Page.InnerTextAsync(selector));
        }
    }

    [Fact]
    public async Task Two_tabs_share_one_key_which_the_session_alone_does_not_show()
    {
        await using var server = await App.BorrowServerAsync();
        var first = await (await Visit.SignedInAsync(server)).GoAsync(Page);
        var second = await new Visit(server) { Cookies = first.Cookies }.GoAsync(Page);
        var thief = new Visit(server) { Cookies = new(first.Cookies) };

        var secret = SecretOf(await first.SubmitAsync(WithPassword));
        Assert.Equal(secret, SecretOf(await second.SubmitAsync(WithPassword)));
        Assert.Empty(SecretOf(await thief.GoAsync($"{Page}?handler=confirm")));

        var codes = CodesOf(await first.SubmitAsync($"code={server.NextCode(secret)}"));
        Assert.Equal(codes, CodesOf(await second.SubmitAsync($"code={server.NextCode(secret)}")));
        Assert.NotEmpty(codes);
        server.Clock.Advance(TimeSpan.FromMinutes(30));
        Assert.Empty(CodesOf(await second.GoAsync($"{Page}?handler=confirm")));
    }

    [Fact]
    public async Task Key_or_codes_that_were_replaced_elsewhere_are_not_shown_again()
    {
        await using var server = await App.BorrowServerAsync();
        var user = await server.AsUserAsync();
        var visit = await (await (await Visit.SignedInAsync(server)).GoAsync(Page)).SubmitAsync(WithPassword);
        var replaced = SecretOf(visit);
        (await user.PostAsync("/api/v1/me/totp", new { password = TestServer.Password })).Expect(200);

        (await visit.SubmitAsync($"code={server.NextCode(replaced)}")).Shows("Second factor", "has expired or was replaced");
        var secret = SecretOf(await visit.SubmitAsync(WithPassword));
        Assert.NotEqual(replaced, secret);
        Assert.NotEmpty(CodesOf(await visit.SubmitAsync($"code={server.NextCode(secret)}")));

        var due = await server.Http.SignInAsync(scope: "account");
        user = server.Http.As((await server.Http.SecondFactorAsync(due["mfa_token"], server.NextCode(secret))).AccessToken);
        (await user.PostAsync("/api/v1/me/recovery-codes", new { password = TestServer.Password, code = server.NextCode(secret) }))
            .Expect(200);
        Assert.Empty(CodesOf(await visit.GoAsync($"{Page}?handler=confirm")));
    }

    [Fact]
    public async Task Back_shows_no_step_of_a_sign_in_that_its_user_has_left()
    {
        const string Step = "/sign-in?handler=resume";
        await using var server = await App.BorrowServerAsync("Mfa:RequiredTier=4");
        var visit = await (await new Visit(server).GoAsync("/sign-in?returnUrl=/account/sessions")).SignInAsync();

        await visit.Shows("Set up a second factor").ClickAsync("Start again");
        Assert.Contains("sessions", visit.Shows("Sign in").Action);
        (await visit.GoAsync(Step)).Shows("Sign in", "This sign-in has expired");

        await visit.SubmitAsync($"code={server.NextCode(SecretOf(await visit.SignInAsync()))}");
        Assert.NotEmpty(CodesOf(await visit.GoAsync(Step)));
        (await visit.GoAsync("/account")).Shows("Profile");
        Assert.Empty(CodesOf(await visit.GoAsync(Step)));

        (await visit.SignInAsync()).Shows("Enter your code");
        await (await visit.GoAsync("/connect/logout")).SubmitAsync("decision=sign-out");
        (await visit.Shows("You are signed out").GoAsync(Step)).Shows("Sign in", "This sign-in has expired");
    }

    private static string SecretOf(Visit visit) => Secret().Match(visit.Last.Text).Groups[1].Value;

    private static string[] CodesOf(Visit visit) => [.. RecoveryCode().Matches(visit.Last.Text).Select(code => code.Groups[1].Value)];

    [GeneratedRegex("secret=([A-Z2-7]{32})")]
    private static partial Regex Secret();

    [GeneratedRegex("<li><code>(.*?)</code>")]
    private static partial Regex RecoveryCode();
}
