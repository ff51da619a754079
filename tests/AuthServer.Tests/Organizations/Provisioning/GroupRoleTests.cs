using AuthServer.Storage.Entities;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Organizations.Provisioning.ProvisioningSteps;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Provisioning;

public sealed class GroupRoleTests
{
    private const string Groups = $"{OrganizationsPath}/acme/groups";

    [Fact]
    public async Task Group_gives_the_roles_that_it_is_mapped_to_and_nothing_by_its_name()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        await server.AddOrganizationRoleAsync("viewer", "heroes:read");
        await server.SetMemberAsync("acme", await server.AddEmployeeAsync(), "viewer");
        var ann = await acme.HireAsync("ann@acme.example");
        var (one, other) = (await acme.AddGroupAsync("owner", ann), await acme.AddGroupAsync("admin", ann));
        Assert.Equal(["ann:viewer"], await acme.RosterAsync());

        (await acme.Admin.MapAsync(one, "editor", "viewer")).Expect(200);
        (await acme.Admin.MapAsync(other, "Editor")).Expect(200);
        var session = await server.Http.SignInToAsync("acme", scope: "account");
        Assert.Equal(["editor", "viewer"], session.Claims["org_roles"].Strings());
        Assert.Empty(session.Claims["roles"].Strings());

        (await acme.Http.DeleteAsync($"/Groups/{one}")).Expect(204);
        Assert.Equal(["ann:editor+viewer"], await acme.RosterAsync());
        (await acme.PatchAsync($"/Groups/{other}", new { op = "remove", path = $"members[value eq \"{ann}\"]" })).Expect(204);
        Assert.Equal(["ann:viewer"], await acme.RosterAsync());
        (await server.Http.As(session.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");
    }

    [Fact]
    public async Task Member_cannot_gain_more_than_they_hold_by_a_mapping_or_by_a_token()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        await server.AddOrganizationRoleAsync("it", "org:provisioning");
        await server.AddMemberAsync("acme", "ann", "it");
        var (ann, group) = (await server.AsMemberAsync("acme"), await acme.AddGroupAsync("staff"));

        (await ann.MapAsync(group, "owner")).Expect(403);
        (await ann.MapAsync(group, "nothing")).Expect(400);
        var mapped = (await ann.MapAsync(group, "it")).Expect(200);
        (await acme.Admin.MapAsync(group, "owner")).Expect(200);

        (await acme.Admin.With("If-Match", mapped.Headers["ETag"]).MapAsync(group)).Expect(412);
        (await ann.MapAsync(group)).Expect(403);
        (await ann.PostAsync(TokensOf("acme"), new { name = "mine" })).Expect(403);
        Assert.Equal(["owner"], Assert.Single((await ann.GetAsync($"{Groups}?search=ST")).Items)["roles"].Strings());
    }

    [Fact]
    public async Task Deleted_role_leaves_the_mappings_so_that_a_later_one_of_its_name_gives_nothing()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        var group = await acme.AddGroupAsync("staff");
        (await acme.Admin.MapAsync(group, "editor")).Expect(200);

        (await acme.Admin.DeleteAsync($"{OrganizationRolesPath}/editor")).Expect(204);
        await server.AddOrganizationRoleAsync("editor", "*");
        (await acme.JoinAsync(group, await acme.HireAsync("ann@acme.example"))).Expect(204);

        Assert.Equal(["ann@acme.example:"], await acme.RosterAsync());
    }

    [Fact]
    public async Task Every_member_of_a_large_group_has_its_role_when_the_request_is_answered()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        var id = Guid.Parse((await acme.Admin.GetAsync($"{OrganizationsPath}/acme"))["id"]);
        var users = Enumerable.Range(0, 650).Select(n => $"u{n}")
            .Select(name => new User { Id = Guid.NewGuid(), UserName = name, NormalizedUserName = name, SecurityStamp = name })
            .ToList();
        await server.AddRowsAsync(users);
        await server.AddRowsAsync(users.Select(user => new Membership { OrganizationId = id, UserId = user.Id }));
        await server.AddRowsAsync(users.Select(user => new ProvisionedMember
        {
            Id = user.Id,
            OrganizationId = id,
            UserId = user.Id,
            NormalizedUserName = user.UserName!,
            NormalizedAddress = user.UserName!,
            Active = true,
        }));
        var group = await acme.AddGroupAsync("all");
        (await acme.Admin.MapAsync(group, "owner")).Expect(200);
        const string Owners = $"{OrganizationsPath}/acme/members?role=owner&limit=1000";

        (await acme.JoinAsync(group, [.. users.Select(user => $"{user.Id}")])).Expect(204);

        Assert.Equal(650, (await acme.Admin.GetAsync(Owners)).Items.Length);
        Assert.Equal("650", (await acme.Admin.MapAsync(group))["memberCount"]);
        Assert.Empty((await acme.Admin.GetAsync(Owners)).Items);
    }

    [Theory]
    [InlineData("editor owner", "ann:owner")]
    [InlineData("editor owner viewer", "ann:viewer")]
    public async Task Owner_from_a_group_lasts_once_the_same_roles_are_saved(string saved, string expected)
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        await server.AddOrganizationRoleAsync("viewer", "heroes:read");
        var id = await server.AddEmployeeAsync();
        var group = await acme.AddGroupAsync("bosses", await acme.HireAsync("ann@acme.example"));
        (await acme.Admin.MapAsync(group, "editor", "owner")).Expect(200);

        await server.SetMemberAsync("acme", id, saved.Split(' '));
        (await acme.Http.DeleteAsync($"/Groups/{group}")).Expect(204);

        Assert.Equal([expected], await acme.RosterAsync());
    }
}
