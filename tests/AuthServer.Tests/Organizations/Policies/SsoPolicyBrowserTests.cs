using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.WebUtilities;
using static AuthServer.Tests.EntryPoints.Pages.ProviderBrowserTests;
using static AuthServer.Tests.OrganizationSteps;
using static Microsoft.Playwright.Assertions;

namespace AuthServer.Tests.Organizations.Policies;

/// <summary>In Chromium, with npm's oidc-provider as Acme's provider.</summary>
[RunsOnce]
public sealed class SsoPolicyBrowserTests
{
    [Fact]
    public async Task Person_in_two_organizations_who_came_through_ones_provider_gets_no_other_no_console_and_no_credential()
    {
        await using var browser = await OpenAsync();
        await using var site = await Listener.StartAsync();
        var wiki = new App("wiki", site.Address);
        await using var server = await TestServer.StartAsync(
            [.. wiki.Settings(), "Clients:wiki:Organizations=Required", "Issuer=http://localhost:{port}", AllowLoopback]);
        await using var corp = await ConnectAsync(server);
        Task GoAsync(string path) => browser.Page.GotoAsync(server.Named() + path);
        async Task<Reply> TokensAsync()
        {
            await browser.SeesAsync("The application at /callback");
            return await wiki.RedeemAsync(server, QueryHelpers.ParseQuery(new Uri(browser.Page.Url).Query)["code"]!);
        }

        await GoAsync(wiki.Authorize($"login_hint={SsoCompanies.AnnsAddress}"));
        await SignInThereAsync(browser);
        var tokens = await TokensAsync();
        Assert.Equal("acme", (string?)tokens.Claims["org_name"]);
        (await server.Http.SwitchAsync(tokens.RefreshToken, "globex", "wiki")).Expect(400, "session_confined");

        await GoAsync("/console");
        await browser.InspectAsync("does not allow this");
        await GoAsync("/account");
        await browser.InspectAsync("To change your profile");
        await Expect(browser.Page.GetByLabel("E-mail")).Not.ToBeEditableAsync();
        await Expect(browser.Page.Locator(".shell nav")).Not.ToContainTextAsync("Console");
        foreach (var section in (string[])["Password", "Passkeys", "Second factor", "Linked accounts"])
        {
            await browser.FollowAsync(section);
            await Expect(browser.Page.Locator("h1")).ToHaveTextAsync(section);
            await browser.SeesAsync("does not allow this");
            await Expect(browser.Page.Locator("main form")).ToHaveCountAsync(0);
        }

        await browser.InspectAsync("Sign in another way");
        await GoAsync(wiki.Authorize("organization=globex"));
        await browser.InspectAsync("opens only that organization");
        await browser.FollowAsync("Sign in another way");
        await browser.SignInAsync();
        Assert.Equal("globex", (string?)(await TokensAsync()).Claims["org_name"]);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Element_sends_a_member_to_the_provider_and_finishes_the_sign_in(bool bySwitch)
    {
        await using var browser = await OpenAsync();
        await using var site = await Listener.StartAsync();
        await using var server = await TestServer.StartAsync(
            "Issuer=http://localhost:{port}", AllowLoopback, RequiredOrganizations, "Clients:spa:FirstParty=true",
            "Clients:spa:Grants=password,refresh_token,authorization_code", $"Clients:spa:RedirectUris={site.Address}/",
            $"Clients:spa:AllowedOrigins={site.Address}");
        await using var corp = await ConnectAsync(server);
        await server.ChangeOrganizationAsync("acme", new { requireSso = true });
        site.Body = $"""
            <!doctype html><html lang="en"><title>App</title><script type="module" src="{server.Named()}/client.js"></script>
            <authserver-sign-in issuer="{server.Named()}" client-id="spa"
                scope="openid profile offline_access account"></authserver-sign-in>
            """;
        await browser.Page.GotoAsync(site.Address);

        await browser.FillAsync("Username or e-mail", SsoCompanies.AnnsAddress);
        await browser.FillAsync("Password", bySwitch ? TestServer.Password : "she has forgotten it");
        await browser.PressAsync("Sign in");
        foreach (var button in bySwitch ? (string[])["Globex", "Switch organization", "Acme"] : [])
        {
            await browser.PressAsync(button);
        }

        await SignInThereAsync(browser);

        await browser.SeesAsync("Signed in to Acme as ann");
        Assert.Equal($"{site.Address}/", browser.Page.Url);
    }

    /// <summary>Ann administers the server, is in Acme and in Globex, and is u1 at Acme's provider.</summary>
    private static async Task<Upstream> ConnectAsync(TestServer server)
    {
        var corp = await Upstream.StartForOrganizationAsync(server);
        var ann = await server.AddUserAsync(email: SsoCompanies.AnnsAddress, roles: "admin");
        await server.SetMemberAsync(await server.AddOrganizationAsync("acme", "Acme"), ann);
        await server.SetMemberAsync(await server.AddOrganizationAsync("globex", "Globex"), ann);
        var provider = new { id = "corp", authority = corp.Address, clientId = "authserver", clientSecret = Upstream.Secret };
        (await (await server.AdminAsync()).PostAsync($"{OrganizationsPath}/acme/providers", provider)).Expect(201);
        await SsoCompanies.ConnectAsync(server, ann, "u1");
        await corp.SetAsync("u1", new { email = SsoCompanies.AnnsAddress, email_verified = true });
        return corp;
    }
}
