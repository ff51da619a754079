using AuthServer.Tests.Mechanisms.Messaging;
using static AuthServer.Tests.Mechanisms.Messaging.CodeFlows;

namespace AuthServer.Tests.EntryPoints.Pages;

/// <summary>A reload, or a change of language, leaves a guest at the step that they have reached.</summary>
public sealed class ReloadBrowserTests
{
    [Fact]
    public async Task Qr_code_recovery_codes_and_code_step_stay()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await App.BorrowServerAsync("Mfa:RequiredTier=4");
        await browser.Page.GotoAsync(server.Address);
        await browser.SignInAsync("wrong");
        await browser.SeesAsync("The name or the password is wrong");
        await browser.FollowAsync("Deutsch");
        await browser.FollowAsync("English");
        await browser.SignInAsync();
        var offered = await browser.Page.InnerTextAsync("#secret");

        // More often than a ticket has tries.
        for (var count = 0; count < 6; count++)
        {
            await ReloadAsync(browser, offered);
        }

        await browser.FillAsync("Code from the app", "1");
        await browser.PressAsync("Confirm");
        await browser.SeesAsync("The code is wrong");
        await ReloadAsync(browser, offered);
        var secret = await browser.ConfirmAuthenticatorAsync(server);
        var recoveryCode = await browser.Page.Locator("#recovery-codes li").First.InnerTextAsync();
        await ReloadAsync(browser, recoveryCode);
        await browser.InspectAsync("Save your recovery codes");
        await browser.FollowAsync("Continue");
        await browser.SeesAsync("You sign in as ann");
        await browser.Page.GoBackAsync();
        await browser.SeesAsync("Remember me");

        await browser.TypeCredentialsAsync();
        await browser.Page.CheckAsync("[name=remember]");
        await browser.PressAsync("Sign in");
        await browser.SeesAsync("Enter your code");
        await ReloadAsync(browser, "Enter your code");
        await browser.FillAsync("Code", "1");
        await browser.PressAsync("Verify");
        await browser.SeesAsync("The code is wrong");
        await browser.FollowAsync("Deutsch");
        await browser.FollowAsync("English");
        await browser.FillAsync("Code", server.NextCode(secret));
        await browser.PressAsync("Verify");
        await browser.SeesAsync("You sign in as ann");
        Assert.Contains(await browser.Page.Context.CookiesAsync(), cookie => cookie is { Name: "authserver-session", Expires: > 0 });
    }

    [Fact]
    public async Task Expired_password_stays_with_its_recovery_codes_until_the_sign_in_expires()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync("Mfa:RequiredTier=4");
        await server.ChangeUserAsync(await server.AddUserAsync(), new { passwordExpiresAt = "2020-01-01T00:00:00Z" });
        await browser.Page.GotoAsync(server.Address);
        await browser.SignInAsync();
        await browser.ConfirmAuthenticatorAsync(server);
        var recoveryCode = await browser.Page.Locator("#recovery-codes li").First.InnerTextAsync();

        await ReloadAsync(browser, recoveryCode);
        await browser.FillAsync("New password", TestServer.Password);
        await browser.PressAsync("Change password");
        await browser.SeesAsync("must differ from the old one");
        await browser.SeesAsync(recoveryCode);
        await ReloadAsync(browser, "Your password has expired");

        server.Clock.Advance(TimeSpan.FromMinutes(6));
        await ReloadAsync(browser, "This sign-in has expired");
        await browser.SignInAsync();
        await browser.SeesAsync("Enter your code");
        Assert.DoesNotContain(recoveryCode, await browser.Page.ContentAsync());
    }

    [Fact]
    public async Task Steps_that_ask_for_a_sent_code_stay_after_an_error()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var mail = MailServer.Started();
        await using var sms = await Listener.StartAsync();
        await using var server = await TestServer.StartAsync(
        [
            .. mail.Settings, $"Messaging:Sms:Url={sms.Address}", $"Messaging:Sms:Secret={TestServer.Secret}", "Registration:Enabled=true",
        ]);

        await browser.Page.GotoAsync($"{server.Address}/sign-up");
        await browser.FillAsync("User name", "kim");
        await browser.FillAsync("Phone (optional)", Number);
        await browser.FillAsync("Password", TestServer.Password);
        await browser.PressAsync("Create account");
        await browser.InspectAsync("we have sent a code to this number");
        await MistypeAndReloadAsync(browser, "Confirm", $"Confirm {Number}");

        await browser.Page.GotoAsync($"{server.Address}/sign-in-code");
        await browser.FillAsync("E-mail or phone", Address);
        await browser.PressAsync("Send code");
        await MistypeAndReloadAsync(browser, "Sign in", "Sent to");
        Assert.Equal(Address, await browser.Page.InputValueAsync("#recipient"));

        (await server.Http.PostAsync("/register", new { username = "ann", password = TestServer.Password, email = Address })).Expect(201);
        await mail.NextAsync();
        await server.EnrollAsync(await server.AsUserAsync());
        (await server.Http.AskAsync("passwordReset")).Expect(202);
        await browser.Page.GotoAsync(server.Address + await mail.NextLinkAsync());
        await browser.InspectAsync("This makes a new, empty account");
        await browser.FillAsync("New password", "short");
        await browser.PressAsync("Create a new account");
        await browser.Page.WaitForSelectorAsync("[aria-invalid]");
        await ReloadAsync(browser, "Sign in and confirm instead");
        await browser.FillAsync("New password", NewPassword);
        await browser.PressAsync("Create a new account");
        await browser.SeesAsync("Your account is ready");
    }

    private static async Task MistypeAndReloadAsync(Browser browser, string button, string step)
    {
        await browser.FillAsync("Code", "1");
        await browser.PressAsync(button);
        await browser.SeesAsync("The code is wrong");
        await ReloadAsync(browser, step);
    }

    private static async Task ReloadAsync(Browser browser, string stillShown)
    {
        await browser.Page.ReloadAsync();
        await browser.SeesAsync(stillShown);
    }
}
