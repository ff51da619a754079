using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.EntryPoints.Scim;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations;

/// <summary>Rights over users give no organization, and rights over organizations give nothing outside them.</summary>
public sealed class OrganizationTakeoverTests
{
    private const string Password = "amber lantern fjord 93";

    [Fact]
    public async Task Help_desk_cannot_change_whoever_manages_an_organization()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddOrganizationAsync();
        await server.AddOrganizationRoleAsync("auditor", "org:audit");
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        string[] managers = [await server.AddMemberAsync("acme", "ann", "owner"), await server.AddMemberAsync("acme", "bob", "auditor")];
        var plain = await server.AddMemberAsync("acme", "cat", "editor");
        await server.ChangeOrganizationAsync("acme", new { enabled = false });
        var desk = await ManagerAsync(server, "desk", "authserver:users:*", "authserver:organizations:read");
        var senior = await ManagerAsync(server, "senior", "authserver:users:*", "authserver:organizations:write");
        (string Method, string Route, object? Body)[] changes =
        [
            ("POST", "/password", new { password = Password }), ("PATCH", "", new { email = "mine@example.com" }),
            ("DELETE", "/totp", null), ("POST", "/unlock", null), ("POST", "/invitation", null), ("DELETE", "", null),
        ];

        foreach (var user in managers.Select(id => $"{Steps.Users}/{id}"))
        {
            foreach (var (method, route, body) in changes)
            {
                var refused = (await desk.SendAsync(method, user + route, body)).Expect(403, "insufficient_permission");
                Assert.Contains("authserver:organizations:write", refused["detail"]);
            }

            (await senior.PostAsync($"{user}/password", new { password = Password })).Expect(204);
        }

        (await desk.PostAsync($"{Steps.Users}/{plain}/password", new { password = Password })).Expect(204);
    }

    [Fact]
    public async Task Invitation_link_that_a_help_desk_has_kept_is_void_once_its_user_owns_an_organization()
    {
        await using var server = await TestServer.BorrowAsync();
        var desk = await ManagerAsync(server, "desk", "authserver:users:*");
        var bo = (await desk.PostAsync(Steps.Users, new { username = "bo" })).Expect(201)["id"];
        var link = new Uri((await desk.PostAsync($"{Steps.Users}/{bo}/invitation")).Expect(200)["link"]).PathAndQuery;
        (await new Visit(server).GoAsync(link)).Shows("Welcome", "sign in as bo");

        await server.SetMemberAsync(await server.AddOrganizationAsync(), bo, "owner");

        (await new Visit(server).GoAsync(link)).Shows("Welcome", "This invitation has expired or was used");
    }

    [Fact]
    public async Task Provisioning_cannot_take_over_an_owner_but_still_deactivates_and_deletes_them()
    {
        await using var scim = await Provider.BorrowAsync();
        var id = await scim.AddUserAsync();
        await scim.Server.SetMemberAsync(await scim.Server.AddOrganizationAsync(), id, "owner");
        var user = $"/Users/{id}";

        (await scim.ReplaceAsync(user, "password", Password)).Refused(403);
        (await scim.ReplaceAsync(user, "emails.value", "mine@example.com")).Refused(403);
        (await scim.ReplaceAsync(user, "title", "Chief")).Expect(200);
        var left = await scim.SendAsync("PUT", user, new { userName = "deleted-ann", active = false, password = "short" });

        Assert.Equal(("ann", "false"), (left.Expect(200)["userName"], left["active"]));
        (await scim.Http.DeleteAsync(user)).Expect(204);
        Assert.Empty((await scim.Admin.GetAsync($"{OrganizationsPath}/acme/members")).Items);
    }

    [Fact]
    public async Task Administrator_of_organizations_gains_no_right_outside_them()
    {
        await using var server = await TestServer.BorrowAsync(OptionalOrganizations);
        await server.AddOrganizationAsync();
        await server.AddRoleAsync("sales", "authserver:organizations:*");
        var id = await server.AddUserAsync(roles: "sales");
        var ann = await server.AsUserAsync(scope: "admin");
        string[] permissions = ["*", "authserver:users:read"];

        (await ann.PostAsync(OrganizationRolesPath, new { name = "admin", permissions })).Expect(201);
        (await ann.PutMemberAsync("acme", id, "admin")).Expect(200);

        var token = await server.Http.SignInToAsync("acme", scope: "admin account");
        Assert.Equal(["sales"], token.Claims["roles"].Strings());
        Assert.Equal(["authserver:organizations:*"], token.Claims["permissions"].Strings());
        (await server.Http.As(token.AccessToken).GetAsync(Steps.Users)).Expect(403, "insufficient_permission");
    }

    private static async Task<Endpoint> ManagerAsync(TestServer server, string name, params string[] permissions)
    {
        await server.AddRoleAsync(name, permissions);
        await server.AddUserAsync(name, roles: name);
        return await server.AsUserAsync(name, "admin");
    }
}
