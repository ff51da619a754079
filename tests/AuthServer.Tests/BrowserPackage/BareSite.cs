using System.Collections.Concurrent;
using System.Text.Json;
using AuthServer.Mechanisms.Captcha;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.Playwright;

namespace AuthServer.Tests.BrowserPackage;

/// <summary>A server, and on another origin a page with nothing but the module and the element.</summary>
internal sealed class BareSite(TestServer server, Listener host, Browser browser, string userId) : IAsyncDisposable
{
    public static readonly string[] LightWork = ["Captcha:Work=Adaptive", "Captcha:PowCost=10", "Captcha:PowMaxCounter=40"];

    private readonly ConcurrentDictionary<string, string> _captchaIds = new();

    public TestServer Server => server;

    public Listener Host => host;

    public Browser Browser => browser;

    public IPage Page => browser.Page;

    public string UserId => userId;

    /// <summary>Starts with the user ann, and the browser nowhere. <c>{origin}</c> in a setting is the page's.</summary>
    public static async Task<BareSite> StartAsync(params string[] settings)
    {
        // The browser comes first, so that nothing is left running when the test skips for want of one.
        var browser = await Browser.OpenAsync("about:blank");
        var host = await Listener.StartAsync();
        var server = await TestServer.StartAsync(
            [$"Clients:spa:AllowedOrigins={host.Address}", .. settings.Select(setting => setting.Replace("{origin}", host.Address))]);
        var site = new BareSite(server, host, browser, await server.AddUserAsync());
        browser.Page.Response += site.NoteCaptcha;
        return site;
    }

    /// <summary>
    /// The page keeps each <c>signed-in</c> that bubbles up in <c>signIns</c>, and the last one's client in <c>auth</c>. It names
    /// its background, which axe would take for white.
    /// </summary>
    public async Task OpenAsync(string attributes = "", string head = "", WaitUntilState until = WaitUntilState.Load)
    {
        host.Body = $"""
            <!doctype html>
            <html lang="en" style="background: Canvas">
            <meta charset="utf-8"><meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">
            <title>Bare</title>{head}
            <script type="module" src="{server.Address}/client.js"></script>
            <main>
            <h1>Bare</h1>
            <authserver-sign-in issuer="{server.Address}" client-id="spa" {attributes}></authserver-sign-in>
            </main>
            """;
        await Page.Context.AddInitScriptAsync("""
            globalThis.signIns = [];
            addEventListener('signed-in', ({ detail }) => { globalThis.auth = detail.client; signIns.push(detail.user.name); });
            """);
        await Page.GotoAsync(host.Address, new() { WaitUntil = until });
    }

    public async Task TypeAsync(string name = "ann", string password = TestServer.Password)
    {
        await Page.FillAsync("input[name=username]", name);
        await Page.FillAsync("input[name=password]", password);
    }

    public async Task SignInAsync(string name = "ann", string password = TestServer.Password)
    {
        await TypeAsync(name, password);
        await Page.Keyboard.PressAsync("Enter");
    }

    public async Task ReadImageAsync()
    {
        var image = (await Page.Locator("img[src]:visible").GetAttributeAsync("src"))!;
        await Eventually.TrueAsync(() => Task.FromResult(_captchaIds.ContainsKey(image)));
        await browser.FillAsync("Characters in the image", server.Get<ImageCaptchas>().Open(_captchaIds[image])!.Answer);
    }

    public async ValueTask DisposeAsync()
    {
        await using (server)
        await using (host)
        {
            await browser.DisposeAsync();
        }
    }

    private async void NoteCaptcha(object? sender, IResponse response)
    {
        try
        {
            if (new Uri(response.Url).AbsolutePath == "/captcha"
                && JsonElement.Parse(await response.TextAsync()) is var captcha && captcha.TryGetProperty("image", out var image))
            {
                _captchaIds[$"{image}"] = $"{captcha.GetProperty("id")}";
            }
        }
        catch (PlaywrightException)
        {
            // The page has gone, and its captcha with it.
        }
    }
}
