using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations;

public sealed class MembershipTests
{
    [Fact]
    public async Task Token_carries_the_roles_of_one_organization_and_no_global_right()
    {
        await using var server = await TestServer.BorrowAsync(OptionalOrganizations);
        var (ann, acme) = (await server.AddUserAsync(), await server.AddOrganizationAsync("acme"));
        await server.AddOrganizationAsync("globex");
        await server.AddOrganizationRoleAsync("admin", "heroes:write", "authserver:users:read");
        await server.SetMemberAsync("acme", ann, "Admin");
        await server.SetMemberAsync("globex", ann, "owner");

        var claims = (await server.Http.SignInToAsync("acme")).Claims;

        Assert.Equal((acme, "acme"), ((string?)claims["org_id"], (string?)claims["org_name"]));
        Assert.Equal(["admin"], claims["org_roles"].Strings());
        Assert.Equal(["authserver:users:read", "heroes:write"], claims["org_permissions"].Strings());
        Assert.Empty(claims["roles"].Strings().Concat(claims["permissions"].Strings()));
        Assert.Equal(["*"], (await server.Http.SignInToAsync("globex")).Claims["org_permissions"].Strings());
    }

    [Fact]
    public async Task Members_are_listed_in_pages_and_found_by_name_or_role()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddOrganizationAsync("acme");
        await server.AddUserAsync("anton");
        foreach (var name in new[] { "ann", "bob", "cat" })
        {
            await server.SetMemberAsync("acme", await server.AddUserAsync(name), name == "bob" ? ["owner"] : []);
        }

        var path = $"{OrganizationsPath}/acme/members";
        var first = await admin.GetAsync($"{path}?limit=2");
        var second = await admin.GetAsync($"{path}?limit=2&cursor={first["nextCursor"]}");

        Assert.Equal(["ann", "bob", "cat"], first.Items.Concat(second.Items).Each("username").Order());
        Assert.Equal(["ann"], (await admin.GetAsync($"{path}?search=AN")).Items.Each("username"));
        Assert.Equal(["bob"], (await admin.GetAsync($"{path}?role=owner")).Items.Each("username"));
    }

    [Fact]
    public async Task Change_to_an_organization_revokes_the_tokens_of_its_active_members_only()
    {
        await using var server = await TestServer.BorrowAsync(OptionalOrganizations);
        await server.AddOrganizationAsync("acme");
        var (ann, bob) = (await server.AddUserAsync("ann"), await server.AddUserAsync("bob"));
        await server.SetMemberAsync("acme", ann);
        await server.SetMemberAsync("acme", bob);
        var ofAnn = server.Http.As((await server.Http.SignInToAsync("acme", "ann", "account")).AccessToken);
        var ofBob = await server.AsUserAsync("bob");

        await server.ChangeOrganizationAsync("acme", new { enabled = false });

        (await ofAnn.GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        (await ofBob.GetAsync("/api/v1/me")).Expect(200);
        (await server.Http.SignInToAsync("acme")).Expect(400, "not_a_member");
    }

    [Fact]
    public async Task Deleted_role_is_taken_from_its_holders_and_a_new_role_of_that_name_gives_them_nothing()
    {
        await using var server = await TestServer.BorrowAsync(OptionalOrganizations);
        await server.AddOrganizationAsync("acme");
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        await server.SetMemberAsync("acme", await server.AddUserAsync(), "editor");
        var before = server.Http.As((await server.Http.SignInToAsync("acme", scope: "account")).AccessToken);

        (await (await server.AdminAsync()).DeleteAsync($"{OrganizationRolesPath}/editor")).Expect(204);
        await server.AddOrganizationRoleAsync("editor", "*");

        (await before.GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        Assert.Empty((await server.Http.SignInToAsync("acme")).Claims["org_permissions"].Strings());
    }
}
