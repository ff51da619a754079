using System.Text.RegularExpressions;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Webhooks;
using static AuthServer.Mechanisms.Permissions.Permission;

namespace AuthServer.Tests.EntryPoints.Console;

public sealed partial class HelpDeskTests
{
    [Fact]
    public async Task No_link_or_save_button_is_offered_that_the_visitors_rights_would_refuse()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddRoleAsync(
            "desk", UsersRead, UsersWrite, RolesRead, RolesWrite, ClientsRead, ClientsWrite, ApisRead, ApisWrite, ProvidersRead,
            ProvidersWrite, WebhooksRead, WebhooksWrite, KeysRead, SettingsRead, OutboxRead, ProvisioningRead);
        var (payroll, plain) = (await server.AddRoleAsync("payroll", "pay:run"), await server.AddRoleAsync("plain"));
        await server.AddUserAsync("desk", 3, null, "desk");
        var (ann, clerk) = (await server.AddUserAsync(), await server.AddUserAsync("clerk", 4, null, "payroll"));
        var (senior, mapped) = (await server.AddUserAsync("senior", 2), await server.AddUserAsync("mapped"));
        await server.ChangeUserAsync(mapped, new { attributes = new { unit = "board" } });
        await Task.WhenAll(server.AsUserAsync("clerk"), server.AsUserAsync("mapped"));
        (string Area, object Record)[] records =
        [
            ("apis", new { id = "open", claims = new { unit = "attributes.unit" } }),
            ("apis", new { id = "pay", scopes = new[] { new { name = "run", permission = "pay:run" } } }),
            ("clients", new { id = "job", confidential = true }),
            ("clients", new { id = "payer", confidential = true, roles = new[] { "payroll" } }),
            ("providers", new { id = "corp", type = "GitHub", clientId = "us", trustMfa = true }),
            ("webhooks", Hooks.Silent("crm")),
        ];
        foreach (var (area, record) in records)
        {
            (await admin.PostAsync($"/api/v1/{area}", record)).Expect(201);
        }

        var visit = await Visit.SignedInAsync(server, "desk");
        var pages = await CrawlAsync(visit);

        string[] open = [$"users/{ann}", $"roles/{plain}", "apis/open", "clients/job"];
        string[] closed =
            [$"users/{clerk}", $"users/{senior}", $"users/{mapped}", $"roles/{payroll}", "apis/pay", "clients/payer", "providers/corp"];
        Assert.All(open, path => Assert.Contains(">Save<", pages[$"/console/{path}"]));
        Assert.All([.. closed, "webhooks/crm"], path => Assert.DoesNotContain(">Save<", pages[$"/console/{path}"]));
        Assert.All(closed, path => Assert.Contains("message note", pages[$"/console/{path}"]));
        Assert.Contains("/confirm/end-session/", pages[$"/console/users/{mapped}/sessions"]);
        Assert.All(["Tier 2", "payroll", "plain"], text => Assert.DoesNotContain(text, pages["/console/users/new"]));
        Assert.All([AuditRead, "delegable"], text => Assert.DoesNotContain(text, pages["/console/roles/new"]));
        Assert.All(
            ["authorization_code", "Web application", "\"scim\"", "Add claim"],
            text => Assert.DoesNotContain(text, pages["/console/clients/-/new"]));
        (await visit.GoAsync($"/console/users/{clerk}/password")).Shows("You cannot do this", "it holds the permission pay:run");

        // The claims, which this visitor cannot change, stay when the rest is saved.
        var form = (await visit.GoAsync("/console/apis/open")).Fields("scopes.name=read", "permissions=*");
        await visit.PostAsync(visit.Action, [.. form.Where(field => !field.StartsWith("claims", StringComparison.Ordinal))]);
        visit.Shows("open", "Your changes are saved");
        Assert.Equal("attributes.unit", $"{(await admin.GetAsync("/api/v1/apis/open")).Json["claims"]!["unit"]}");
    }

    [Fact]
    public async Task Role_that_is_marked_in_the_console_is_offered_to_a_help_desk_with_its_holders()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync();
        await server.AddRoleAsync("desk", UsersRead, UsersWrite);
        var readers = await server.AddRoleAsync("readers", "wiki:read");
        await server.AddUserAsync("ann", 4, null, "desk");
        var bo = await server.AddUserAsync("bo", 4, null, "readers");
        await browser.Page.GotoAsync($"{server.Address}/console/users/{bo}");
        await browser.SignInAsync();
        await browser.InspectAsync("You cannot change this user");

        await using var boss = await Browser.OpenAsync("about:blank");
        await boss.ManageAsync(server, $"/console/roles/{readers}");
        await boss.Page.GetByLabel("Delegable").CheckAsync();
        await boss.PressAsync("Save");
        await boss.SeesAsync("Your changes are saved");
        await boss.InspectAsync("a help desk need not hold this role");

        await browser.Page.GotoAsync($"{server.Address}/console/users/new");
        await browser.FillAsync("User name", "bo");
        await browser.FillAsync("Password", TestServer.Password);
        await browser.Page.GetByLabel("readers").CheckAsync();
        await browser.PressAsync("Create user");
        await browser.InspectAsync("What you typed is kept");
        await browser.FillAsync("User name", "cy");
        await browser.PressAsync("Create user");
        await browser.SeesAsync("Set password");
        Assert.Equal(["readers"], (await server.Http.SignInAsync("cy")).Claims["roles"].Strings());
    }

    [Fact]
    public async Task Reader_of_organizations_sees_all_of_them_and_is_offered_no_change()
    {
        await using var server = await TestServer.BorrowAsync();
        var acme = await server.AddOrganizationAsync();
        await server.AddOrganizationRoleAsync("billing", "invoices:*");
        await server.AddRoleAsync("reader", OrganizationsRead);
        var ann = await server.AddUserAsync("ann", 4, null, "reader");
        await server.SetMemberAsync(acme, ann, "owner");
        var admin = await server.AdminAsync();
        (await admin.PostAsync("/api/v1/organizations/acme/invitations", new { email = "cy@example.com" })).Expect(200);

        var pages = await CrawlAsync(await Visit.SignedInAsync(server));

        string[] own = ["", "/members", $"/members/{ann}", "/invitations", "/sign-in"];
        string[] roles = ["", "/billing", "/owner"];
        string[] expected =
        [
            "/console", "/console/organizations", .. own.Select(path => $"/console/organizations/{acme}{path}"),
            .. roles.Select(path => $"/console/organization-roles{path}"),
        ];
        Assert.Equal(expected.Order(), pages.Keys.Order());
        Assert.All(pages.Values, page => Assert.All([">Save<", "Add attribute"], text => Assert.DoesNotContain(text, page)));
    }

    /// <summary>Follows every link of the console, each of which must open.</summary>
    private static async Task<Dictionary<string, string>> CrawlAsync(Visit visit)
    {
        Dictionary<string, string> pages = [];
        var waiting = new Queue<string>(["/console"]);
        while (waiting.TryDequeue(out var path))
        {
            if (!pages.ContainsKey(path))
            {
                var reply = (await visit.GoAsync(path)).Last;
                Assert.True(reply.Status == 200, $"{path} is offered, and answers {reply.Status}.");
                pages[path] = reply.Text;
                Link().Matches(reply.Text).Select(link => WebUtility.HtmlDecode(link.Groups[1].Value)).ToList().ForEach(waiting.Enqueue);
            }
        }

        return pages;
    }

    [GeneratedRegex("href=\"(/console[^\"#]*)")]
    private static partial Regex Link();
}
