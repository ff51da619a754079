using System.Text.RegularExpressions;
using AuthServer.Organizations.Members;
using AuthServer.Primitives;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.EntryPoints.Console;

public sealed class ConsoleOrganizationTests
{
    [Fact]
    public async Task Stale_form_neither_overwrites_a_change_nor_brings_a_removed_member_back()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, admin) = (await server.ManageAsync(), await server.AdminAsync());
        var (acme, ann) = (await server.AddOrganizationAsync(), await server.AddUserAsync());
        await server.SetMemberAsync(acme, ann);

        await visit.GoAsync($"/console/organizations/{acme}");
        await server.ChangeOrganizationAsync(acme, new { requireMfa = true });
        (await visit.SubmitAsync("name=Typed", "slug=acme")).Shows("acme", "value=\"Typed\"").Last.Expect(412);

        await visit.GoAsync($"/console/organizations/{acme}/members/{ann}");
        await server.RemoveMemberAsync(acme, ann);
        (await visit.SubmitAsync("roles=owner")).Last.Expect(404);

        Assert.Equal("acme", (await admin.GetAsync($"{OrganizationsPath}/acme"))["name"]);
        Assert.Empty((await admin.GetAsync($"{OrganizationsPath}/acme/members")).Items);
    }

    [Fact]
    public async Task Adding_a_member_twice_keeps_their_roles_and_a_mistake_is_named()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, acme) = (await server.ManageAsync(), await server.AddOrganizationAsync());
        var (ann, form) = (await server.AddUserAsync(email: "ann@example.com"), $"/console/organizations/{acme}/members/new");

        (await visit.SendAsync(form, "user=nobody")).Shows("Add a member to acme", "There is no user of this name");
        (await visit.SendAsync(form, "user=ann", "roles=gone")).Shows("Add a member to acme", "no organization role named");
        (await visit.SendAsync(form, "user= ANN@example.com", "roles=owner")).Shows("acme", "The member is added");
        (await visit.SendAsync(form, "user=ann")).Shows("Add a member to acme", "already a member");

        var member = await (await server.AdminAsync()).GetAsync($"{OrganizationsPath}/acme/members/{ann}");
        Assert.Equal(["owner"], member.Json["roles"].Strings());
        (await visit.GoAsync($"/console/organizations/{acme}/members?role=gone")).Shows("acme", "no organization role named");
    }

    [Fact]
    public async Task Search_finds_only_members_whether_few_or_many_users_match()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, acme) = (await server.ManageAsync(), await server.AddOrganizationAsync());
        await server.SetMemberAsync(acme, await server.AddUserAsync("ulla", 4, "ulla@example.com"), "owner");
        await server.SetMemberAsync(acme, await server.AddUserAsync("ann", 4, "ullmann@example.com"));
        await server.SetMemberAsync(acme, await server.AddUserAsync("bob"));
        var stranger = Guid.Parse(await server.AddUserAsync("ulli"));
        await server.Get<Database>().WriteAsync(tx =>
        {
            tx.Db.SignInNames.AddRange(Enumerable.Range(0, MemberAdministration.FewNames).Select(number =>
                new SignInName { Name = Names.Normalize($"u{number}"), UserId = stranger }));
            return Task.FromResult(true);
        });

        foreach (var (query, names) in new[] { ("search=u", "ann ulla"), ("search=ull", "ann ulla"), ("search=u&role=owner", "ulla") })
        {
            var page = (await visit.GoAsync($"/console/organizations/{acme}/members?{query}")).Last.Text;
            var found = Regex.Matches(page, "/members/[0-9a-f-]{36}\">([^<]*)").Select(link => link.Groups[1].Value);
            Assert.Equal(names, string.Join(' ', found.Order()));
        }
    }

    [Fact]
    public async Task Link_of_an_invitation_is_shown_once_and_stops_working_when_it_is_revoked()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, acme) = (await server.ManageAsync(), await server.AddOrganizationAsync());
        var form = (await visit.GoAsync($"/console/organizations/{acme}/invitations/new")).Fields("email=cy@example.com", "roles=owner");
        var path = visit.Action;

        var shown = (await visit.PostAsync(path, form)).Shows("Invite someone to acme", "pass the link on yourself").Last.Text;
        var link = new Uri(shown.Split("<code id=\"secret\">")[1].Split('<')[0]);
        server.Clock.Advance(TimeSpan.FromMinutes(2));
        Assert.Contains("This form was sent before", (await visit.PostAsync(path, form)).Last.Expect(409).Text);
        (await new Visit(server).GoAsync(link.PathAndQuery)).Last.Expect(200);

        Assert.DoesNotContain(link.Query, (await visit.GoAsync($"/console/organizations/{acme}/invitations")).Last.Text);
        (await (await visit.ClickAsync("Revoke")).SubmitAsync()).Shows("acme", "No invitation is waiting");
        Assert.NotEqual(200, (await new Visit(server).GoAsync(link.PathAndQuery)).Last.Status);
    }

    [Fact]
    public async Task Roles_that_are_built_in_or_configured_are_read_only_and_a_configured_slug_is_pointed_out()
    {
        await using var server = await TestServer.StartAsync(
            "OrganizationRoles:viewer:Permissions:0=invoices:read", "Clients:machine:Organization=acme");
        var visit = await server.ManageAsync();

        foreach (var (role, reason) in new[] { ("owner", "is built in"), ("viewer", "comes from the configuration") })
        {
            var page = (await visit.GoAsync($"/console/organization-roles/{role}")).Shows(role, reason).Last.Text;
            Assert.All([">Save<", "/delete"], text => Assert.DoesNotContain(text, page));
            (await visit.SubmitAsync("permissions=other:read")).Last.Expect(409);
        }

        (await visit.GoAsync("/console/organization-roles/owner/delete")).Last.Expect(409);
        (await visit.GoAsync($"/console/organizations/{await server.AddOrganizationAsync()}")).Shows("acme", "of the client machine");
    }

    [Fact]
    public async Task Audit_log_names_an_entrys_organization_and_is_filtered_by_it_even_when_it_is_deleted()
    {
        await using var server = await TestServer.BorrowAsync();
        var visit = await server.ManageAsync();
        var (acme, _) = (await server.AddOrganizationAsync(), await server.AddOrganizationAsync("globex"));

        (await visit.GoAsync("/console/audit?organization=acme")).Shows("Audit log", ">Organization acme<");
        Assert.DoesNotContain("globex", visit.Last.Text);
        (await visit.GoAsync($"/console/organizations/{acme}/audit")).Shows("acme", "organization.created");
        Assert.DoesNotContain("globex", visit.Last.Text);

        (await visit.SendAsync($"/console/organizations/{acme}/confirm/delete")).Shows("Organizations", "It is removed");
        await (await visit.GoAsync("/console/audit")).ClickAsync($"Organization {acme}");
        Assert.DoesNotContain("globex", visit.Shows("Audit log", "<strong>organization.deleted").Last.Text);
    }

    [Fact]
    public async Task Claim_is_mapped_from_an_organizations_attribute_and_previewed_for_a_member_only()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, admin) = (await server.ManageAsync(), await server.AdminAsync());
        var (acme, _) = (await server.AddOrganizationAsync(), await server.AddOrganizationAsync("globex"));
        await server.ChangeOrganizationAsync(acme, new { attributes = new { plan = "gold" } });
        await server.SetMemberAsync(acme, await server.AddUserAsync(), "owner");
        string[] row = ["claims.name=tariff", "claims.source=organizationAttribute", "claims.attribute=plan"];
        (await visit.SendAsync("/console/apis/-", ["id=orders", "permissions=*", .. row]))
            .Shows("orders", "value=\"organizationAttribute\" selected");
        Assert.Equal("organization.attributes.plan", $"{(await admin.GetAsync("/api/v1/apis/orders")).Json["claims"]!["tariff"]}");
        var client = new { id = "shop", grants = new[] { "password" }, audiences = new[] { "orders" }, organizations = "Required" };
        (await admin.PostAsync("/api/v1/clients", client)).Expect(201);
        const string Preview = "/console/clients/shop/preview?user=ann", Title = "Claims for shop";

        (await visit.GoAsync($"{Preview}&organization=acme")).Shows(Title, acme).Shows(Title, "[\"owner\"]").Shows(Title, "\"gold\"");
        (await visit.GoAsync(Preview)).Shows(Title, acme);
        Assert.DoesNotContain("org_id", (await visit.GoAsync($"{Preview}&organization=globex")).Shows(Title, "not a member").Last.Text);

        await server.AddRoleAsync("desk", "authserver:clients:read", "authserver:users:read");
        await server.AddUserAsync("desk", 4, null, "desk");
        Assert.DoesNotContain(acme, (await (await Visit.SignedInAsync(server, "desk")).GoAsync(Preview)).Last.Expect(403).Text);
    }
}
