using Demo;
using Microsoft.AspNetCore.Builder;
using Microsoft.Playwright;

namespace AuthServer.Tests.Sample;

/// <summary>Both services and the sample SPA, each on its own origin, with a browser on the sample.</summary>
internal sealed class SampleSite(TestServer server, Endpoint api, WebApplication spa, Browser browser) : IAsyncDisposable
{
    public TestServer Server => server;

    public Endpoint Api => api;

    public Browser Browser => browser;

    public IPage Page => browser.Page;

    public static Task<SampleSite> OpenAsync(params string[] settings) => OpenAtAsync("127.0.0.1", settings);

    /// <summary>Under a name, as the demo is. Passkeys need that.</summary>
    public static Task<SampleSite> OpenAtLocalhostAsync(params string[] settings) => OpenAtAsync("localhost", settings);

    private static async Task<SampleSite> OpenAtAsync(string host, string[] settings)
    {
        // The browser comes first, so that nothing is left running when the test skips for want of one.
        var browser = await Browser.OpenAsync("about:blank");
        var origin = $"http://{host}:{Ports.Free()}";
        var server = await TestServer.StartAsync(
        [
            $"Cors:AllowedOrigins={origin}", "Clients:spa:Grants=password,refresh_token,authorization_code", "Clients:spa:FirstParty=true",
            $"Clients:spa:RedirectUris={origin}/callback", $"Clients:spa:PostLogoutRedirectUris={origin}/",
            $"Issuer=http://{host}:{{port}}", .. settings,
        ]);
        var issuer = server.Address.Replace("127.0.0.1", host);
        var api = await server.StartApiAsync($"Cors:AllowedOrigins={origin}", $"Guard:Authority={issuer}");
        var spa = SpaHost.Build(origin, issuer, api.Address);
        await spa.StartAsync();
        await browser.Page.GotoAsync(origin);
        return new(server, api, spa, browser);
    }

    public async Task TypeCredentialsAsync(string name = "ann", string password = TestServer.Password)
    {
        await browser.FillAsync("Username or e-mail", name);
        await browser.FillAsync("Password", password);
    }

    public async Task SubmitCredentialsAsync(string name = "ann")
    {
        await TypeCredentialsAsync(name);
        await Assertions.Expect(Page.Locator("#sign-in .captcha")).ToBeHiddenAsync();
        await Page.Keyboard.PressAsync("Enter");
    }

    /// <summary>Creates the user, signs in and waits for the list. Gives the user's id.</summary>
    public async Task<string> EnterAsync(int tier, string name = "ann", params string[] roles)
    {
        var id = await server.AddUserAsync(name, tier, null, roles);
        await SubmitCredentialsAsync(name);
        await SeesListAsync();
        return id;
    }

    public async Task SeesListAsync()
    {
        await browser.SeesAsync("Page 1");
        await IdleAsync();
    }

    /// <summary>Clicks once the list is at rest: like a person's second click, one during an action is ignored.</summary>
    public async Task ClickAsync(string button)
    {
        await IdleAsync();
        await browser.Button(button).ClickAsync();
    }

    public async Task AddHeroesAsync(int count)
    {
        var machine = api.As((await server.Http.MachineTokenAsync()).AccessToken);
        foreach (var number in Enumerable.Range(1, count))
        {
            (await machine.PostAsync("/api/v1/anti-heroes", new { firstName = $"Hero {number}" })).Expect(201);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await using (server)
        await using (spa)
        {
            await browser.DisposeAsync();
        }
    }

    private Task IdleAsync() => Assertions.Expect(Page.Locator("#heroes")).Not.ToHaveAttributeAsync("aria-busy", "true");
}
