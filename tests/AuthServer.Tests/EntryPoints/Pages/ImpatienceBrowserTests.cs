using System.Text.Json;
using Microsoft.Playwright;

namespace AuthServer.Tests.EntryPoints.Pages;

public sealed class ImpatienceBrowserTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Double_click_on_a_slow_line_is_one_click(bool withScripts)
    {
        await using var browser = await Browser.OpenAsync("about:blank", new() { JavaScriptEnabled = withScripts });
        await using var server = await TestServer.BorrowAsync("Registration:Enabled=true", "Captcha:Mode=Always", "Mfa:RequiredTier=4");
        await browser.Page.GotoAsync($"{server.Address}/sign-up");
        await browser.FillAsync("User name", "ann");
        await browser.FillAsync("Password", TestServer.Password);
        await browser.SolveCaptchaAsync(server);
        await DoubleClickAsync(browser, "Create account", "Your account is ready");

        await browser.TypeCredentialsAsync();
        await browser.SolveCaptchaAsync(server);
        await DoubleClickAsync(browser, "Sign in", "Scan this");
        var secret = (await browser.Page.InnerTextAsync("#secret")).Replace(" ", "");
        await browser.FillAsync("Code from the app", server.NextCode(secret));
        await DoubleClickAsync(browser, "Confirm", "Save your recovery codes");
        await browser.FollowAsync("Continue");
        await DoubleClickAsync(browser, "Sign out", "You are signed out");

        await browser.FollowAsync("Sign in again");
        await browser.TypeCredentialsAsync();
        await browser.SolveCaptchaAsync(server);
        await browser.PressAsync("Sign in");
        await browser.FillAsync("Code", server.NextCode(secret));
        await DoubleClickAsync(browser, "Verify", "You sign in as ann");

        Assert.True(server.Log.Count(line => line.Contains("POST") && line.Contains("sign-up")) > 1, "The form was sent only once.");
    }

    [Fact]
    public async Task Double_click_with_a_proof_of_work_is_one_click()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.StartAsync(
            "Registration:Enabled=true", "Captcha:Mode=Always", "Captcha:Kinds=pow", "Captcha:PowMaxCounter=100");
        await browser.Page.GotoAsync($"{server.Address}/sign-up");
        await browser.FillAsync("User name", "ann");
        await browser.FillAsync("Password", TestServer.Password);

        await DoubleClickAsync(browser, "Create account", "Your account is ready", pauseMs: 1100);
    }

    [Fact]
    public async Task Double_click_with_a_picture_and_its_work_is_one_click_and_a_worker_does_the_work()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.StartAsync(
            "Registration:Enabled=true", "Captcha:Mode=Always", "Captcha:Work=Adaptive", "Captcha:PowMaxCounter=100");
        await browser.Page.AddInitScriptAsync("crypto.subtle.deriveBits = () => { throw new Error('The page did the work itself.'); }");
        await browser.Page.GotoAsync($"{server.Address}/sign-up");
        await browser.FillAsync("User name", "ann");
        await browser.FillAsync("Password", TestServer.Password);
        await browser.SolveCaptchaAsync(server);
        await DoubleClickAsync(browser, "Create account", "Your account is ready");

        var first = await browser.Page.InputValueAsync("[name=captchaId]");
        await browser.PressAsync("New picture");
        await Assertions.Expect(browser.Page.Locator("[name=captchaId]")).Not.ToHaveValueAsync(first);
        await browser.SolveCaptchaAsync(server);
        await browser.SignInAsync();
        await browser.SeesAsync("You sign in as ann");
    }

    [Fact]
    public async Task Back_gives_the_form_and_never_a_secret_again()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await App.BorrowServerAsync();
        await browser.Page.GotoAsync($"{server.Address}/account/second-factor");
        await browser.SignInAsync("wrong");
        await browser.SeesAsync("The name or the password is wrong");
        await browser.FollowAsync("Forgot your password?");
        await browser.SeesAsync("Password reset is off");

        await browser.Page.GoBackAsync();
        await browser.SignInAsync();

        await browser.FillAsync("Current password", TestServer.Password);
        await browser.PressAsync("Set up");
        await browser.ConfirmAuthenticatorAsync(server);
        await browser.SeesAsync("Keep these recovery codes");
        await browser.FollowAsync("Sessions");
        await browser.SeesAsync("Where you are signed in");
        await browser.Page.GoBackAsync();
        await browser.InspectAsync("10 left");
    }

    private static async Task DoubleClickAsync(Browser browser, string button, string outcome, int pauseMs = 200)
    {
        var line = await browser.Page.Context.NewCDPSessionAsync(browser.Page);
        await line.SendAsync("Network.enable");
        await SetLatencyAsync(line, 600);
        await browser.Button(button).ScrollIntoViewIfNeededAsync();
        var box = (await browser.Button(button).BoundingBoxAsync())!;

        await browser.Page.Mouse.ClickAsync(box.X + 10, box.Y + 10);
        await Task.Delay(pauseMs);
        await browser.Page.Mouse.ClickAsync(box.X + 10, box.Y + 10);

        await browser.SeesAsync(outcome);
        await SetLatencyAsync(line, 0);
    }

    private static Task<JsonElement?> SetLatencyAsync(ICDPSession line, int milliseconds) => line.SendAsync(
        "Network.emulateNetworkConditions",
        new() { ["offline"] = false, ["latency"] = milliseconds, ["downloadThroughput"] = -1, ["uploadThroughput"] = -1 });
}
