using System.Text.Json.Nodes;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace AuthServer.Tests.BrowserPackage;

[RunsOnce]
public sealed class OrganizationSwitchTests
{
    private const string Slug = "auth.organization?.slug ?? 'none'";
    private const string Me = "auth.fetch(`${auth.issuer}/api/v1/me`).then(response => `${response.status}`, error => error.code)";

    [Fact]
    public async Task Element_asks_which_organization_with_no_second_captcha_and_a_reload_keeps_a_switch()
    {
        await using var site = await StartAsync(OrganizationSteps.RequiredOrganizations, "Captcha:Mode=Always");
        var browser = site.Browser;
        await OpenAsync(site);
        await site.ReadImageAsync();
        await site.SignInAsync();

        await browser.InspectAsync("Choose an organization");
        await Expect(browser.Button("Acme <b>Ltd")).ToBeFocusedAsync();
        await browser.PressAsync("Globex");
        await browser.InspectAsync("Signed in to Globex as ann");
        await browser.PressAsync("Switch organization");
        await browser.PressAsync("Acme <b>Ltd");
        await browser.SeesAsync("Signed in to Acme <b>Ltd as ann");
        Assert.Equal(["globex>acme"], await ChangesAsync(site.Page));

        await site.Page.ReloadAsync();
        await browser.SeesAsync("Signed in to Acme");
        site.Server.Clock.Advance(TimeSpan.FromMinutes(11));
        Assert.Equal("200", await RunAsync(site.Page, Me));
        Assert.Equal("acme owner", await RunAsync(site.Page, "`${auth.organization.slug} ${auth.organization.roles}`"));
    }

    [Fact]
    public async Task Choice_is_in_the_pages_language_and_one_that_comes_too_late_leads_back_to_the_sign_in()
    {
        await using var site = await StartAsync(OrganizationSteps.RequiredOrganizations);
        await OpenAsync(site, "lang='de'");
        await site.SignInAsync();
        await site.Browser.SeesAsync("Wählen Sie eine Organisation");

        site.Server.Clock.Advance(TimeSpan.FromMinutes(11));
        await site.Browser.PressAsync("Globex");

        await site.Browser.SeesAsync("Das hat zu lange gedauert");
        await site.Browser.PressAsync("Anmelden");
        await site.Browser.PressAsync("Globex");
        await site.Browser.SeesAsync("Bei Globex angemeldet als ann");
    }

    [Theory]
    [InlineData("account")]
    [InlineData("organizations")]
    public async Task Either_scope_lists_the_organizations_and_a_refused_switch_changes_nothing(string scope)
    {
        await using var site = await StartAsync();
        await site.Server.AddOrganizationAsync("initech");
        await site.OpenAsync($"organization='acme' scope='openid profile offline_access {scope}' dpop");
        await site.SignInAsync();
        await site.Browser.SeesAsync("Signed in to Acme");

        site.Server.Clock.Advance(TimeSpan.FromMinutes(11));
        const string List = "auth.organizations().then(all => all.map(one => `${one.slug}:${one.roles}`).join())";
        Assert.Equal("acme:owner,globex:", await RunAsync(site.Page, List));
        Assert.Equal("not_a_member", await SwitchAsync(site.Page, "initech"));
        Assert.Equal("TypeError", await SwitchAsync(site.Page, ""));
        Assert.Equal("acme", await RunAsync(site.Page, Slug));
        Assert.Equal("done", await SwitchAsync(site.Page, "globex"));
        Assert.NotNull((await ClaimsAsync(site.Page))["cnf"]);
    }

    [Fact]
    public async Task Page_for_one_organization_does_not_take_the_session_of_another()
    {
        await using var site = await StartAsync();
        await EnterAsync(site);

        await OpenAsync(site, "organization='globex'");
        await site.SignInAsync();
        await site.Browser.SeesAsync("Signed in to Globex");

        await OpenAsync(site, "organization='acme'");
        await site.Browser.SeesAsync("Signed in to Acme");
    }

    [Fact]
    public async Task Every_tab_follows_a_switch_and_a_request_from_before_it_is_not_repeated()
    {
        await using var site = await StartAsync();
        await EnterAsync(site);
        var other = await OpenTabAsync(site);
        var sent = 0;
        var held = new TaskCompletionSource<IRoute>();
        await site.Page.RouteAsync("**/orders", route => _ = ++sent == 1 ? Task.FromResult(held.TrySetResult(route)) : route.AbortAsync());
        var order = RunAsync(site.Page, "auth.fetch('/orders', { method: 'POST' }).then(response => `${response.status}`)");
        var request = await held.Task;

        Assert.Equal("done", await SwitchAsync(other, "globex"));
        await site.Browser.SeesAsync("Signed in to Globex");
        await request.FulfillAsync(new() { Status = 401, Json = new { code = "token_expired" } });

        Assert.Equal("401", await order);
        Assert.Equal(1, sent);
        Assert.Equal(["acme>globex"], await ChangesAsync(site.Page));
        Assert.Equal(["acme>globex"], await ChangesAsync(other));
    }

    [Fact]
    public async Task Tab_that_slept_through_a_switch_does_not_send_its_request_with_the_other_token()
    {
        await using var site = await StartAsync();
        await site.Page.AddInitScriptAsync("BroadcastChannel.prototype.addEventListener = () => {}");
        await EnterAsync(site);
        Assert.Equal("done", await SwitchAsync(await OpenTabAsync(site), "globex"));
        Assert.Equal("acme", (await ClaimsAsync(site.Page))["org_name"]?.ToString());

        await site.Page.EvaluateAsync("{ const now = Date.now; Date.now = () => now() + 11 * 60_000; }");

        Assert.Equal("organization_changed", await RunAsync(site.Page, Me));
        Assert.Equal(["acme>globex"], await ChangesAsync(site.Page));
    }

    [Fact]
    public async Task Switch_whose_answer_is_lost_leaves_the_next_refresh_in_the_former_organization()
    {
        await using var site = await StartAsync("Tokens:RefreshReuseLeeway=00:01:00");
        await EnterAsync(site);
        await site.Page.RouteAsync("**/connect/token", LoseAnswerAsync, new() { Times = 1 });
        Assert.Equal("unreachable", await SwitchAsync(site.Page, "globex"));

        var before = await RunAsync(site.Page, "auth.accessToken()");
        await site.Page.EvaluateAsync("{ const now = Date.now; Date.now = () => now() + 11 * 60_000; }");

        Assert.NotEqual(before, await RunAsync(site.Page, "auth.accessToken()"));
        Assert.Equal("acme", await RunAsync(site.Page, Slug));
        Assert.Empty(await ChangesAsync(site.Page));

        static async Task LoseAnswerAsync(IRoute route)
        {
            Assert.True((await route.FetchAsync()).Ok);
            await route.AbortAsync();
        }
    }

    [Fact]
    public async Task Removed_member_stays_signed_in_with_no_token_in_every_tab_until_they_choose()
    {
        await using var site = await StartAsync(OrganizationSteps.RequiredOrganizations, "Tokens:RefreshReuseLeeway=00:00:00");
        await EnterAsync(site, "dpop");
        var other = await OpenTabAsync(site);

        await site.Server.RemoveMemberAsync("acme", site.UserId);
        await Eventually.TrueAsync(async () => await RunAsync(site.Page, Me) == "not_a_member");

        await Expect(other.GetByText("has lost access")).ToBeVisibleAsync();
        Assert.Equal(["acme>not_a_member"], await ChangesAsync(other));
        await site.Page.ReloadAsync();
        await site.Browser.InspectAsync("This session has lost access");
        Assert.Equal("none", await RunAsync(site.Page, Slug));
        Assert.Equal("not_a_member", await RunAsync(other, Me));

        await site.Browser.PressAsync("Globex");
        await Expect(other.GetByText("Signed in to Globex")).ToBeVisibleAsync();
        Assert.Equal("200", await RunAsync(other, Me));
    }

    [Fact]
    public async Task Sign_out_after_the_loss_of_the_organization_ends_the_session_on_the_server()
    {
        await using var site = await StartAsync();
        await EnterAsync(site);
        var sessions = $"{Steps.Users}/{site.UserId}/sessions";
        var admin = await site.Server.AdminAsync();
        (await admin.DeleteAsync($"{OrganizationSteps.OrganizationsPath}/acme")).Expect(204);
        await Eventually.TrueAsync(async () => await RunAsync(site.Page, Me) == "not_a_member");
        await site.Browser.SeesAsync("has lost access");
        Assert.Single((await admin.GetAsync(sessions)).Items);

        await site.Browser.PressAsync("Sign out");

        await Eventually.TrueAsync(async () => (await admin.GetAsync(sessions)).Items.Length == 0);
    }

    [Fact]
    public async Task Switch_leads_through_enrolment()
    {
        await using var site = await StartAsync();
        var (server, browser) = (site.Server, site.Browser);
        await server.ChangeOrganizationAsync("globex", new { requireMfa = true });
        await EnterAsync(site);

        await PickGlobexAsync(browser);
        await browser.InspectAsync("Sign in again to open this organization");
        await browser.FillAsync("Password", TestServer.Password);
        await browser.PressAsync("Sign in");
        var secret = await site.Page.InnerTextAsync(".totp-secret");
        Assert.Equal("acme", await RunAsync(site.Page, Slug));
        await browser.FillAsync("Code from the app", server.NextCode(secret));
        await browser.PressAsync("Confirm");
        await browser.PressAsync("Done");
        await browser.FillAsync("Code", server.NextCode(secret));
        await browser.PressAsync("Verify");

        await browser.SeesAsync("Signed in to Globex");
        Assert.Equal(["acme>globex"], await ChangesAsync(site.Page));
        server.Clock.Advance(TimeSpan.FromMinutes(11));
        Assert.Equal("200", await RunAsync(site.Page, Me));
    }

    [Fact]
    public async Task Switch_asks_only_for_the_second_factor_and_can_be_cancelled()
    {
        await using var site = await StartAsync();
        var (server, browser) = (site.Server, site.Browser);
        await server.ChangeOrganizationAsync("globex", new { requireMfa = true });
        await EnterAsync(site, "dpop");
        var (secret, _) = await server.EnrollAsync(await server.AsUserAsync());

        await PickGlobexAsync(browser);
        await browser.SeesAsync("Type the six digits");
        await browser.PressAsync("Cancel");
        await browser.SeesAsync("Signed in to Acme");
        Assert.Equal("200", await RunAsync(site.Page, Me));

        await PickGlobexAsync(browser);
        await browser.FillAsync("Code", server.NextCode(secret));
        await browser.PressAsync("Verify");

        await browser.SeesAsync("Signed in to Globex");
        server.Clock.Advance(TimeSpan.FromMinutes(11));
        Assert.Equal("200", await RunAsync(site.Page, Me));
        Assert.Equal(["acme>globex"], await ChangesAsync(site.Page));
    }

    [Fact]
    public async Task Organization_that_begins_to_require_a_second_factor_gives_no_token_and_leads_to_the_enrolment()
    {
        await using var site = await StartAsync();
        var (server, browser) = (site.Server, site.Browser);
        await EnterAsync(site);
        await server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        await Eventually.TrueAsync(async () => await RunAsync(site.Page, Me) == "mfa_required");

        await browser.SeesAsync("has lost access");
        await Expect(browser.Button("Globex")).ToBeVisibleAsync();
        await browser.PressAsync("Acme <b>Ltd");
        await browser.FillAsync("Password", TestServer.Password);
        await browser.PressAsync("Sign in");

        await browser.SeesAsync("Add this key");
    }

    [Fact]
    public async Task Step_up_stays_in_the_organization()
    {
        await using var site = await StartAsync();
        await OpenAsync(site);
        await site.SignInAsync();
        await site.Browser.SeesAsync("Signed in as ann");
        Assert.Equal("done", await SwitchAsync(site.Page, "globex"));
        var (secret, _) = await site.Server.EnrollAsync(await site.Server.AsUserAsync());

        await site.Page.EvaluateAsync("document.querySelector('authserver-sign-in').ask({ username: 'ann' })");
        await site.SignInAsync();
        await site.Browser.FillAsync("Code", site.Server.NextCode(secret));
        await site.Browser.PressAsync("Verify");
        await site.Browser.SeesAsync("Signed in to Globex");

        await site.Page.EvaluateAsync(
            "async ([password, code]) => { await (await auth.stepUp({ password })).verify(code); }",
            new[] { TestServer.Password, site.Server.NextCode(secret) });
        Assert.Equal("3 globex", await RunAsync(site.Page, $"`${{signIns.length}} ${{{Slug}}}`"));
    }

    [Fact]
    public async Task Client_that_uses_no_organizations_is_told_so_at_a_switch()
    {
        await using var site = await StartAsync("Clients:spa:Organizations=None");
        await OpenAsync(site);
        await site.SignInAsync();
        await site.Browser.SeesAsync("Signed in as ann");

        Assert.Equal("unauthorized_client", await SwitchAsync(site.Page, "acme"));
        Assert.Equal("200", await RunAsync(site.Page, Me));
    }

    /// <summary>The user ann owns Acme, and is a member of Globex with no role.</summary>
    private static async Task<BareSite> StartAsync(params string[] settings)
    {
        var site = await BareSite.StartAsync([OrganizationSteps.OptionalOrganizations, .. settings]);
        await site.Server.SetMemberAsync(await site.Server.AddOrganizationAsync("acme", "Acme <b>Ltd"), site.UserId, "owner");
        await site.Server.SetMemberAsync(await site.Server.AddOrganizationAsync("globex", "Globex"), site.UserId);
        await site.Page.Context.AddInitScriptAsync("""
            globalThis.changes = [];
            addEventListener('organization-changed', ({ detail }) =>
              changes.push(`${detail.previous?.slug}>${detail.reason ?? detail.organization?.slug}`));
            """);
        return site;
    }

    private static Task OpenAsync(BareSite site, string attributes = "") =>
        site.OpenAsync($"origins='{site.Server.Address} {site.Host.Address}' scope='openid profile offline_access account' {attributes}");

    private static async Task EnterAsync(BareSite site, string attributes = "")
    {
        await OpenAsync(site, $"organization='acme' {attributes}");
        await site.SignInAsync();
        await site.Browser.SeesAsync("Signed in to Acme");
    }

    private static async Task<IPage> OpenTabAsync(BareSite site)
    {
        var tab = await site.Page.Context.NewPageAsync();
        await tab.GotoAsync(site.Host.Address);
        await tab.GetByText("Signed in to Acme <b>").WaitForAsync();
        return tab;
    }

    private static async Task PickGlobexAsync(Browser browser)
    {
        await browser.PressAsync("Switch organization");
        await browser.PressAsync("Globex");
    }

    private static Task<string> RunAsync(IPage tab, string script) => tab.EvaluateAsync<string>(script);

    private static Task<string> SwitchAsync(IPage tab, string organization) =>
        RunAsync(tab, $"auth.switchOrganization('{organization}').then(step => step.next, error => error.code ?? error.name)");

    private static Task<string[]> ChangesAsync(IPage tab) => tab.EvaluateAsync<string[]>("changes");

    private static async Task<JsonNode> ClaimsAsync(IPage tab) => Reply.PartOf(await RunAsync(tab, "auth.accessToken()"), 1);
}
