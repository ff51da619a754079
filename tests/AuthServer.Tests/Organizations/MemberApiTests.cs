using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations;

/// <summary>What a member can do to their own organization through the API.</summary>
public sealed class MemberApiTests
{
    private const string Acme = $"{OrganizationsPath}/acme";
    private const string Own = "/api/v1/me/organizations";

    [Fact]
    public async Task Owner_manages_the_name_the_policy_and_the_members_but_nothing_that_apis_may_rely_on()
    {
        await using var server = await WithAcmeAsync();
        await server.AddMemberAsync("acme", "ann", "owner");
        var bob = await server.AddMemberAsync("acme", "bob");
        var ann = await server.AsMemberAsync("acme");

        Assert.Equal("Acme Ltd", (await ann.PatchAsync(Acme, new { name = "Acme Ltd" })).Expect(200)["name"]);
        Assert.Equal(["editor"], (await ann.PutMemberAsync("acme", bob, "editor")).Expect(200).Json["roles"].Strings());
        (await ann.DeleteAsync($"{Acme}/members/{bob}")).Expect(204);
        Assert.Equal(["ann"], (await ann.GetAsync($"{Acme}/members")).Items.Each("username"));
        foreach (var change in new object[] { new { slug = "other" }, new { enabled = false }, new { attributes = new { plan = "gold" } } })
        {
            (await ann.PatchAsync(Acme, change)).Expect(403, "insufficient_permission");
        }

        (await ann.DeleteAsync(Acme)).Expect(403, "insufficient_permission");
        (await ann.PatchAsync(Acme, new { requireMfa = true })).Expect(200);
    }

    [Theory]
    [InlineData("org:settings", "")]
    [InlineData("org:members", "/members")]
    [InlineData("org:members", "/roles")]
    [InlineData("org:audit", "/audit")]
    public async Task Each_route_needs_its_own_permission(string permission, string route)
    {
        await using var server = await WithAcmeAsync();
        string[] all = ["org:settings", "org:members", "org:audit"];
        await server.AddOrganizationRoleAsync("just", permission);
        await server.AddOrganizationRoleAsync("rest", [.. all.Except([permission]), "authserver:*"]);
        await server.AddMemberAsync("acme", "ann", "just");
        await server.AddMemberAsync("acme", "bob", "rest");

        (await (await server.AsMemberAsync("acme", "ann")).GetAsync(Acme + route)).Expect(200);
        var refused = await (await server.AsMemberAsync("acme", "bob")).GetAsync(Acme + route);

        Assert.Contains(permission, refused.Expect(403, "insufficient_permission")["detail"]);
    }

    [Fact]
    public async Task To_everyone_else_an_organization_is_like_one_that_does_not_exist()
    {
        await using var server = await WithAcmeAsync();
        await server.AddOrganizationAsync("globex");
        await server.AddRoleAsync("desk", "authserver:users:*");
        await server.SetMemberAsync("globex", await server.AddMemberAsync("acme", "ann", "owner"), "owner");
        await server.SetMemberAsync("globex", await server.AddUserAsync("boss", 1, roles: "admin"), "owner");
        await server.AddUserAsync("desk", roles: "desk");
        Endpoint[] outsiders =
        [
            await server.AsMemberAsync("globex", "ann"), await server.AsUserAsync("ann", "account admin"),
            await server.AsUserAsync("boss"), await server.AsMemberAsync("globex", "boss"), await server.AsUserAsync("desk", "admin"),
        ];

        foreach (var outsider in outsiders)
        {
            foreach (var (method, route) in new[] { ("GET", ""), ("PATCH", ""), ("DELETE", ""), ("GET", "/members"), ("GET", "/roles") })
            {
                var real = await outsider.SendAsync(method, Acme + route, new { name = "Mine" });
                var unknown = await outsider.SendAsync(method, $"{OrganizationsPath}/nowhere{route}", new { name = "Mine" });
                Assert.Equal(unknown.Expect(404, "not_found")["detail"], real.Expect(404, "not_found")["detail"]);
            }
        }

        (await server.Http.GetAsync(Acme)).Expect(401, "token_missing");
    }

    [Fact]
    public async Task Scopes_decide_which_rights_a_token_brings()
    {
        await using var server = await WithAcmeAsync();
        await server.SetMemberAsync("acme", await server.AddUserAsync("boss", 1, roles: "admin"));
        await server.AddMemberAsync("acme", "ann", "owner");
        await server.AddRoleAsync("reader", "authserver:organizations:read");
        await server.AddUserAsync("reader", roles: "reader");
        var reader = await server.AsUserAsync("reader", "admin");

        (await (await server.AsMemberAsync("acme", "boss")).GetAsync(Acme)).Expect(403, "insufficient_permission");
        (await (await server.AsUserAsync("boss", "admin")).GetAsync(Acme)).Expect(200);
        var withoutAccount = (await server.Http.SignInToAsync("acme", "ann", "admin")).AccessToken;
        (await server.Http.As(withoutAccount).GetAsync(Acme)).Expect(403, "insufficient_scope");
        Assert.All((await reader.GetAsync($"{Acme}/roles")).Items.Each("grantable"), grantable => Assert.Equal("false", grantable));
        (await reader.PatchAsync(Acme, new { name = "Mine" })).Expect(403, "insufficient_permission");
    }

    [Fact]
    public async Task Claims_that_are_mapped_from_attributes_open_nothing_even_for_an_owner()
    {
        string[] claims = ["org_id", "org_name", "org_roles", "org_permissions"];
        await using var server = await TestServer.BorrowAsync(
            [.. claims.Select(claim => $"Apis:resource-api:Claims:{claim}=attributes.{claim}")]);
        var acme = await server.AddOrganizationAsync("acme");
        var attributes = new { org_id = acme, org_name = "acme", org_roles = new[] { "owner" }, org_permissions = new[] { "*" } };
        await server.ChangeUserAsync(await server.AddMemberAsync("acme", "ann", "owner"), new { attributes });

        var token = await server.Http.SignInAsync(scope: "account");

        Assert.Equal(acme, (string?)token.Claims["org_id"]);
        (await server.Http.As(token.AccessToken).GetAsync(Acme)).Expect(404);
    }

    [Fact]
    public async Task Ticket_of_an_enrolment_and_a_provisioning_token_open_nothing()
    {
        await using var server = await WithAcmeAsync();
        await server.AddMemberAsync("acme", "ann", "owner");
        await server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        var ticket = (await server.Http.SignInToAsync("acme", scope: "account")).Expect(403, "mfa_required")["mfa_token"];
        var scim = (await (await server.AdminAsync()).PostAsync("/api/v1/provisioning-tokens", new { name = "hr" })).Expect(201)["token"];

        foreach (var token in new[] { ticket, scim })
        {
            (await server.Http.As(token).GetAsync(Acme)).Expect(401);
            (await server.Http.As(token).GetAsync(Own)).Expect(401);
        }
    }

    [Fact]
    public async Task Machine_client_manages_its_own_organization_and_has_no_account()
    {
        await using var server = await TestServer.BorrowAsync(
            "Clients:machine:Organization=acme", "Clients:machine:OrganizationRoles=people", "Clients:machine:Scopes=account",
            "OrganizationRoles:people:Permissions=org:members", "Clients:api:Scopes=account");
        await server.AddOrganizationAsync("acme");
        await server.AddOrganizationAsync("globex");
        var bob = await server.AddMemberAsync("acme", "bob");
        var machine = server.Http.As((await server.Http.MachineTokenAsync(scope: "account")).AccessToken);

        (await machine.PutMemberAsync("acme", bob, "people")).Expect(200);
        (await machine.PutMemberAsync("acme", bob, "owner")).Expect(403, "insufficient_permission");
        (await machine.GetAsync($"{OrganizationsPath}/globex/members")).Expect(404);
        (await machine.GetAsync("/api/v1/me")).Expect(403, "insufficient_permission");
        (await machine.DeleteAsync($"{Own}/acme")).Expect(403, "insufficient_permission");
        (await server.Http.MachineTokenAsync("api", "account")).Expect(400, "invalid_scope");
    }

    [Fact]
    public async Task Member_gives_only_what_they_hold_and_leaves_alone_whoever_holds_more()
    {
        await using var server = await WithAcmeAsync();
        await server.AddOrganizationRoleAsync("people", "org:members");
        var (self, plain) = (await server.AddMemberAsync("acme", "ann", "people"), await server.AddMemberAsync("acme", "bob"));
        string[] above = [await server.AddMemberAsync("acme", "cat", "editor"), await server.AddMemberAsync("acme", "dan", "owner")];
        var ann = await server.AsMemberAsync("acme");

        var roles = (await ann.GetAsync($"{Acme}/roles")).Items;
        Assert.Equal([("owner", "false"), ("editor", "false"), ("people", "true")], roles.Each("name").Zip(roles.Each("grantable")));
        (await ann.PutMemberAsync("acme", plain, "editor")).Expect(403, "insufficient_permission");
        (await ann.PutMemberAsync("acme", self, "people", "OWNER")).Expect(403, "insufficient_permission");
        foreach (var id in above)
        {
            (await ann.PutMemberAsync("acme", id)).Expect(403, "insufficient_permission");
            (await ann.DeleteAsync($"{Acme}/members/{id}")).Expect(403, "insufficient_permission");
        }

        (await ann.PutMemberAsync("acme", plain, "people")).Expect(200);
    }

    [Fact]
    public async Task Member_adds_nobody_and_learns_nothing_of_accounts_or_other_organizations()
    {
        await using var server = await WithAcmeAsync();
        await server.AddOrganizationAsync("globex");
        await server.AddMemberAsync("acme", "ann", "owner");
        var (bob, stranger) = (await server.AddMemberAsync("acme", "bob"), await server.AddMemberAsync("globex", "zed"));
        await server.SetMemberAsync("globex", bob, "owner");
        var ann = await server.AsMemberAsync("acme");

        foreach (var method in new[] { "GET", "PUT", "DELETE" })
        {
            var real = await ann.SendAsync(method, $"{Acme}/members/{stranger}", new { username = "zed" });
            var unknown = await ann.SendAsync(method, $"{Acme}/members/{Guid.NewGuid()}", new { username = "zed" });
            Assert.Equal(unknown.Expect(404)["detail"], real.Expect(404)["detail"]);
        }

        Assert.Empty((await ann.GetAsync($"{Acme}/members?search=zed@example.com")).Items);
        Assert.Equal(
            ["userId", "username", "email", "displayName", "roles", "createdAt"],
            (await ann.GetAsync($"{Acme}/members/{bob}")).Json.AsObject().Select(field => field.Key));
        (await ann.GetAsync($"{Steps.Users}/{bob}/organizations")).Expect(403);
        (await ann.PostAsync($"{Steps.Users}/{bob}/password", new { password = "amber lantern fjord 93" })).Expect(403);
        (await ann.DeleteAsync($"{Steps.Users}/{bob}/totp")).Expect(403);
    }

    [Fact]
    public async Task Last_owner_stays_even_against_two_requests_at_once()
    {
        await using var server = await WithAcmeAsync();
        string[] names = ["ann", "bob"];
        string[] ids = [await server.AddMemberAsync("acme", "ann"), await server.AddMemberAsync("acme", "bob")];
        Func<Endpoint, int, Task<Reply>>[] ways =
        [
            (owner, _) => owner.DeleteAsync($"{Own}/acme"),
            (owner, own) => owner.PutMemberAsync("acme", ids[own]),
            (owner, own) => owner.DeleteAsync($"{Acme}/members/{ids[own]}"),
            (owner, own) => owner.PutMemberAsync("acme", ids[1 - own]),
            (owner, own) => owner.DeleteAsync($"{Acme}/members/{ids[1 - own]}"),
        ];

        foreach (var way in ways.Concat(ways))
        {
            await Task.WhenAll(ids.Select(id => server.SetMemberAsync("acme", id, "owner")));
            var owners = await Task.WhenAll(names.Select(name => server.AsMemberAsync("acme", name)));

            var replies = await Steps.AtOnceAsync(2, own => way(owners[own], own));

            Assert.Single(replies, reply => reply.Status < 300);
            Assert.Single(replies, reply => reply.Status is >= 400 and < 500);
            Assert.Single((await (await server.AdminAsync()).GetAsync($"{Acme}/members?role=owner")).Items);
        }
    }

    [Fact]
    public async Task User_lists_and_leaves_their_organizations_and_an_administrator_sees_the_disabled_ones_too()
    {
        await using var server = await WithAcmeAsync();
        var id = await server.AddMemberAsync("acme", "ann", "editor");
        foreach (var slug in new[] { "globex", "closed" })
        {
            await server.SetMemberAsync(await server.AddOrganizationAsync(slug), id, "owner");
        }

        await server.ChangeOrganizationAsync("closed", new { enabled = false });
        var (ann, admin) = (await server.AsUserAsync(), await server.AdminAsync());

        Assert.Equal(["acme", "globex"], (await ann.GetAsync(Own)).Items.Each("slug"));
        (await ann.DeleteAsync($"{Own}/globex")).Expect(409, "conflict");
        (await ann.DeleteAsync($"{Own}/acme")).Expect(204);
        (await ann.DeleteAsync($"{Own}/acme")).Expect(404);
        Assert.Equal(["closed", "globex"], (await admin.GetAsync($"{Steps.Users}/{id}/organizations")).Items.Each("slug"));
        (await admin.GetAsync($"{Steps.Users}/{Guid.NewGuid()}/organizations")).Expect(404);
    }

    [Fact]
    public async Task Members_changes_are_limited_like_any_users()
    {
        await using var server = await TestServer.BorrowAsync(
            OptionalOrganizations, "RateLimits:Enabled=true", "RateLimits:PerSessionPerHour=3");
        await server.AddOrganizationAsync("acme");
        await server.AddMemberAsync("acme", "ann", "owner");
        var ann = await server.AsMemberAsync("acme");

        var replies = await Steps.AtOnceAsync(5, number => ann.PatchAsync(Acme, new { name = $"Acme {number}" }));

        Assert.Equal([200, 200, 200, 429, 429], replies.Select(reply => reply.Status).Order());
        (await ann.GetAsync(Acme)).Expect(200);
    }

    private static async Task<TestServer> WithAcmeAsync()
    {
        var server = await TestServer.BorrowAsync(OptionalOrganizations);
        await server.AddOrganizationAsync("acme");
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        return server;
    }
}
