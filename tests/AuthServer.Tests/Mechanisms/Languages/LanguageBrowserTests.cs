using AuthServer.Mechanisms.Languages;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.BrowserPackage;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.Playwright;

namespace AuthServer.Tests.Mechanisms.Languages;

[RunsOnce]
public sealed class LanguageBrowserTests
{
    [Theory]
    [InlineData("Deutsch", "de")]
    [InlineData("中文", "zh-Hans")]
    public async Task Pages_fit_a_phone(string name, string tag)
    {
        await using var server = await App.BorrowServerAsync(
        [
            .. App.Notes.Settings(firstParty: false), "Registration:Enabled=true", "Captcha:Mode=AfterFailures", "Captcha:Kinds=text,pow",
            "Branding:TermsUrl=https://example.com/terms", "Branding:PrivacyUrl=https://example.com/privacy",
            .. PasskeySteps.Settings,
        ]);
        await using var browser = await Browser.OpenAsync(
            server.Named() + App.Notes.Authorize("scope=openid profile email offline_access"));
        var texts = server.Get<SupportedLanguages>().Find(tag)!;

        await browser.Page.GetByRole(AriaRole.Link, new() { Name = name }).ClickAsync();
        await browser.InspectAsync(texts["Forgot your password?"]);
        await browser.FillAsync(texts["User name or e-mail"], "ann");
        await browser.FillAsync(texts["Password"], TestServer.Password);
        await browser.PressAsync(texts["Sign in"]);
        await browser.InspectAsync(texts["See your e-mail address"]);

        (string Path, string Text)[] pages =
        [
            ("/sign-up", "Have an account?"), ("/account", "That of the browser"), ("/account/sessions", "This browser"),
            ("/account/second-factor", "Authenticator app"),
        ];
        foreach (var (path, text) in pages)
        {
            await browser.Page.GotoAsync(server.Named() + path);
            await browser.InspectAsync(texts[text]);
        }
    }

    [Fact]
    public async Task Operator_s_stylesheet_applies_and_their_links_show()
    {
        using var folder = new OperatorFolder(("brand.css", ":root { --accent: rgb(0, 100, 50); }"));
        await using var server = await TestServer.StartAsync(
            $"Branding:Stylesheet={Path.Combine(folder.Path, "brand.css")}", "Branding:Languages=en",
            "Branding:TermsUrl=https://example.com/terms", "Branding:PrivacyUrl=https://example.com/privacy");
        await using var browser = await Browser.OpenAsync($"{server.Address}/sign-in");

        await Assertions.Expect(browser.Button("Sign in")).ToHaveCSSAsync("background-color", "rgb(0, 100, 50)");
        await Assertions.Expect(browser.Page.Locator("footer a")).ToHaveTextAsync(["Terms of use", "Privacy"]);
        await Assertions.Expect(browser.Page.Locator("footer a").Last).ToHaveAttributeAsync("href", "https://example.com/privacy");
    }

    [Fact]
    public async Task Element_follows_its_lang_translates_the_server_s_errors_and_keeps_the_application_s_words()
    {
        using var folder = PseudoLanguage.Folder();
        await using var site = await BareSite.StartAsync($"Branding:Translations={folder.Path}");
        var (browser, element) = (site.Browser, site.Page.Locator("authserver-sign-in"));
        var id = await site.Server.AddUserAsync("bob");
        await site.Server.ChangeUserAsync(id, new { passwordExpiresAt = site.Server.Clock.GetUtcNow().AddDays(-1) });

        await site.OpenAsync($"lang=\"{PseudoLanguage.Tag}\"");
        await site.SignInAsync("bob");
        await browser.FillAsync("⟦New password⟧", "passwordpassword");
        await site.Page.Keyboard.PressAsync("Enter");
        await browser.SeesAsync("⟦⟦The password ");
        PseudoLanguage.AssertTranslated(await element.InnerHTMLAsync());

        await site.Page.EvaluateAsync($"import('{site.Server.Address}/client.js').then(({{ texts }}) => texts.signIn = 'Go')");
        await element.EvaluateAsync("element => element.lang = 'de-AT'");
        await browser.SeesAsync("Benutzername oder E-Mail");
        await Assertions.Expect(browser.Button("Go")).ToBeVisibleAsync();

        await element.EvaluateAsync("element => element.removeAttribute('lang')");
        await browser.SeesAsync("Username or e-mail");
    }
}
