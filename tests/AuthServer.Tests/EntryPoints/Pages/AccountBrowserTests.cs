using AuthServer.Tests.Mechanisms.Messaging;
using static AuthServer.Tests.Mechanisms.Messaging.CodeFlows;

namespace AuthServer.Tests.EntryPoints.Pages;

public sealed class AccountBrowserTests
{
    [Fact]
    public async Task Authenticator_is_enrolled_used_and_removed()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await App.BorrowServerAsync();
        await browser.Page.GotoAsync($"{server.Address}/account/second-factor");
        await browser.SignInAsync();

        await browser.InspectAsync("a stolen password is not enough");
        await browser.FillAsync("Current password", TestServer.Password);
        await browser.PressAsync("Set up");
        await browser.InspectAsync("Scan this");
        var secret = await browser.ConfirmAuthenticatorAsync(server);
        await browser.InspectAsync("Your authenticator is set up");
        var recoveryCodes = await browser.Page.Locator("#recovery-codes li").AllInnerTextsAsync();

        await browser.PressAsync("Sign out");
        await browser.FollowAsync("Sign in again");
        await browser.SignInAsync();
        await browser.FillAsync("Code", "000000");
        await browser.PressAsync("Verify");
        await browser.InspectAsync("The code is wrong");
        await browser.FillAsync("Code", server.NextCode(secret));
        await browser.PressAsync("Verify");
        await browser.FollowAsync("Second factor");
        Assert.Contains(await browser.Page.Context.CookiesAsync(), cookie => cookie is { Name: "authserver-session", Expires: < 0 });

        await browser.InspectAsync("Replace authenticator");
        await browser.FillAsync("Current password", TestServer.Password);
        await browser.FillAsync("Current code", recoveryCodes[9]);
        await browser.PressAsync("Remove");
        await browser.SeesAsync("The second factor is removed");
        (await server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task Required_second_factor_and_expired_password_are_dealt_with_in_one_sign_in()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync("Mfa:RequiredTier=4");
        await server.ChangeUserAsync(await server.AddUserAsync(), new { passwordExpiresAt = "2020-01-01T00:00:00Z" });
        await browser.Page.GotoAsync($"{server.Address}/account/password");

        await browser.SignInAsync();
        await browser.InspectAsync("Set up a second factor");
        await browser.ConfirmAuthenticatorAsync(server);
        await browser.SeesAsync("Keep these recovery codes");
        await browser.FillAsync("New password", TestServer.Password);
        await browser.PressAsync("Change password");
        await browser.InspectAsync("must differ from the old one");
        await browser.FillAsync("New password", NewPassword);
        await browser.PressAsync("Change password");

        await browser.InspectAsync("Changing it signs you out");
        await browser.FillAsync("Current password", NewPassword);
        await browser.FillAsync("New password", TestServer.Password);
        await browser.PressAsync("Change password");
        await browser.SeesAsync("Your password is changed");
        (await server.Http.SignInAsync()).Expect(403, "mfa_required");
    }

    [Fact]
    public async Task Confirmation_link_and_invitation_lead_on_while_someone_else_is_signed_in()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var mail = MailServer.Borrow();
        await using var server = await App.BorrowServerAsync([.. mail.Settings, "Captcha:Mode=AfterFailures"]);
        await server.AddUserAsync("bob");
        await browser.Page.GotoAsync(server.Address);
        await browser.SignInAsync();
        await browser.FollowAsync("Confirm this address");
        await browser.InspectAsync("Once it is confirmed");
        await browser.SolveCaptchaAsync(server);
        await browser.PressAsync("Send code");
        await browser.SeesAsync("A code is on its way");

        await using var bobs = await Browser.OpenAsync(server.Address);
        await bobs.FillAsync("User name or e-mail", "bob");
        await bobs.FillAsync("Password", TestServer.Password);
        await bobs.PressAsync("Sign in");
        await bobs.SeesAsync("You sign in as bob");
        await bobs.Page.GotoAsync(server.Address + await mail.NextLinkAsync());
        await bobs.InspectAsync("This link is not for your account");
        Assert.DoesNotContain(Address, await bobs.Page.InnerTextAsync("body"));
        await bobs.FollowAsync("Use another account");
        await bobs.SignInAsync();
        await bobs.PressAsync("Confirm");
        await bobs.SeesAsync("that is confirmed");

        await InvitationTests.InviteAsync(server);
        await bobs.Page.GotoAsync(server.Address + await mail.NextLinkAsync());
        await bobs.InspectAsync("Going on signs that account out");
        await bobs.FillAsync("Password", NewPassword);
        await bobs.PressAsync("Use this password");
        await bobs.SeesAsync("You sign in as bo.");
    }

    [Fact]
    public async Task Brand_stays_on_one_line_of_a_phone_whatever_the_users_name()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await App.BorrowServerAsync();
        await browser.Page.GotoAsync(server.Address);
        await browser.SignInAsync();
        await browser.FillAsync("Name", "Maximiliane von und zu Hohenlohe-Langenburg");
        await browser.PressAsync("Save");
        await browser.InspectAsync("Maximiliane");

        foreach (var width in new[] { 320, 390 })
        {
            await browser.Page.SetViewportSizeAsync(width, 640);
            var brand = browser.Page.Locator(".brand span");
            Assert.InRange((await brand.BoundingBoxAsync())!.Height, 1, 30);
            Assert.True(await brand.EvaluateAsync<bool>("name => name.scrollWidth <= name.clientWidth"), "The brand is cut off.");
            Assert.False(await browser.Page.EvaluateAsync<bool>("document.documentElement.scrollWidth > innerWidth"));
        }
    }

    [Fact]
    public async Task Address_is_confirmed_and_a_forgotten_password_is_reset_by_mail()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var mail = MailServer.Borrow();
        await using var server = await TestServer.BorrowAsync([.. mail.Settings, "Captcha:Mode=AfterFailures"]);
        await server.AddUserAsync();
        await browser.Page.GotoAsync(server.Address);
        await browser.SignInAsync();

        await browser.FillAsync("E-mail", Address);
        await browser.FillAsync("Current password", TestServer.Password);
        await browser.PressAsync("Save");
        await browser.InspectAsync("Your changes are saved");
        await mail.NextAsync();
        await browser.PressAsync("Send a new code");
        await browser.SeesAsync("A code is on its way");
        await browser.FollowAsync("Not now");
        await browser.InspectAsync("Waiting for its code");
        await browser.FollowAsync("Enter the code");
        await browser.FillAsync("Code", "1");
        await browser.PressAsync("Confirm");
        await browser.SeesAsync("The code is wrong");
        await browser.Page.ReloadAsync();
        await browser.FillAsync("Code", await mail.NextCodeAsync());
        await browser.PressAsync("Confirm");
        await browser.SeesAsync("that is confirmed");

        await browser.FillAsync("E-mail", "mistyped@example.com");
        await browser.FillAsync("Current password", TestServer.Password);
        await browser.Page.Keyboard.PressAsync("Enter");
        await browser.FollowAsync("Not now");
        await browser.PressAsync("Cancel this change");
        await browser.SeesAsync("The change is cancelled");
        await mail.NextAsync();

        await using var other = await Browser.OpenAsync($"{server.Address}/sign-in");
        await other.FollowAsync("Forgot your password?");
        await other.InspectAsync("We will send you a code");
        await other.FillAsync("E-mail", Address);
        await other.SolveCaptchaAsync(server);
        await other.PressAsync("Send code");
        await other.InspectAsync("a code is on its way");

        var message = await mail.NextAsync();
        Assert.Equal("Your AuthServer password reset code", message.Subject);
        await other.Page.GotoAsync(
            message.TextBody!.Split('\r', '\n').Single(line => line.StartsWith(server.Address, StringComparison.Ordinal)));
        await other.FillAsync("New password", NewPassword);
        await other.PressAsync("Change password");
        await other.SeesAsync("Sign in with the new one");
        await other.SignInAsync(NewPassword);
        await other.SeesAsync("You sign in as ann");

        await browser.Page.ReloadAsync();
        await browser.SeesAsync("Remember me");
    }
}
