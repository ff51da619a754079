namespace AuthServer.Tests.EntryPoints.Scim;

public sealed class ProvisioningTokenTests
{
    private const string ScimUsers = "/scim/v2/Users";

    [Fact]
    public async Task Token_is_shown_once_opens_only_SCIM_and_is_revoked_at_once_on_every_node()
    {
        await using var server = await TestServer.BorrowAsync();
        var (admin, node) = (await server.AdminAsync(), await server.AddNodeAsync());
        var created = (await admin.PostAsync(Provider.Tokens, new { name = "Entra ID" })).Expect(201);
        var provider = node.Http.As(created["token"]);
        Assert.Null(created.Json["lastUsedAt"]);

        (await provider.PostAsync(ScimUsers, new { userName = "ann" })).Expect(201);
        (await provider.GetAsync(Steps.Users)).Expect(401, "token_wrong_type");
        (await provider.GetAsync("/api/v1/me")).Expect(401, "token_wrong_type");
        (await node.Http.As(created["token"] + "0").GetAsync(ScimUsers)).Refused(401);

        var (list, audit) = (await admin.GetAsync(Provider.Tokens), await admin.GetAsync("/api/v1/audit"));
        Assert.NotNull(list.Items.Single()["lastUsedAt"]);
        Assert.Contains($"provisioning:{created["id"]}", audit.Items.Each("actor"));
        Assert.DoesNotContain(
            created["token"], list.Text + audit.Text + string.Concat(server.Log.Concat(node.Log)), StringComparison.Ordinal);

        (await admin.DeleteAsync(created.Headers["Location"])).Expect(204);
        (await provider.GetAsync(ScimUsers)).Refused(401);
    }

    [Fact]
    public async Task Token_lasts_until_its_expiry_if_it_has_one()
    {
        await using var scim = await Provider.BorrowAsync();
        var now = scim.Server.Clock.GetUtcNow();
        (await scim.Admin.PostAsync(Provider.Tokens, new { name = "late", expiresAt = now.AddDays(-1) })).Expect(400, "validation_failed");
        var expiring = scim.Http.As(
            (await scim.Admin.PostAsync(Provider.Tokens, new { name = "trial", expiresAt = now.AddDays(1) }))["token"]);
        (await expiring.GetAsync("/Users")).Expect(200);

        scim.Server.Clock.Advance(TimeSpan.FromDays(2));

        Assert.Equal("token_expired", (await expiring.GetAsync("/Users")).Expect(401).Headers["X-Error-Code"]);
        (await scim.Http.GetAsync("/Users")).Expect(200);
    }

    [Fact]
    public async Task Access_token_opens_SCIM_only_with_its_scope()
    {
        await using var server = await TestServer.BorrowAsync("Clients:machine:Scopes=scim");

        (await server.Http.As((await server.Http.MachineTokenAsync(scope: "scim")).AccessToken).GetAsync(ScimUsers)).Expect(200);
        (await (await server.AdminAsync()).GetAsync(ScimUsers)).Refused(403);
    }

    [Fact]
    public async Task Making_a_token_and_linking_need_every_permission_but_revoking_does_not()
    {
        await using var scim = await Provider.BorrowAsync();
        var role = await scim.Server.AddRoleAsync("manager", "authserver:*");
        await scim.Server.AddRoleAsync("reader", "authserver:provisioning:read");
        var ann = await scim.Server.AddUserAsync("ann", roles: "manager");
        await scim.Server.AddUserAsync("bob", roles: "reader");
        var (manager, reader) = (await scim.Server.AsUserAsync("ann", "admin"), await scim.Server.AsUserAsync("bob", "admin"));
        var token = $"{Provider.Tokens}/{(await reader.GetAsync(Provider.Tokens)).Items.Single()["id"]}";

        (await manager.PostAsync(Provider.Tokens, new { name = "mine" })).Expect(403, "insufficient_permission");
        (await manager.SendAsync("PUT", $"{Steps.Users}/{ann}/provisioning")).Expect(403, "insufficient_permission");
        (await manager.DeleteAsync($"{Steps.Users}/{ann}/provisioning")).Expect(403, "insufficient_permission");
        (await manager.SendAsync("PUT", $"/api/v1/roles/{role}/provisioning")).Expect(403, "insufficient_permission");
        (await reader.DeleteAsync(token)).Expect(403, "insufficient_permission");
        (await manager.DeleteAsync(token)).Expect(204);
    }
}
