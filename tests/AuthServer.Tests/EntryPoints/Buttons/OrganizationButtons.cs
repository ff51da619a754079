using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.EntryPoints.Portal;

namespace AuthServer.Tests.EntryPoints.Buttons;

/// <summary>The console's pages for organizations and their roles.</summary>
internal sealed class OrganizationButtons(Site site)
{
    private const string Role = "organization-roles/billing";
    private const string Initech = "organizations/initech";
    private const string Name = "User name or e-mail";

    private readonly TwoTabs _tabs = site.Tabs;

    public async Task PressAllAsync()
    {
        await CreateRoleAsync();
        var page = await CreateOrganizationAsync();
        await MembersAsync(page);
        await InvitationsAsync(page);
        await SignInAsync($"{page}/sign-in");
        await _tabs.PressAsync(new(page, "Disable organization", site.Has(Initech, new { enabled = false })) { Link = "Disable" });
        await _tabs.PressAsync(new(page, "Enable organization", site.Has(Initech, new { enabled = true })) { Link = "Enable" });
        await _tabs.PressAsync(new(page, "Delete organization", site.IsGone(Initech)) { Link = "Delete" });
        await _tabs.PressAsync(new($"/console/{Role}", "Delete organization role", site.IsGone(Role)) { Link = "Delete" });
    }

    private async Task CreateRoleAsync()
    {
        const string Permissions = "Permissions in your APIs";
        Func<Task> Holds(params string[] permissions) => site.Has(Role, new { permissions });
        await _tabs.PressAsync(new("/console/organization-roles", "Create organization role", Holds("invoices:read"))
        {
            Link = "New organization role",
            Fields = [("Name", "billing"), (Permissions, "invoices:read")],
            Mistake = ("Name", "owner"),
        });
        await _tabs.PressAsync(new($"/console/{Role}", "Save", Holds("invoices:*", "org:audit"))
        {
            Fields = [(Permissions, "invoices:*"), ("Read its audit log", "on")],
            Mistake = (Permissions, "no permission"),
            StaleFields = [(Permissions, "stale:read")],
        });
    }

    private async Task<string> CreateOrganizationAsync()
    {
        await _tabs.PressAsync(new("/console/organizations", "Create organization", site.Has(Initech, new { name = "Initech" }))
        {
            Link = "New organization",
            Fields = [("Name", "Initech"), ("Slug", "initech")],
            Mistake = ("Slug", "no slug"),
        });
        var page = $"/console/organizations/{(await site.ReadAsync(Initech))["id"]}";
        await _tabs.PressAsync(new(page, "Save", site.Has(Initech, new { requireMfa = true, attributes = new { plan = "gold" } }))
        {
            Fields = [("Members need a second factor", "on"), ("Attribute 1", "plan"), ("Value 1", "gold")],
            Mistake = ("Attribute 1", "no name"),
            StaleFields = [("Name", "Stale")],
        });
        await site.Server.AddOrganizationAsync("umbrella");
        await _tabs.PressAsync(new("/console/organizations", "Search", site.Shows("Initech", without: "umbrella"))
        {
            Fields = [("Start of a name or slug", "ini")],
        });
        return page;
    }

    private async Task MembersAsync(string page)
    {
        var id = await site.Server.AddUserAsync("milton", 4, "milton@example.com");
        var member = $"{Initech}/members/{id}";
        Func<Task> Holds(params string[] roles) => site.Has(member, new { roles });
        await site.Server.SetMemberAsync("initech", await site.Server.AddUserAsync("peter"), "owner");
        await _tabs.PressAsync(new($"{page}/members", "Add member", Holds("billing"))
        {
            Link = "Add member",
            Fields = [(Name, "milton@example.com"), ("billing", "on")],
            Mistake = (Name, "nobody"),
            StaleFields = [(Name, "milton"), ("owner", "on")],
        });
        await _tabs.PressAsync(new($"{page}/members", "Search", site.Shows("milton", without: "peter")) { Fields = [("Role", "billing")] });
        await _tabs.PressAsync(new($"{page}/members", "Save", Holds("billing", "owner"))
        {
            Link = "milton",
            Fields = [("owner", "on")],
            StaleFields = [("billing", "off")],
        });
        await _tabs.PressAsync(new($"{page}/members/{id}", "Remove member", site.IsGone(member)) { Link = "Remove" });
    }

    private async Task SignInAsync(string page)
    {
        const string Domain = $"{Initech}/domains/initech.test", Links = $"{Initech}/setup-links";
        await _tabs.PressAsync(new(page, "Add as verified", site.Has(Domain, new { verified = true }))
        {
            Fields = [("Domain", "initech.test")],
            Mistake = ("Domain", "gmail.com"),
        });
        await _tabs.PressAsync(new(page, "Remove domain", site.IsGone(Domain)) { Link = "Remove" });

        await site.Server.AddSetupLinkAsync("initech");
        await _tabs.PressAsync(new(page, "Revoke setup link", site.Lists(Links, 0)) { Link = "Revoke" });
        await _tabs.PressAsync(new(page, "Create setup link", OpensPortalAsync) { Link = "New setup link", MayRepeat = true });

        async Task OpensPortalAsync() =>
            (await new Visit(site.Server).OpenLinkAsync(await site.ShownSecretAsync())).Shows("Overview", "Initech");
    }

    private async Task InvitationsAsync(string page)
    {
        const string Invitations = $"{Initech}/invitations", Address = "samir@example.com";
        await _tabs.PressAsync(new($"{page}/invitations", "Invite", IsMailedAsync)
        {
            Link = "Invite",
            Fields = [("E-mail", Address), ("billing", "on")],
            Mistake = ("E-mail", "no address"),
            MayRepeat = true,
        });
        await _tabs.PressAsync(new($"{page}/invitations", "Search", site.Shows("No invited address", without: Address))
        {
            Fields = [("Start of an e-mail address", "z")],
        });
        await _tabs.PressAsync(new($"{page}/invitations", "Revoke invitation", site.Lists(Invitations, 0)) { Link = "Revoke" });

        async Task IsMailedAsync()
        {
            await site.Has(Invitations, new { email = Address, roles = new[] { "billing" } })();
            Assert.Equal(Address, (await site.Mail.NextAsync()).To.Mailboxes.Single().Address);
        }
    }
}
