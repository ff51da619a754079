using AuthServer.Tests.EntryPoints.Pages;
using static Microsoft.Playwright.Assertions;

namespace AuthServer.Tests.Sample;

[RunsOnce]
public sealed class SampleOrganizationTests
{
    [Fact]
    public async Task Switcher_shows_each_companys_own_anti_heroes_and_closes_a_dialog_in_another_tab()
    {
        await using var site = await SampleSite.OpenAsync(OrganizationSteps.OptionalOrganizations);
        var browser = site.Browser;
        var ann = await AddCompaniesAsync(site);
        await site.AddHeroesAsync(1);
        await site.SubmitCredentialsAsync();
        await browser.SeesAsync("Hero 1");

        await site.ClickAsync("Acme");
        await browser.SeesAsync("Hero of acme");
        await browser.InspectAsync("Roles in this company: owner");
        await site.Page.RunAndWaitForDownloadAsync(() => site.ClickAsync("Export"));
        await site.ClickAsync("Add");
        await browser.FillAsync("First name", "Meant for Acme");

        var other = await site.Page.Context.NewPageAsync();
        await other.GotoAsync(site.Page.Url);
        await Expect(other.GetByText("Hero of acme")).ToBeVisibleAsync();
        await other.GetByText("Globex").ClickAsync();

        await Expect(site.Page.Locator("#hero-list strong")).ToHaveTextAsync(["Hero of globex"]);
        await Expect(site.Page.Locator("#edit")).ToBeHiddenAsync();
        await Expect(browser.Button("Export")).ToBeDisabledAsync();

        await other.CloseAsync();
        await site.Server.RemoveMemberAsync("globex", ann);
        await Eventually.TrueAsync(() => site.Page.EvaluateAsync<bool>(
            "import('/js/auth.js').then(({ auth, api }) => auth.fetch(`${api}/api/v1/whoami`)).then(() => false, () => true)"));
        await browser.InspectAsync("lost access to its company. Choose one");
        await Expect(site.Page.Locator("#hero-list li")).ToHaveCountAsync(0);
        await site.ClickAsync("Acme");
        await browser.SeesAsync("Hero of acme");
    }

    [Fact]
    public async Task Switch_that_needs_a_second_factor_is_finished_by_the_element_and_a_cancelled_one_stays()
    {
        await using var site = await SampleSite.OpenAsync(OrganizationSteps.RequiredOrganizations);
        var (server, browser) = (site.Server, site.Browser);
        await AddCompaniesAsync(site);
        await server.ChangeOrganizationAsync("globex", new { requireMfa = true });
        await site.SubmitCredentialsAsync();
        await browser.PressAsync("Acme");
        await site.SeesListAsync();

        await site.ClickAsync("Globex");
        await browser.InspectAsync("again to open this organization");
        await browser.PressAsync("Cancel");
        await browser.SeesAsync("Hero of acme");

        await site.ClickAsync("Globex");
        await site.SubmitCredentialsAsync();
        var secret = await site.Page.InnerTextAsync(".totp-secret");
        await browser.FillAsync("Code from the app", server.NextCode(secret));
        await browser.PressAsync("Confirm");
        await browser.PressAsync("Done");
        await browser.FillAsync("Code", server.NextCode(secret));
        await browser.PressAsync("Verify");
        await browser.SeesAsync("Hero of globex");
    }

    [Fact]
    public async Task Switch_after_the_code_flow_gets_its_second_factor_on_the_servers_pages()
    {
        await using var site = await SampleSite.OpenAsync(OrganizationSteps.OptionalOrganizations);
        var (server, browser) = (site.Server, site.Browser);
        await AddCompaniesAsync(site);
        await server.ChangeOrganizationAsync("globex", new { requireMfa = true });
        await browser.PressAsync("Use single sign-on");
        await browser.SignInAsync();
        await site.SeesListAsync();
        await site.ClickAsync("Acme");
        await browser.SeesAsync("Hero of acme");

        await site.ClickAsync("Globex");
        await browser.ConfirmAuthenticatorAsync(server);
        await browser.FollowAsync("Continue");

        await browser.SeesAsync("Hero of globex");
    }

    [Fact]
    public async Task Passkey_signs_in_to_the_organization_that_is_named_or_chosen()
    {
        await using var site = await SampleSite.OpenAtLocalhostAsync(
            OrganizationSteps.RequiredOrganizations, "Clients:spa:Grants=password,refresh_token,passkey");
        var browser = site.Browser;
        await AddCompaniesAsync(site);
        await VirtualAuthenticator.AttachAsync(browser);
        await VirtualAuthenticator.TurnOffAutofillAsync(browser);
        await site.Page.ReloadAsync();
        await site.SubmitCredentialsAsync();
        await browser.PressAsync("Acme");
        await site.SeesListAsync();
        await site.Page.EvaluateAsync(
            "password => import('/js/auth.js').then(({ auth }) => auth.addPasskey({ password }))", TestServer.Password);

        await site.ClickAsync("Sign out");
        await browser.PressAsync("Sign in with a passkey");
        await browser.PressAsync("Globex");
        await browser.SeesAsync("Hero of globex");

        await site.Page.EvaluateAsync("import('/js/auth.js').then(({ auth }) => auth.signInWithPasskey({ organization: 'acme' }))");
        await browser.SeesAsync("Hero of acme");
    }

    /// <summary>Adds ann, who owns Acme and is a member of Globex, and an anti-hero for each. Gives her id.</summary>
    private static async Task<string> AddCompaniesAsync(SampleSite site)
    {
        var ann = await site.Server.AddUserAsync(tier: 1);
        foreach (var (slug, name, roles) in new (string, string, string[])[] { ("acme", "Acme", ["owner"]), ("globex", "Globex", []) })
        {
            await site.Server.SetMemberAsync(await site.Server.AddOrganizationAsync(slug, name), ann, roles);
            var member = site.Api.As((await site.Server.Http.SignInToAsync(slug, scope: "")).AccessToken);
            (await member.PostAsync("/api/v1/anti-heroes", new { firstName = $"Hero of {slug}" })).Expect(201);
        }

        return ann;
    }
}
