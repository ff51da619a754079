using Microsoft.AspNetCore.WebUtilities;
using static Microsoft.Playwright.Assertions;

namespace AuthServer.Tests.EntryPoints.Pages;

public sealed class SignOnBrowserTests
{
    [Fact]
    public async Task Two_applications_share_a_sign_in_and_a_logout()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var mailSite = await Listener.StartAsync();
        await using var notesSite = await Listener.StartAsync();
        // Under another host name, so that the way to the server is cross-site as it is in the field.
        var (mail, notes) = (new App("mail", mailSite.Address.Replace("127.0.0.1", "localhost")), new App("notes", notesSite.Address));
        await using var server = await App.BorrowServerAsync(
            [.. mail.Settings(), .. notes.Settings(firstParty: false), $"Clients:notes:BackchannelLogoutUri={notes.Origin}/logout"]);

        await browser.Page.GotoAsync(server.Address + mail.Authorize());
        await browser.SignInAsync();
        await browser.SeesAsync("The application at /callback");
        var mailTokens = await mail.RedeemAsync(server, CodeIn(new Uri(browser.Page.Url).Query));

        await LeaveAsync(browser, server.Address + notes.Authorize("response_mode=form_post", "scope=openid profile email offline_access"));
        await browser.InspectAsync("Allow notes?");
        await browser.PressAsync("Allow");
        var notesTokens = await notes.RedeemAsync(server, CodeIn((await notesSite.NextAsync()).Body));
        await browser.SeesAsync("The application at /callback");

        await browser.Page.GotoAsync($"{server.Address}/account/sessions");
        await browser.InspectAsync("Where you are signed in");
        await browser.FollowAsync("Applications");
        await browser.InspectAsync("See your e-mail address");
        await browser.Page.GotoAsync($"{server.Address}/connect/logout");
        await browser.InspectAsync("Sign out?");

        await browser.Page.GotoAsync(mail.Origin);
        await LeaveAsync(browser, server.Address + mail.LogOut(mailTokens["id_token"]));
        await browser.SeesAsync("The application at /bye");
        Assert.Equal($"{notesTokens.Claims["sid"]}", $"{Reply.PartOf((await notesSite.NextAsync()).Body, 1)["sid"]}");
        (await notes.RefreshAsync(server, notesTokens)).Expect(400, "token_revoked");
        await browser.Page.GotoAsync(server.Address + notes.Authorize());
        await browser.SeesAsync("Remember me");

        await browser.Page.GotoAsync(server.Address + notes.Authorize("redirect_uri=https://other.example/"));
        await browser.InspectAsync("This request cannot be completed");
        await browser.Page.GotoAsync($"{server.Address}/nothing");
        await browser.SeesAsync("Page not found");
    }

    [Fact]
    public async Task Captcha_can_be_reloaded_or_passed_without_a_picture()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.StartAsync(
            "Captcha:Mode=Always", "Captcha:Kinds=text,pow", "Captcha:PowMaxCounter=50", "Registration:Enabled=true");
        await browser.Page.GotoAsync($"{server.Address}/sign-in");
        await browser.InspectAsync("Remember me");

        await browser.FollowAsync("Create an account");
        await FillRegistrationAsync("password");
        await browser.SolveCaptchaAsync(server);
        await browser.PressAsync("Create account");
        await Expect(browser.Page.Locator("#password[aria-invalid]")).ToBeFocusedAsync();
        await browser.InspectAsync("Create an account");

        await FillRegistrationAsync(TestServer.Password);
        var first = await browser.Page.InputValueAsync("[name=captchaId]");
        await browser.PressAsync("New picture");
        await Expect(browser.Page.Locator("[name=captchaId]")).Not.ToHaveValueAsync(first);
        await browser.SolveCaptchaAsync(server);
        await browser.PressAsync("Create account");
        await browser.SeesAsync("Your account is ready");

        await browser.PressAsync("Use a check without a picture");
        await browser.SignInAsync("wrong");
        await browser.InspectAsync("The name or the password is wrong");
        await browser.Page.GetByLabel("Remember me").CheckAsync();
        await browser.SignInAsync();
        await browser.SeesAsync("You sign in as ann");
        Assert.Contains(await browser.Page.Context.CookiesAsync(), cookie =>
            cookie is { Name: "authserver-session", HttpOnly: true, Expires: > 0 });

        await browser.PressAsync("Sign out");
        await browser.InspectAsync("You are signed out");

        async Task FillRegistrationAsync(string password)
        {
            await browser.FillAsync("User name", "ann");
            await browser.FillAsync("Password", password);
        }
    }

    private static string CodeIn(string parameters) => QueryHelpers.ParseQuery(parameters)["code"].ToString();

    /// <summary>As a link on the current page would, which decides the cookies that are sent.</summary>
    private static async Task LeaveAsync(Browser browser, string address) =>
        await browser.Page.EvaluateAsync("address => { setTimeout(() => location.assign(address)); }", address);
}
