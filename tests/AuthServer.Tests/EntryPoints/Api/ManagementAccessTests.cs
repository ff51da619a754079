using System.Text.RegularExpressions;
using AuthServer.Guard;
using Microsoft.AspNetCore.Routing;

namespace AuthServer.Tests.EntryPoints.Api;

public sealed partial class ManagementAccessTests
{
    private const string Password = "amber lantern fjord 93";

    [Fact]
    public async Task Every_management_route_needs_the_admin_scope_and_its_own_permission()
    {
        await using var server = await TestServer.BorrowAsync();
        var routes = server.Get<EndpointDataSource>().Endpoints.OfType<RouteEndpoint>()
            .Where(route => ManagementPath().IsMatch(route.RoutePattern.RawText!))
            .ToLookup(route => Assert.Single(route.Metadata.GetOrderedMetadata<RequirePermissionAttribute>()).Permission);
        await server.AddUserAsync("boss", 1, roles: "admin");
        var (tierToken, accountToken) = (await server.AsUserAsync("boss", "tier1"), await server.AsUserAsync("boss", "account"));

        Assert.True(routes.Sum(group => group.Count()) >= 27);
        foreach (var group in routes)
        {
            var allButThis = await ManagerAsync(
                server,
                group.Key,
                1,
                [.. routes.Select(other => other.Key).Where(key => key != group.Key)]);
            foreach (var route in group)
            {
                var method = route.Metadata.GetMetadata<HttpMethodMetadata>()!.HttpMethods.Single();
                var path = RouteParameter().Replace(route.RoutePattern.RawText!, Guid.NewGuid().ToString());
                Assert.Equal(method == "GET", group.Key.EndsWith(":read", StringComparison.Ordinal));
                (await server.Http.SendAsync(method, path, "{}")).Expect(401, "token_missing");
                (await tierToken.SendAsync(method, path, "{}")).Expect(401, "token_invalid");
                (await accountToken.SendAsync(method, path, "{}")).Expect(403, "insufficient_scope");
                (await allButThis.SendAsync(method, path, "{}")).Expect(403, "insufficient_permission");
            }
        }
    }

    [Fact]
    public async Task Nobody_grants_what_they_lack()
    {
        await using var server = await TestServer.StartAsync("Registration:Tier=1");
        await server.AddRoleAsync("exporter", "heroes:export");
        await server.AddRoleAsync("auditor");
        var (manager, plain) = (await ManagerAsync(server, "manager", 3, "authserver:*"), $"{Steps.Users}/{await server.AddUserAsync()}");
        var created = await manager.PostAsync("/api/v1/roles", new { name = "mine", permissions = new[] { "authserver:users:read" } });
        var own = $"/api/v1/roles/{created.Expect(201)["id"]}";
        string[] redirect = ["https://app.example/back"], code = ["authorization_code"];

        (string Method, string Path, object Body)[] waysUp =
        [
            ("POST", Steps.Users, new { username = "new", tier = 2 }),
            ("POST", Steps.Users, new { username = "new", roles = new[] { "admin" } }),
            ("PATCH", plain, new { tier = 1 }),
            ("PATCH", plain, new { roles = new[] { "EXPORTER" } }),
            ("PATCH", plain, new { roles = new[] { "auditor" } }),
            ("POST", "/api/v1/roles", new { name = "new", permissions = new[] { "*" } }),
            ("PATCH", own, new { permissions = new[] { "heroes:export" } }),
            ("PATCH", own, new { name = "finance" }),
            ("POST", "/api/v1/clients", new { id = "new", tier = 2 }),
            ("POST", "/api/v1/clients", new { id = "new", roles = new[] { "admin" } }),
            ("POST", "/api/v1/clients", new { id = "new", scopes = new[] { "scim" } }),
            ("POST", "/api/v1/clients", new { id = "new", scopes = new[] { "revocations" } }),
            ("POST", "/api/v1/clients", new { id = "new", grants = code, redirectUris = redirect, firstParty = true }),
            ("POST", "/api/v1/clients", new { id = "new", grants = code, redirectUris = redirect, scopes = new[] { "admin" } }),
            ("PATCH", "/api/v1/settings", new { registration = new { enabled = true } }),
        ];

        foreach (var (method, path, body) in waysUp)
        {
            (await manager.SendAsync(method, path, body)).Expect(403, "insufficient_permission");
        }

        Assert.Empty((await manager.GetAsync($"{Steps.Users}?search=new")).Items);
        Assert.Equal("4", (await manager.GetAsync(plain))["tier"]);
        (await manager.PatchAsync(plain, new { tier = 3, roles = new[] { "manager" } })).Expect(200);
    }

    [Fact]
    public async Task Nobody_takes_over_what_holds_more()
    {
        await using var server = await TestServer.BorrowAsync();
        var role = $"/api/v1/roles/{await server.AddRoleAsync("exporter", "heroes:export")}";
        var manager = await ManagerAsync(server, "manager", 3, "authserver:*");
        (await (await server.AdminAsync()).PostAsync("/api/v1/clients", new { id = "job", confidential = true, tier = 1 })).Expect(201);

        foreach (var id in new[] { await server.AddUserAsync("high", tier: 2), await server.AddUserAsync("wide", roles: "exporter") })
        {
            var user = $"{Steps.Users}/{id}";
            (await manager.PostAsync($"{user}/password", new { password = Password })).Expect(403);
            (await manager.PatchAsync(user, new { email = "mine@example.com" })).Expect(403);
            (await manager.PatchAsync(user, new { tier = 4, roles = Array.Empty<string>() })).Expect(403);
            (await manager.DeleteAsync($"{user}/totp")).Expect(403);
            (await manager.DeleteAsync(user)).Expect(403);
        }

        (await manager.PostAsync("/api/v1/clients/job/secret")).Expect(403);
        (await manager.PatchAsync("/api/v1/clients/job", new { tier = 4 })).Expect(403);
        (await manager.DeleteAsync(role)).Expect(403);
        (await manager.PostAsync($"{Steps.Users}/{await server.AddUserAsync()}/password", new { password = Password })).Expect(204);
    }

    [Fact]
    public async Task Nobody_redirects_the_tokens_of_those_who_allowed_a_client()
    {
        await using var server = await TestServer.BorrowAsync();
        var manager = await ManagerAsync(server, "manager", 1, "authserver:*");
        var shop = new { id = "shop", grants = new[] { "authorization_code" }, redirectUris = new[] { "https://shop.example/back" } };

        (await manager.PostAsync("/api/v1/clients", shop)).Expect(403);
        (await (await server.AdminAsync()).PostAsync("/api/v1/clients", shop)).Expect(201);
        (await manager.PatchAsync("/api/v1/clients/shop", new { redirectUris = new[] { "https://mine.example/back" } })).Expect(403);
    }

    [Fact]
    public async Task Own_credentials_do_not_change_without_the_current_ones()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddRoleAsync("exporter", "heroes:export");
        var own = $"{Steps.Users}/{await server.AddUserAsync(roles: ["admin", "exporter"])}";
        var token = await server.Http.SignInAsync(scope: "admin");

        (await server.Http.As(token.AccessToken).PostAsync($"{own}/password", new { password = Password })).Expect(409, "conflict");
        (await server.Http.As(token.AccessToken).DeleteAsync($"{own}/totp")).Expect(409, "conflict");
        (await server.Http.As(token.AccessToken).PatchAsync(own, new { email = "a@example.com", emailConfirmed = true })).Expect(
            409,
            "conflict");
        Assert.Equal(["*"], token.Claims["permissions"].Strings());
    }

    [Fact]
    public async Task Last_administrator_stays_even_against_two_requests_at_once()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        var last = await server.AddUserAsync("first", roles: "admin");

        for (var round = 0; round < 6; round++)
        {
            string[] both = [last, await server.AddUserAsync($"admin{round}", roles: "admin")];
            var replies = await Steps.AtOnceAsync(2, i =>
                i == 0
                    ? admin.DeleteAsync($"{Steps.Users}/{both[i]}")
                    : admin.PatchAsync($"{Steps.Users}/{both[i]}", new { enabled = false }));
            last = both[Assert.Single(replies.Index(), reply => reply.Item.Status == 409).Index];
        }

        (await admin.PatchAsync($"{Steps.Users}/{last}", new { roles = Array.Empty<string>() })).Expect(409, "conflict");
        (await admin.PatchAsync($"{Steps.Users}/{last}", new { expiresAt = server.Clock.GetUtcNow().AddDays(1) })).Expect(409, "conflict");
    }

    [Fact]
    public async Task Rights_that_were_taken_away_are_gone_at_the_next_request()
    {
        await using var server = await TestServer.BorrowAsync();
        var manager = await ManagerAsync(server, "manager", 4, "authserver:users:read");
        var id = (await manager.GetAsync(Steps.Users)).Items.Each("id").Single();

        await server.ChangeUserAsync(id, new { roles = Array.Empty<string>() });

        (await manager.GetAsync(Steps.Users)).Expect(401, "token_revoked");
    }

    private static async Task<Endpoint> ManagerAsync(TestServer server, string name, int tier, params string[] permissions)
    {
        await server.AddRoleAsync(name, permissions);
        await server.AddUserAsync(name, tier, roles: name);
        return await server.AsUserAsync(name, "admin");
    }

    // The routes of one organization also admit its members, and have tests of their own.
    [GeneratedRegex("^/api/v1/(?!me(/|$)|organizations/{org})")]
    private static partial Regex ManagementPath();

    [GeneratedRegex("{[^}]+}")]
    private static partial Regex RouteParameter();
}
