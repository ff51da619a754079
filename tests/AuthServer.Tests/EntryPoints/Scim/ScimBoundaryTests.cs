namespace AuthServer.Tests.EntryPoints.Scim;

/// <summary>A provider gains no rights that it was not given.</summary>
public sealed class ScimBoundaryTests
{
    [Fact]
    public async Task Placeholder_password_does_not_stop_a_deactivation()
    {
        await using var provider = await Provider.BorrowAsync();
        var id = await provider.AddUserAsync();

        var reply = await provider.SendAsync("PUT", $"/Users/{id}", new { userName = "ann", active = false, password = "short" });

        Assert.Equal("false", reply.Expect(200)["active"]);
    }

    [Fact]
    public async Task Local_users_and_roles_are_out_of_reach_until_they_are_linked()
    {
        await using var scim = await Provider.BorrowAsync();
        var (role, local) = (await scim.Server.AddRoleAsync("ops"), await scim.Server.AddUserAsync("local", roles: "ops"));
        var (ann, group) = (await scim.AddUserAsync(), await scim.AddGroupAsync("staff"));

        (await scim.Http.GetAsync($"/Users/{local}")).Refused(404);
        (await scim.ReplaceAsync($"/Users/{local}", "active", false)).Refused(404);
        (await scim.Http.DeleteAsync($"/Users/{local}")).Refused(404);
        (await scim.ReplaceAsync($"/Users/{ann}", "userName", "LOCAL")).Refused(409, "uniqueness");
        (await scim.JoinAsync(group, local)).Refused(400, "invalidValue");
        (await scim.JoinAsync(role, ann)).Refused(404);
        (await scim.ReplaceAsync($"/Groups/{group}", "displayName", "OPS")).Refused(409, "uniqueness");

        await scim.LinkAsync("roles", role);
        (await scim.ReplaceAsync($"/Groups/{role}", "members", new[] { new { value = ann } })).Expect(204);
        Assert.Equal(["ann"], await scim.MembersAsync(role));
        (await scim.Http.DeleteAsync($"/Groups/{role}")).Refused(409);

        await scim.LinkAsync("users", local);
        Assert.Equal(["ann", "local"], await scim.MembersAsync(role));
        (await scim.ReplaceAsync($"/Users/{local}", "externalId", "E-1")).Expect(200);
        (await scim.Admin.GetAsync($"{Steps.Users}/{local}/provisioning")).Json.Is("""{"linked":true,"externalId":"E-1"}""");

        (await scim.Admin.DeleteAsync($"{Steps.Users}/{ann}/provisioning")).Expect(204);
        (await scim.Admin.DeleteAsync($"/api/v1/roles/{role}/provisioning")).Expect(204);
        (await scim.Http.GetAsync($"/Users/{ann}")).Refused(404);
        (await scim.Http.GetAsync($"/Groups/{role}")).Refused(404);
        Assert.Equal(["ops"], (await scim.Server.Http.SignInAsync()).Claims["roles"].Strings());
    }

    [Fact]
    public async Task Role_that_gains_management_permissions_is_closed_and_so_are_its_members()
    {
        await using var scim = await Provider.BorrowAsync();
        var (ann, bob) = (await scim.AddUserAsync(), await scim.AddUserAsync("bob"));
        var (group, user) = (await scim.AddGroupAsync("helpdesk", ann), $"/Users/{ann}");
        (await scim.Admin.PatchAsync($"/api/v1/roles/{group}", new { permissions = new[] { "authserver:users:read" } })).Expect(200);

        (await scim.JoinAsync(group, bob)).Refused(403);
        (await scim.SendAsync("PUT", $"/Groups/{group}", new { displayName = "helpdesk", members = new[] { ann, bob } })).Refused(403);
        (await scim.ReplaceAsync($"/Groups/{group}", "displayName", "other")).Refused(403);
        (await scim.Http.DeleteAsync($"/Groups/{group}")).Refused(403);
        (await scim.ReplaceAsync(user, "password", "another long phrase 93")).Refused(403);
        (await scim.ReplaceAsync(user, "userName", "other")).Refused(403);
        (await scim.ReplaceAsync(user, "emails.value", "other@example.com")).Refused(403);
        (await scim.ReplaceAsync(user, "phoneNumbers", "+15550100199")).Refused(403);
        (await scim.PatchAsync(
            user,
            new { op = "add", path = "emails", value = new { value = "b@example.com", primary = true } })).Refused(403);
        (await scim.SendAsync("PUT", user, new { userName = "ann" })).Refused(403);

        (await scim.SendAsync("PUT", user, (await scim.ReplaceAsync(user, "title", "Chief")).Expect(200).Text)).Expect(200);
        (await scim.JoinAsync(group, ann)).Expect(204);
        (await scim.Server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task Administrator_can_be_deactivated_unless_the_last_and_never_reactivated()
    {
        await using var scim = await Provider.BorrowAsync();
        var (ann, bob) = (await scim.Server.AddUserAsync("ann", roles: "admin"), await scim.Server.AddUserAsync("bob", roles: "admin"));
        var admin = (await scim.Admin.GetAsync("/api/v1/roles?search=admin")).Items.Each("id").Single();
        await Task.WhenAll(scim.LinkAsync("users", ann), scim.LinkAsync("users", bob), scim.LinkAsync("roles", admin));

        (await scim.PatchAsync($"/Groups/{admin}", new { op = "remove", path = "members" })).Refused(409);
        Assert.Equal(["ann", "bob"], await scim.MembersAsync(admin));
        var left = await scim.PatchAsync($"/Users/{ann}", new { op = "replace", value = new { userName = "deleted-ann", active = false } });

        Assert.Equal(("ann", "false"), (left.Expect(200)["userName"], left["active"]));
        (await scim.ReplaceAsync($"/Users/{ann}", "active", true)).Refused(403);
        (await scim.ReplaceAsync($"/Users/{bob}", "active", false)).Refused(409);
        (await scim.Http.DeleteAsync($"/Users/{bob}")).Refused(409);
        (await scim.PatchAsync($"/Groups/{admin}", new { op = "remove", path = $"members[value eq \"{ann}\"]" })).Expect(204);
        Assert.Equal(["bob"], await scim.MembersAsync(admin));
    }

    [Fact]
    public async Task User_whom_an_administrator_disabled_stays_disabled()
    {
        await using var scim = await Provider.BorrowAsync();
        var id = await scim.AddUserAsync();
        (await scim.ReplaceAsync($"/Users/{id}", "active", false)).Expect(200);
        await scim.Server.ChangeUserAsync(id, new { enabled = true });
        await scim.Server.ChangeUserAsync(id, new { enabled = false });

        (await scim.ReplaceAsync($"/Users/{id}", "active", false)).Expect(200);
        (await scim.ReplaceAsync($"/Users/{id}", "active", true)).Refused(403);

        (await scim.Server.Http.SignInAsync()).Expect(400, "account_disabled");
    }

    [Fact]
    public async Task Names_that_a_client_or_the_directory_relies_on_cannot_be_taken_or_given_up()
    {
        await using var scim = await Provider.StartAsync(
            "Clients:machine:Roles=exporter",
            $"Ldap:Url=ldap://127.0.0.1:{Ports.Free()}",
            "Ldap:BaseDn=dc=test",
            "Ldap:Groups:0:Dn=cn=a",
            "Ldap:Groups:0:Roles=mapped");
        var group = await scim.AddGroupAsync("staff");

        (await scim.SendAsync("POST", "/Groups", new { displayName = "Exporter" })).Refused(403);
        (await scim.ReplaceAsync($"/Groups/{group}", "displayName", "exporter")).Refused(403);
        (await scim.ReplaceAsync($"/Groups/{group}", "displayName", "mapped")).Refused(403);

        var exporter = await scim.Server.AddRoleAsync("exporter");
        await scim.LinkAsync("roles", exporter);
        (await scim.ReplaceAsync($"/Groups/{exporter}", "displayName", "other")).Refused(403);
        (await scim.Http.DeleteAsync($"/Groups/{exporter}")).Refused(403);
        (await scim.JoinAsync(exporter, await scim.AddUserAsync())).Expect(204);
    }
}
