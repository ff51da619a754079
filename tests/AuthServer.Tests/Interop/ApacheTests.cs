using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Interop;

[RunsOnce, Slow]
public sealed class ApacheTests : IAsyncDisposable
{
    private readonly Deployment _site = new(new("Apache"));

    [Fact]
    public async Task Signs_users_in_and_admits_by_role()
    {
        await StartAsync();

        await using var ann = await _site.SignInAsync("/edit");
        await using var bob = await _site.SignInAsync("/", "bob");

        await ann.SeesAsync("\"oidc_claim_roles\":\"editor\"");
        await bob.SeesAsync("\"oidc_claim_preferred_username\":\"bob\"");
        Assert.Equal(401, (await bob.Page.GotoAsync($"{_site.Origin}/edit"))!.Status);
    }

    [Fact]
    public async Task Logout_at_apache_ends_the_session_at_the_server()
    {
        await StartAsync();
        await using var browser = await _site.SignInAsync();
        await browser.SeesAsync(_site.Ann);

        await browser.Page.GotoAsync($"{_site.Origin}/oidc?logout={_site.Origin}/bye");

        await browser.SeesAsync("\"path\":\"/bye\"");
        await browser.Page.GotoAsync(_site.Origin);
        await browser.SeesAsync("User name or e-mail");
    }

    [Fact]
    public async Task Logout_at_the_server_ends_the_session_at_apache()
    {
        await StartAsync();
        await using var browser = await _site.SignInAsync();
        await browser.SeesAsync(_site.Ann);
        var cookie = (await browser.Page.Context.CookiesAsync()).Single(cookie => cookie.Name == "mod_auth_openidc_session");
        var apache = new Endpoint(_site.Origin).With("Cookie", $"{cookie.Name}={cookie.Value}").With("Accept", "text/html");
        (await apache.GetAsync("/")).Expect(200);

        await browser.Page.GotoAsync($"{_site.Server.Address}/connect/logout");
        await browser.PressAsync("Sign out");

        await Eventually.TrueAsync(async () => (await apache.GetAsync("/")).Status == 302);
    }

    [Fact]
    public async Task Gets_the_organization_that_the_user_chooses()
    {
        await StartAsync("Clients:wiki:Organizations=Required");

        await using var browser = await _site.SignInToAcmeAsync();

        await browser.SeesAsync("\"oidc_claim_org_name\":\"acme\"");
        await browser.SeesAsync("\"oidc_claim_org_roles\":\"buyer\"");
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private async Task StartAsync(params string[] settings)
    {
        await _site.StartServerAsync(settings);
        await _site.StartEchoAsync();
        await _site.StartApacheAsync(_site.Recipe.Snippet("apache"));
    }
}
