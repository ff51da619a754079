using AuthServer.Mechanisms.Captcha;
using Microsoft.Playwright;

namespace AuthServer.Tests.EntryPoints.Pages;

/// <summary>What a person does on the server's pages, in Chromium.</summary>
internal static class PageSteps
{
    private static readonly (string Name, int Width, int Height)[] Screens = [("phone", 360, 640), ("desktop", 1000, 640)];

    public static Task FollowAsync(this Browser browser, string link) =>
        browser.Page.GetByRole(AriaRole.Link, new() { Name = link, Exact = true }).ClickAsync();

    public static Task PressAsync(this Browser browser, string button) => browser.Button(button).ClickAsync();

    public static async Task TypeCredentialsAsync(this Browser browser, string password = TestServer.Password)
    {
        await browser.FillAsync("User name or e-mail", "ann");
        await browser.FillAsync("Password", password);
    }

    public static async Task SignInAsync(this Browser browser, string password = TestServer.Password)
    {
        await browser.TypeCredentialsAsync(password);
        await browser.Page.Keyboard.PressAsync("Enter");
    }

    public static async Task SolveCaptchaAsync(this Browser browser, TestServer server)
    {
        var id = await browser.Page.InputValueAsync("[name=captchaId]");
        await browser.FillAsync("Characters in the picture", server.Get<ImageCaptchas>().Open(id)!.Answer);
    }

    /// <summary>Types the first code of the authenticator that the page offers, and gives its secret.</summary>
    public static async Task<string> ConfirmAuthenticatorAsync(this Browser browser, TestServer server)
    {
        var secret = (await browser.Page.InnerTextAsync("#secret")).Replace(" ", "");
        await browser.FillAsync("Code from the app", server.NextCode(secret));
        await browser.PressAsync("Confirm");
        return secret;
    }

    /// <summary>
    /// Waits for the page with this text and has axe check it, at phone width. With AUTHSERVER_SCREENSHOTS naming a folder,
    /// pictures of it go there.
    /// </summary>
    public static async Task InspectAsync(this Browser browser, string text)
    {
        await browser.SeesAsync(text);
        await browser.InspectPageAsync(string.Concat(text.Where(char.IsLetter)));
    }

    /// <summary>As <see cref="InspectAsync"/>, for the page that is open. Its pictures get this name.</summary>
    public static async Task InspectPageAsync(this Browser browser, string name)
    {
        await browser.LoadedAsync();
        if (Environment.GetEnvironmentVariable("AUTHSERVER_SCREENSHOTS") is { } folder)
        {
            await PhotographAsync(browser.Page, Path.Combine(folder, name));
        }

        await browser.Page.SetViewportSizeAsync(Screens[0].Width, Screens[0].Height);
        await browser.AssertAccessibleAsync();
    }

    private static async Task PhotographAsync(IPage page, string path)
    {
        foreach (var (name, width, height) in Screens)
        {
            await page.SetViewportSizeAsync(width, height);
            foreach (var scheme in new[] { ColorScheme.Light, ColorScheme.Dark })
            {
                await page.EmulateMediaAsync(new() { ColorScheme = scheme });
                await page.ScreenshotAsync(new() { Path = $"{path}-{name}-{scheme}.png", FullPage = true });
            }
        }
    }
}
