using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.Console;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Mechanisms.Permissions.Permission;

namespace AuthServer.Tests.Accounts.Roles;

public sealed class DelegableRoleTests
{
    private const string Roles = "/api/v1/roles";

    private static readonly string[] Readers = ["readers"];

    [Fact]
    public async Task Help_desk_gives_a_delegable_role_and_manages_its_holders_but_gains_nothing_else()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddRoleAsync("desk", UsersRead, UsersWrite, ClientsWrite);
        await server.AddRoleAsync("payroll");
        var role = $"{Roles}/{await server.AddRoleAsync("readers", "wiki:read")}";
        var (self, ann) = (await server.AddUserAsync("desk", 4, null, "desk"), await server.AddUserAsync("ann", 4, null, Readers));
        var senior = await server.AddUserAsync("senior", 3, null, Readers);
        var clerk = await server.AddUserAsync("clerk", 4, null, "readers", "payroll");
        var (desk, holder) = (await server.AsUserAsync("desk", "admin"), await server.AsUserAsync());
        Task<Reply> UnlockAsync(string id) => desk.PostAsync($"{Steps.Users}/{id}/unlock");
        (await UnlockAsync(ann)).Expect(403);

        Assert.Equal("true", (await admin.PatchAsync(role, new { delegable = true })).Expect(200)["delegable"]);

        (await holder.GetAsync("/api/v1/me")).Expect(200);
        (await UnlockAsync(ann)).Expect(204);
        (await desk.PostAsync(Steps.Users, new { username = "bo", roles = Readers })).Expect(201);
        var import = await (await Visit.SignedInAsync(server, "desk")).GoAsync("/console/users/import");
        Assert.Contains("Import 1 user", (await import.UploadAsync(server, "username,roles\ncy,readers")).Text);
        (await UnlockAsync(senior)).Expect(403);
        (await UnlockAsync(clerk)).Expect(403);
        (await desk.PatchAsync($"{Steps.Users}/{self}", new { roles = new[] { "desk", "readers" } })).Expect(403);
        (await desk.PostAsync("/api/v1/clients", new { id = "mine", roles = Readers })).Expect(403);

        // A second account that manages users could give the role to the first, or to a client.
        string[] both = ["desk", "readers"];
        var (colleague, holding) = (await server.AddUserAsync("di", 4, null, "desk"), await server.AddUserAsync("ed", 4, null, both));
        (await desk.PostAsync(Steps.Users, new { username = "twin", roles = both })).Expect(403);
        (await desk.PatchAsync($"{Steps.Users}/{ann}", new { roles = both })).Expect(403);
        (await desk.PatchAsync($"{Steps.Users}/{colleague}", new { roles = both })).Expect(403);
        (await desk.PostAsync($"{Steps.Users}/{holding}/password", new { password = "amber candle fort 93" })).Expect(403);
        (await UnlockAsync(colleague)).Expect(204);
        Assert.DoesNotContain("readers", (await import.GoAsync($"/console/users/{colleague}")).Last.Expect(200).Text);

        // This is what a node of release 1.1.0, which does not know the mark, could store.
        await server.Get<Database>().WriteAsync(async tx =>
            (await tx.Db.Roles.AsTracking().SingleAsync(row => row.Name == "readers")).Permissions = [KeysWrite]);
        (await UnlockAsync(ann)).Expect(403);
    }

    [Fact]
    public async Task Only_a_full_administrator_marks_a_role_and_never_one_that_manages_the_server()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddRoleAsync("keeper", RolesRead, RolesWrite, UsersWrite, "wiki:*");
        await server.AddUserAsync("keeper", 4, null, "keeper");
        var (keeper, byName) = (await server.AsUserAsync("keeper", "admin"), $"{Roles}/{await server.AddRoleAsync("treasurer")}");
        var created = await admin.PostAsync(Roles, new { name = "readers", permissions = new[] { "wiki:read" }, delegable = true });
        var marked = $"{Roles}/{created.Expect(201)["id"]}";
        var builtIn = $"{Roles}/{(await admin.GetAsync($"{Roles}?search=admin")).Items.Each("id")[0]}";

        (await keeper.PatchAsync(byName, new { delegable = true })).Expect(403, "insufficient_permission");
        (await keeper.PostAsync(Roles, new { name = "auditor", delegable = true })).Expect(403);
        (await keeper.PatchAsync(marked, new { permissions = new[] { "wiki:read", "wiki:write" } })).Expect(403);
        (await keeper.PatchAsync(marked, new { name = "auditor" })).Expect(403);
        (await keeper.PatchAsync(marked, new { requireMfa = true, delegable = true })).Expect(200);

        foreach (var permission in new[] { UsersRead, "authserver:*", All })
        {
            Assert.Contains("delegable", (await admin.PatchAsync(marked, new { permissions = new[] { permission } })).Expect(400).Text);
        }

        (await admin.PatchAsync(builtIn, new { delegable = true })).Expect(400);
        Assert.Equal(["wiki:read"], (await admin.GetAsync(marked)).Json["permissions"].Strings());
        Assert.Equal("false", (await admin.GetAsync(byName))["delegable"]);
    }
}
