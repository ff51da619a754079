using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Organizations.Invitations;
using AuthServer.Tests.Storage;
using Microsoft.Playwright;
using static AuthServer.Tests.Organizations.Sso.Customers;

namespace AuthServer.Tests.Organizations.Sso;

/// <summary>Chromium, with npm's oidc-provider as Acme's provider.</summary>
public sealed class SsoBrowserTests
{
    [Fact]
    public async Task Provider_that_lies_gets_nothing()
    {
        await using var browser = await ProviderBrowserTests.OpenAsync();
        await using var upstream = await StartAsync();
        var server = upstream.Server;
        await server.SetMemberAsync("globex", await server.AddUserAsync("gil", email: "gil@globex.example"), "owner");
        await server.AddUserAsync("root", tier: 1, "root@example.com", "admin");
        await server.AddUserAsync("boss", tier: 1, "boss@acme.example", "admin");
        var admin = await server.AdminAsync();
        (await admin.PostAsync($"{OrganizationSteps.OrganizationsPath}/acme/domains", new { name = "unproved.example" })).Expect(201);
        var before = (await admin.GetAsync(Steps.Users)).Text;
        async Task AssertAsync(string email, string outcome)
        {
            await upstream.SetAsync("u1", new { email, email_verified = true, preferred_username = "admin", groups = new[] { "admin" } });
            await browser.Page.Context.ClearCookiesAsync();
            await browser.Page.GotoAsync($"{server.Named()}/sign-in?organization=acme");
            await ProviderBrowserTests.SignInThereAsync(browser);
            await browser.InspectAsync(outcome);
            await browser.Page.GotoAsync($"{server.Named()}/console");
        }

        foreach (var (email, outcome) in new[]
        {
            ("gil@globex.example", NotVouched), ("new@globex.example", NotVouched), ("root@example.com", NotVouched),
            ("new@unproved.example", NotVouched), ("boss@acme.example", "Is this your account?"),
        })
        {
            await AssertAsync(email, outcome);
            await browser.SeesAsync("Forgot your password?");
        }

        Assert.Equal(before, (await admin.GetAsync(Steps.Users)).Text);
        Assert.Equal((0, 0), (await server.CountAsync(db => db.ExternalIdentities), await server.CountAsync(db => db.Sessions)));

        await AssertAsync(Bo, $"You sign in as {Bo}");
        Assert.Equal(403, (await browser.Page.ReloadAsync())!.Status);
        var member = Assert.Single((await server.MembersAsync()).Items);
        var user = await server.ReadUserAsync((string)member["userId"]!);
        Assert.Equal((Bo, "4"), (user["username"], user["tier"]));
        Assert.Empty(member["roles"].Strings().Concat(user.Json["roles"].Strings()));
    }

    [Fact]
    public async Task Employee_types_an_address_presses_enter_past_the_captcha_and_links_the_account_that_they_had_registered()
    {
        await using var browser = await ProviderBrowserTests.OpenAsync();
        await using var upstream = await StartAsync();
        var server = upstream.Server;
        (await server.Http.PostAsync("/register", new { username = "bo", email = Bo, password = TestServer.Password })).Expect(201);
        await upstream.SetAsync("u1", new { preferred_username = Bo, groups = new[] { "buyers" } });
        await server.RestartAsync("Captcha:Mode=Always");
        await browser.Page.GotoAsync($"{server.Named()}/account/organizations");
        await browser.InspectAsync(SsoButton);

        await browser.FillAsync("User name or e-mail", "bo@example.com");
        await browser.PressAsync(SsoButton);
        await browser.InspectAsync("There is no single sign-on");
        await browser.FillAsync("User name or e-mail", Bo);
        await browser.Page.Keyboard.PressAsync("Enter");
        await Assertions.Expect(browser.Page.Locator("[name=login]")).ToHaveValueAsync(Bo);
        await browser.Page.GotoAsync($"{server.Named()}/sign-in?organization=acme&username={Bo}&returnUrl=/account/organizations");
        await browser.InspectAsync("Remember me");
        await browser.FollowAsync(SsoButton);
        await ProviderBrowserTests.SignInThereAsync(browser);
        await browser.InspectAsync("has not confirmed the address");
        await browser.FollowAsync("Sign in to that account");
        await browser.SolveCaptchaAsync(server);
        await browser.FillAsync("Password", TestServer.Password);
        await browser.Page.Keyboard.PressAsync("Enter");
        await browser.InspectAsync("Link your account?");
        await browser.Button("Link and continue").DblClickAsync();

        await browser.SeesAsync("Roles: buyer");
    }

    private static async Task<Upstream> StartAsync()
    {
        var upstream = await Upstream.StartAsync(["Enabled=false", .. Settings.Select(setting => $"/{setting}")]);
        await AddOrganizationsAsync(upstream.Server);
        var provider = new
        {
            id = "other",
            displayName = "Acme Login",
            authority = upstream.Address,
            clientId = "authserver",
            clientSecret = Upstream.Secret,
            groups = new[] { new { name = "buyers", roles = new[] { "buyer" } } },
        };
        (await (await upstream.Server.AdminAsync()).PostAsync(OrganizationProviderSteps.ProvidersPathOf("acme"), provider)).Expect(201);
        return upstream;
    }
}
