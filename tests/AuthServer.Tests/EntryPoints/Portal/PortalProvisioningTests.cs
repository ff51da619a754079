using System.Text.RegularExpressions;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.EntryPoints.Scim;
using AuthServer.Tests.Organizations.Provisioning;
using Microsoft.Playwright;

namespace AuthServer.Tests.EntryPoints.Portal;

public sealed partial class PortalProvisioningTests
{
    [Fact]
    public async Task Owner_connects_a_directory_maps_a_group_and_revokes_the_token()
    {
        await using var server = await TestServer.BorrowAsync(ProvisioningSteps.Settings);
        await server.AddMemberAsync(await server.AddOrganizationAsync("acme", "Acme Inc."), "ann", "owner");
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        await using var browser = await server.OpenPortalAsync("provisioning");
        await browser.Page.GetByText("Steps for Microsoft Entra ID").ClickAsync();
        await browser.InspectAsync("you have none yet");
        await server.AddVerifiedDomainAsync("acme", "acme.example");

        await Link("Create a token").ClickAsync();
        await browser.FillAsync("Name", "Okta");
        await browser.InspectAsync("Keep it like a password");
        await browser.Button("Create token").ClickAsync();
        await browser.Page.GetByText("Steps for Okta").ClickAsync();
        await browser.InspectAsync("Your token is ready");
        var (address, token) = (await browser.Page.InnerTextAsync("#base-url"), await browser.Page.InnerTextAsync("#token"));
        var scim = new Provider(server, new Endpoint(address).As(token), await server.AdminAsync());
        await scim.AddGroupAsync("<b>Sales</b>", await scim.HireAsync("bob@acme.example"));
        await scim.AddGroupAsync("Engineering");

        await Link("Done").ClickAsync();
        await Link("<b>Sales</b>").ClickAsync();
        await browser.Page.GetByLabel("editor").CheckAsync();
        await browser.InspectAsync("loses them on leaving it");
        await browser.Button("Save").ClickAsync();
        await browser.InspectAsync("Your changes are saved.");
        Assert.Equal(["ann:owner", "bob@acme.example:editor"], await scim.RosterAsync());
        Assert.DoesNotContain(token, await browser.Page.ContentAsync(), StringComparison.Ordinal);

        await Link("Revoke: Okta").ClickAsync();
        await browser.InspectAsync("stops working at once");
        await browser.Button("Revoke").ClickAsync();
        await browser.SeesAsync("The token is revoked.");
        (await scim.Http.GetAsync("/Users")).Refused(401);

        ILocator Link(string name) => browser.Page.GetByRole(AriaRole.Link, new() { Name = name, Exact = true });
    }

    [Fact]
    public async Task Holder_of_a_setup_link_creates_a_token_and_maps_a_group_but_not_to_owner()
    {
        await using var server = await TestServer.BorrowAsync(ProvisioningSteps.Settings);
        var acme = await server.AddCustomerAsync();
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        var page = PortalSteps.PathOf($"provisioning/groups/{await acme.AddGroupAsync("staff", await acme.HireAsync("bob@acme.example"))}");
        var visit = await server.VisitBySetupLinkAsync("provisioning/tokens/new");

        (await visit.SubmitAsync("name= ")).Shows("Create a token", "printable characters");
        (await visit.SubmitAsync("name=Okta")).Shows("Your token is ready");
        (await acme.Http.As(Token().Match(visit.Last.Text).Value).GetAsync("/Users")).Expect(200);
        (await (await visit.GoAsync(page)).SubmitAsync("roles=owner")).Shows("staff", "You cannot grant");
        var stale = (await visit.GoAsync(page)).Fields();
        (await visit.SubmitAsync("roles=editor")).Shows("Provisioning", "Your changes are saved.");

        (await visit.PostAsync(page, stale)).Shows("staff", "This has changed");
        Assert.Equal(["bob@acme.example:editor"], await acme.RosterAsync());
    }

    [GeneratedRegex("scim_[0-9a-f]{64}")]
    private static partial Regex Token();
}
