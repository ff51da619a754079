namespace AuthServer.Tests.EntryPoints.Api;

public sealed class RoleApiTests
{
    private const string Roles = "/api/v1/roles";

    [Fact]
    public async Task Renamed_role_follows_its_users_and_clients()
    {
        await using var server = await TestServer.BorrowAsync();
        var (admin, role) = (await server.AdminAsync(), $"{Roles}/{await server.AddRoleAsync("Staff", "heroes:*")}");
        await server.AddUserAsync(roles: "staff");
        var secret = (
            await admin.PostAsync(
                "/api/v1/clients",
                new { id = "job", grants = new[] { "client_credentials" }, roles = new[] { "STAFF" } }))["secret"];

        (await admin.PatchAsync(role, new { name = "Field crew" })).Expect(200);

        Assert.Equal(["Field crew"], (await server.Http.SignInAsync()).Claims["roles"].Strings());
        Assert.Equal(["heroes:*"], (await server.Http.MachineTokenAsync("job", secret: secret)).Claims["permissions"].Strings());
        Assert.Equal(["Field crew"], (await admin.GetAsync($"{Roles}?search=f")).Items.Each("name"));
        (await admin.DeleteAsync(role)).Expect(204);
        Assert.Empty((await admin.GetAsync("/api/v1/clients/job")).Json["roles"].Strings());
    }

    [Fact]
    public async Task Built_in_role_cannot_be_changed_and_bad_roles_are_refused()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        var builtIn = $"{Roles}/{(await admin.GetAsync(Roles)).Items.Each("id").Single()}";

        (await admin.DeleteAsync(builtIn)).Expect(409);
        (await admin.PatchAsync(builtIn, new { permissions = new[] { "a:b" } })).Expect(409);
        (await admin.PostAsync(Roles, new { name = "ADMIN" })).Expect(409);
        foreach (var permission in new[] { "", "a b", "*:read", "heroes*", "a::b", null })
        {
            (await admin.PostAsync(Roles, new { name = "staff", permissions = new[] { permission } })).Expect(400, "validation_failed");
        }

        Assert.Equal(["*"], (await admin.GetAsync(builtIn)).Json["permissions"].Strings());
    }
}
