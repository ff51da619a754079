using AuthServer.Tests.EntryPoints.Pages;
using static Microsoft.Playwright.Assertions;

namespace AuthServer.Tests.EntryPoints.Console;

[RunsOnce]
public sealed class ConsoleOrganizationBrowserTests
{
    private const string Name = "<b>Donaudampfschifffahrtselektrizitätenhauptbetriebswerk</b> & Söhne International Holding";
    private const string Slug = "donaudampfschifffahrtselektrizitaetenhauptbetriebswerk_und_sohn";
    private const string Address = "annabelle.featherstonehaugh-cholmondeley@accounts-payable.subsidiary.example.com";

    [Fact]
    public async Task Organization_is_set_up_and_taken_down_with_long_names_that_stay_text()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync();
        var (page, ann) = (browser.Page, await server.AddUserAsync(email: Address));
        await server.ChangeUserAsync(ann, new { displayName = "<i>Annabelle</i> Featherstonehaugh-Cholmondeley" });
        await browser.ManageAsync(server, "/console/organization-roles");
        await CreateRoleAsync(browser);
        await CreateOrganizationAsync(browser, server);
        var home = page.Url;
        await AddMemberAsync(browser);
        await InviteAsync(browser);

        await browser.FollowAsync("Audit trail");
        await browser.InspectAsync("organization.member_added");
        await page.GotoAsync($"{server.Address}/console/audit?organization={Slug}");
        await browser.InspectAsync("Sign-ins and changes");
        await page.GotoAsync($"{home}/confirm/disable");
        await browser.InspectAsync("This also stops the client importer from getting tokens");
        await browser.PressAsync("Disable organization");
        await browser.SeesAsync("This organization is disabled");
        await browser.FollowAsync("Delete");
        await browser.InspectAsync("No client is deleted");
        await page.GotoAsync($"{server.Address}/console/organizations");
        await browser.InspectAsync("Your customer companies");

        await page.GotoAsync($"{server.Address}/console/users/{ann}/organizations");
        await browser.InspectAsync("Disabled");
        await browser.FollowAsync(Name);
        await browser.InspectAsync("Their sessions live on");
        await browser.FollowAsync("Remove");
        await browser.InspectAsync("They are its only owner");
        await browser.PressAsync("Remove member");
        await browser.InspectAsync("has no members yet");
    }

    private static async Task CreateRoleAsync(Browser browser)
    {
        await browser.FollowAsync("owner");
        await browser.InspectAsync("is built in");
        await browser.Page.GoBackAsync();
        await browser.FollowAsync("New organization role");
        await browser.FillAsync("Name", "accounts-payable-supervisor");
        await browser.FillAsync("Permissions in your APIs", "invoices:*");
        await browser.Page.GetByLabel("Invite, change and remove members").CheckAsync();
        await browser.InspectAsync("Tokens carry it in org_roles");
        await browser.PressAsync("Create organization role");
        await browser.InspectAsync("the access tokens of its holders");
        await browser.Page.ClickAsync("a.back");
        await browser.InspectAsync("All organizations share these roles");
    }

    private static async Task CreateOrganizationAsync(Browser browser, TestServer server)
    {
        await browser.FollowAsync("Organizations");
        await browser.InspectAsync("There are no organizations yet");
        await browser.FollowAsync("New organization");
        await browser.FillAsync("Name", Name);
        await browser.FillAsync("Slug", "Not a slug");
        await browser.FillAsync("Attribute 1", "plan");
        await browser.FillAsync("Value 1", "gold");
        await browser.PressAsync("Create organization");
        await browser.InspectAsync("A slug has 1 to 63");
        await browser.FillAsync("Slug", Slug);
        await browser.PressAsync("Create organization");
        await Expect(browser.Page.Locator("h1")).ToHaveTextAsync(Name);

        await server.AddOrganizationAsync("globex", "Globex");
        var machine = new { id = "importer", grants = new[] { "client_credentials" }, organization = Slug };
        (await (await server.AdminAsync()).PostAsync("/api/v1/clients", machine)).Expect(201);
        await browser.Page.GotoAsync(browser.Page.Url.Split('?')[0]);
        await browser.InspectAsync("A change that affects its access tokens");
    }

    private static async Task AddMemberAsync(Browser browser)
    {
        await browser.FollowAsync("Members");
        await browser.FollowAsync("Add member");
        await browser.FillAsync("User name or e-mail", Address);
        await browser.Page.GetByLabel("owner").CheckAsync();
        await browser.Page.GetByLabel("accounts-payable-supervisor").CheckAsync();
        await browser.InspectAsync("The user becomes a member at once");
        await browser.PressAsync("Add member");
        await browser.InspectAsync("The member is added");
        await browser.SeesAsync("<i>Annabelle</i>");
    }

    private static async Task InviteAsync(Browser browser)
    {
        await browser.FollowAsync("Invite");
        await browser.FillAsync("E-mail", $"not.{Address}");
        await browser.Page.GetByLabel("accounts-payable-supervisor").CheckAsync();
        await browser.InspectAsync("It takes an account with this address to accept");
        await browser.PressAsync("Invite");
        await browser.InspectAsync("pass the link on yourself");
        await browser.FollowAsync("Done");
        await browser.InspectAsync("Link made");
    }
}
