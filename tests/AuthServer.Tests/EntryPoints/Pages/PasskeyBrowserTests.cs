using AuthServer.Tests.Accounts.Credentials;
using Microsoft.AspNetCore.WebUtilities;

namespace AuthServer.Tests.EntryPoints.Pages;

public sealed class PasskeyBrowserTests
{
    private const string Answer = """
        async options => JSON.stringify(
          await navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(JSON.parse(options)) }))
        """;

    [Fact]
    public async Task Passkey_is_added_and_then_signs_in_by_autofill_by_button_and_after_the_password()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await App.StartServerAsync(PasskeySteps.Settings);
        var device = await AddPasskeyAsync(browser, server, inspect: true);
        await server.RestartAsync($"Issuer={server.Named()}", "Captcha:Mode=Always");

        await SignOutAsync(browser);
        await browser.SeesAsync("You sign in as ann");

        await VirtualAuthenticator.TurnOffAutofillAsync(browser);
        await SignOutAsync(browser);
        await browser.InspectAsync("Sign in with a passkey");
        await browser.Page.GetByLabel("Remember me").CheckAsync();
        await browser.PressAsync("Sign in with a passkey");
        await browser.SeesAsync("You sign in as ann");
        Assert.Contains(await browser.Page.Context.CookiesAsync(), cookie => cookie is { Name: "authserver-session", Expires: > 0 });

        await SignOutAsync(browser);
        await browser.SolveCaptchaAsync(server);
        await browser.SignInAsync();
        await browser.InspectAsync("Use your passkey");
        await browser.PressAsync("Use a passkey");
        await browser.FollowAsync("Passkeys");
        await browser.FollowAsync("Edit Laptop");
        await browser.FillAsync("Name", "<b>Old</b> laptop");
        await browser.PressAsync("Rename");
        await browser.FollowAsync("Edit <b>Old</b> laptop");
        await browser.InspectAsync("Remove this passkey");
        await browser.FillAsync("Current password", TestServer.Password);
        await browser.PressAsync("Remove");
        await browser.SeesAsync("The passkey is removed");

        await SignOutAsync(browser);
        await browser.PressAsync("Sign in with a passkey");
        await browser.SeesAsync("This passkey was not accepted");
        await device.SetVerifiedAsync(false);
        await browser.PressAsync("Sign in with a passkey");
        await browser.InspectAsync("No passkey was used");
    }

    [Fact]
    public async Task Application_steps_up_to_a_passkey_whose_answer_works_once_and_from_no_other_origin()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await App.StartServerAsync(PasskeySteps.Settings);
        await using var other = await TestServer.StartAsync(PasskeySteps.Settings);
        var app = new App("mail", other.Named());
        await server.RestartAsync([$"Issuer={server.Named()}", "Clients:spa:Grants=passkey", .. app.Settings()]);
        await VirtualAuthenticator.TurnOffAutofillAsync(browser);
        await AddPasskeyAsync(browser, server);

        await browser.Page.GotoAsync(server.Named() + app.Authorize("acr_values=mfa"));
        await browser.PressAsync("Sign in with a passkey");
        await Eventually.TrueAsync(() => Task.FromResult(browser.Page.Url.StartsWith(app.Callback, StringComparison.Ordinal)));
        var code = QueryHelpers.ParseQuery(new Uri(browser.Page.Url).Query)["code"].ToString();
        Assert.Equal("mfa", (string?)(await app.RedeemAsync(server, code)).Claims["acr"]);

        // To the browser, another port of localhost is under the same relying party. Only the server can tell.
        (await server.PresentAsync(await AnswerAtAsync(other))).Expect(400, "invalid_credentials");
        var answer = await AnswerAtAsync(server);
        (await server.PresentAsync(answer)).Expect(200);
        (await server.PresentAsync(answer)).Expect(400, "invalid_credentials");

        async Task<string> AnswerAtAsync(TestServer site)
        {
            await browser.Page.GotoAsync($"{site.Named()}/sign-in");
            return await browser.Page.EvaluateAsync<string>(Answer, (await server.Http.PostAsync("/passkeys/options", new { })).Text);
        }
    }

    [Fact]
    public async Task User_without_a_password_is_sent_to_sign_in_again_and_comes_back()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await App.BorrowServerAsync(PasskeySteps.Settings);
        await VirtualAuthenticator.TurnOffAutofillAsync(browser);
        await AddPasskeyAsync(browser, server);
        await server.DropPasswordAsync("ann");

        await browser.FollowAsync("Profile");
        await browser.InspectAsync("A new e-mail or phone needs a recent sign-in");
        await browser.FollowAsync("Second factor");
        await browser.PressAsync("Set up");
        await browser.SeesAsync("Sign in again to show that it is you");
        await browser.PressAsync("Sign in with a passkey");
        await browser.PressAsync("Set up");
        await browser.ConfirmAuthenticatorAsync(server);
        await browser.SeesAsync("Your authenticator is set up");

        await browser.FollowAsync("Password");
        await browser.InspectAsync("You have none");
        await browser.FillAsync("New password", TestServer.Password);
        await browser.PressAsync("Set password");
        await browser.SeesAsync("Your password is set");
        await SignOutAsync(browser);
        await browser.SignInAsync();
        await browser.FillAsync("Code", "000000");
        await browser.PressAsync("Verify");
        await browser.InspectAsync("The code is wrong, or has");
        await browser.PressAsync("Use a passkey");
        await browser.SeesAsync("You sign in as ann");
    }

    [Fact]
    public async Task Administrator_removes_a_passkey_in_the_console()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync(PasskeySteps.Settings);
        await server.AddUserAsync(roles: "admin");
        var id = await server.AddUserAsync("bob");
        var key = new SoftwareAuthenticator(server.Named());
        await (await server.AsUserAsync("bob")).AddAsync(key);
        await browser.Page.GotoAsync($"{server.Named()}/console/users/{id}/passkeys");
        await browser.SignInAsync();

        await browser.InspectAsync("Not used yet");
        await browser.FollowAsync("Remove Key");
        await browser.PressAsync("Remove passkey");

        await browser.SeesAsync("This user has no passkey");
        (await server.SignInAsync(key)).Expect(400);
    }

    private static async Task<VirtualAuthenticator> AddPasskeyAsync(Browser browser, TestServer server, bool inspect = false)
    {
        Func<string, Task> sees = inspect ? browser.InspectAsync : browser.SeesAsync;
        var device = await VirtualAuthenticator.AttachAsync(browser);
        await browser.Page.GotoAsync($"{server.Named()}/account/passkeys");
        await browser.SignInAsync();
        await browser.FillAsync("Current password", TestServer.Password);
        await browser.PressAsync("Add a passkey");
        await sees("Your browser will ask");
        await browser.FillAsync("Name", "Laptop");
        await browser.PressAsync("Create passkey");
        await sees("Your passkey is added");
        return device;
    }

    private static async Task SignOutAsync(Browser browser)
    {
        await browser.PressAsync("Sign out");
        await browser.FollowAsync("Sign in again");
    }
}
