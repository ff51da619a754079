using System.Text.Json;
using AuthServer.Accounts.Connectors.OpenId;
using AuthServer.Accounts.Connectors.Providers;
using AuthServer.Organizations.Providers;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Console;
using AuthServer.Tests.Flows.Rewrap;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Providers;

public sealed class OrganizationProviderTests
{
    private const string Providers = $"{OrganizationsPath}/acme/providers";
    private const string ServerProviders = "/api/v1/providers";
    private const string Secret = "hush-hush";

    [Fact]
    public async Task Member_creates_reads_writes_back_and_deletes_a_provider_and_the_log_has_no_secret()
    {
        await using var server = await BorrowAsync();
        await server.AddMemberAsync("acme", "ann", "owner");
        var ann = await server.AsMemberAsync("acme");

        var created = (await ann.PostAsync(Providers, Fields(""" "groups": [{"name": "staff", "roles": ["READER"]}] """))).Expect(201);

        var path = $"{Providers}/{created["id"]}";
        Assert.Matches("^sso-[0-9a-f]{16}$", created["id"]);
        Assert.Equal(("true", "true"), (created["createUsers"], created["hasSecret"]));
        Assert.EndsWith($"/sign-in/{created["id"]}/callback", created["redirectUri"]);
        Assert.Equal("""[{"name":"staff","roles":["reader"]}]""", created.Json["groups"]!.ToJsonString());
        Assert.Equal([created["id"]], (await ann.GetAsync(Providers)).Items.Each("id"));
        Assert.Equal(created.Headers["ETag"], (await ann.PatchAsync(path, (await ann.GetAsync(path)).Text)).Expect(200).Headers["ETag"]);
        (await ann.PatchAsync(path, new { authority = "https://elsewhere.example" })).Expect(400, "validation_failed");
        (await ann.PatchAsync(path, new { clientSecret = $"{Secret}-2" })).Expect(200);
        (await ann.With("If-Match", created.Headers["ETag"]).DeleteAsync(path)).Expect(412);
        (await ann.DeleteAsync(path)).Expect(204);
        (await ann.GetAsync(path)).Expect(404);
        var audit = await ann.GetAsync($"{OrganizationsPath}/acme/audit?kind=organization.provider_*");
        Assert.Equal(
            ["organization.provider_deleted", "organization.provider_updated", "organization.provider_created"], audit.Items.Each("kind"));
        Assert.DoesNotContain(Secret, audit.Text + created.Text);
    }

    [Theory]
    [InlineData(""" "tier": 1 """, "tier")]
    [InlineData(""" "groups": [{"name": "staff", "tier": 2}] """, "groups")]
    [InlineData(""" "groups": [{"name": "staff", "roles": ["admin"]}] """, "groups")]
    [InlineData(""" "groups": [null, {"name": "staff", "roles": [null]}] """, "groups")]
    [InlineData(""" "attributes": {"plan": "plan"} """, "attributes")]
    [InlineData(""" "authority": null, "type": "GitHub" """, "type")]
    [InlineData(""" "authority": null, "type": "microsoft" """, "tenant")]
    [InlineData(""" "authority": null, "type": "Microsoft", "tenant": "organizations" """, "tenant")]
    [InlineData(""" "authority": null, "type": "Microsoft", "tenant": "9188040D-6C67-4C5B-B112-36A304B66DAD" """, "tenant")]
    [InlineData(""" "authority": "https://login.microsoftonline.com/common/v2.0" """, "authority")]
    [InlineData(""" "authority": "http://id.acme.example" """, "authority")]
    [InlineData(""" "id": "(ldap)" """, "id")]
    public async Task What_a_customer_must_not_set_is_refused(string fields, string field)
    {
        await using var server = await BorrowAsync();
        var admin = await server.AdminAsync();

        var refused = (await admin.PostAsync(Providers, Fields(fields))).Expect(400, "validation_failed");

        Assert.NotNull(refused.Json["errors"]![field]);
        Assert.Empty((await admin.GetAsync(Providers)).Items);
    }

    [Theory]
    [InlineData(""" "authority": null, "type": "Google" """)]
    [InlineData(""" "authority": null, "type": "Microsoft", "tenant": "0b7f3c1e-5d2a-4e8b-9c6f-1a2b3c4d5e6f" """)]
    public async Task Google_and_one_tenant_of_microsoft_are_taken(string fields)
    {
        await using var server = await BorrowAsync();

        (await (await server.AdminAsync()).PostAsync(Providers, Fields(fields))).Expect(201);
    }

    [Fact]
    public async Task Member_needs_the_permission_and_every_permission_that_the_groups_give()
    {
        await using var server = await BorrowAsync();
        await server.AddOrganizationRoleAsync("it", "org:sso", "heroes:read");
        await server.AddMemberAsync("acme", "ann", "it");
        await server.AddMemberAsync("acme", "bob", "reader");
        var (ann, bob) = (await server.AsMemberAsync("acme"), await server.AsMemberAsync("acme", "bob"));
        var forOwners = new { groups = new[] { new { name = "bosses", roles = new[] { "owner" } } } };

        (await bob.GetAsync(Providers)).Expect(403);
        (await bob.PostAsync(Providers, Fields())).Expect(403);
        (await ann.PostAsync(Providers, Fields(""" "id": "acme", "groups": [{"name": "staff", "roles": ["reader"]}] """))).Expect(201);
        (await ann.PatchAsync($"{Providers}/acme", forOwners)).Expect(403);
        (await (await server.AdminAsync()).PatchAsync($"{Providers}/acme", forOwners)).Expect(200);
        (await ann.PatchAsync($"{Providers}/acme", new { groupsClaim = "name" })).Expect(403);
        (await ann.DeleteAsync($"{Providers}/acme")).Expect(403);
        (await ann.PatchAsync($"{Providers}/acme", new { clientSecret = "next", clientId = "mine" })).Expect(403);
        (await ann.PatchAsync($"{Providers}/acme", new { clientSecret = "next", authority = "https://127.0.0.1:1" })).Expect(403);
        (await ann.PatchAsync($"{Providers}/acme", new { clientSecret = "" })).Expect(403);
        (await ann.PatchAsync($"{Providers}/acme", new { clientSecret = "next" })).Expect(200);
    }

    [Fact]
    public async Task Limit_holds_for_requests_at_once()
    {
        await using var server = await BorrowAsync();
        var admin = await server.AdminAsync();

        var replies = await Steps.AtOnceAsync(
            OrganizationProviderAdministration.MaxPerOrganization + 3, _ => admin.PostAsync(Providers, Fields()));

        Assert.Equal(3, replies.Count(reply => reply.Status == 409));
        Assert.Equal(OrganizationProviderAdministration.MaxPerOrganization, (await admin.GetAsync(Providers)).Items.Length);
    }

    [Fact]
    public async Task Id_is_taken_by_any_provider_and_by_the_links_and_sessions_that_one_has_left()
    {
        await using var server = await BorrowAsync();
        var (admin, userId) = (await server.AdminAsync(), Guid.Parse(await server.AddUserAsync()));
        await server.AddOrganizationAsync("other");
        (await admin.PostAsync(ServerProviders, Fields(""" "id": "operators" """))).Expect(201);
        (await admin.PostAsync($"{OrganizationsPath}/other/providers", Fields(""" "id": "others" """))).Expect(201);
        await server.AddRowsAsync([new IdentityLink { Source = "linked", Subject = "ann", UserId = userId }]);
        await server.AddRowsAsync(
            [new Session { Id = Guid.NewGuid(), UserId = userId, Connector = "used", ExpiresAt = server.Clock.GetUtcNow() }]);

        foreach (var id in new[] { "operators", "others", "linked", "used" })
        {
            (await admin.PostAsync(Providers, Fields($""" "id": "{id}" """))).Expect(409);
        }

        (await admin.PostAsync(ServerProviders, Fields(""" "id": "others" """))).Expect(409);
    }

    [Fact]
    public async Task Routes_pages_limit_and_roles_of_the_server_leave_customers_providers_alone()
    {
        await using var server = await BorrowAsync();
        var admin = await server.AdminAsync();
        var corp = (await admin.PostAsync(Providers, Fields(""" "id": "corp", "groups": [{"name": "staff", "roles": ["reader"]}] """)))
            .Expect(201);
        await server.AddRowsAsync(Enumerable.Range(0, ProviderAdministration.MaxCount)
            .Select(number => new IdentityProvider { Id = $"corp{number}", OrganizationId = Guid.NewGuid() }).ToList());
        var role = await server.AddRoleAsync("reader");

        (await admin.PatchAsync($"/api/v1/roles/{role}", new { name = "renamed" })).Expect(200);
        (await admin.PostAsync(ServerProviders, Fields(""" "id": "own" """))).Expect(201);

        Assert.Equal(["own"], (await admin.GetAsync(ServerProviders)).Items.Each("id"));
        (await admin.GetAsync($"{ServerProviders}/corp")).Expect(404);
        (await admin.PatchAsync($"{ServerProviders}/corp", new { tier = 1 })).Expect(404);
        (await admin.DeleteAsync($"{ServerProviders}/corp?cutOff=true")).Expect(404);
        (await admin.GetAsync($"{Providers}/own")).Expect(404);
        Assert.Equal(corp.Headers["ETag"], (await admin.GetAsync($"{Providers}/corp")).Headers["ETag"]);
        var boss = await server.ManageAsync();
        Assert.DoesNotContain("providers/corp", (await boss.GoAsync("/console/providers")).Shows("Providers", "own").Last.Text);
        (await boss.GoAsync("/console/providers/corp")).Last.Expect(404);
    }

    [Fact]
    public async Task Deleted_organization_role_leaves_the_groups()
    {
        await using var server = await BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddOrganizationRoleAsync("read");
        (await admin.PostAsync(Providers, Fields(""" "id": "corp", "groups": [{"name": "all", "roles": ["read", "reader"]}] """)))
            .Expect(201);

        (await admin.DeleteAsync($"{OrganizationRolesPath}/read")).Expect(204);

        Assert.Equal(["reader"], (await admin.GetAsync($"{Providers}/corp")).Json["groups"]![0]!["roles"].Strings());
    }

    [Fact]
    public async Task Provider_outlasts_a_rewrap_and_a_provider_of_its_id_in_the_settings()
    {
        var key = RewrapSteps.NewKey();
        await using var server = await TestServer.StartAsync($"Keys:MasterKey={key}");
        await server.AddOrganizationAsync();
        (await (await server.AdminAsync()).PostAsync(Providers, Fields(""" "id": "corp" """))).Expect(201);

        key = await server.RewrapAsync(key);
        await server.RestartAsync($"Keys:MasterKey={key}", "Providers:corp:Type=GitHub", "Providers:corp:ClientId=operators");

        var row = await server.ReadAsync(db => db.Providers.SingleAsync());
        Assert.Equal(("ours", false, Secret), (row.ClientId, row.FromSettings, server.Get<ProviderAdministration>().SecretOf(row)));
        await server.LogsAsync("Providers:corp is ignored");
    }

    [Fact]
    public async Task Clients_in_memory_are_bounded_and_one_in_use_outlasts_its_eviction()
    {
        await using var corp = await ScriptedProvider.StartAsync();
        await using var server = await BorrowAsync();
        await server.AddVerifiedDomainAsync("acme", "acme.example");
        await server.AddOrganizationProviderAsync("acme", corp);
        var clients = server.Get<ProviderClients>();
        corp.BeforeTokens = () =>
        {
            for (var number = 0; number < 2 * ProviderClients.MaxCount; number++)
            {
                clients.Take(new() { Id = $"other{number}" }).Dispose();
            }

            return Task.CompletedTask;
        };

        await server.PassTestSignInAsync("acme", corp, "eve@acme.example");

        Assert.Equal(ProviderClients.MaxCount, clients.Count);
    }

    [Fact]
    public async Task Only_an_administrator_of_the_server_can_give_a_customers_provider_a_well_known_id()
    {
        await using var server = await BorrowAsync();
        await server.AddMemberAsync("acme", "ann", "owner");
        var ann = await server.AsMemberAsync("acme");

        foreach (var id in new[] { "google", "github", "microsoft", "azure-ad", "sso", "corp", "ldap" })
        {
            Assert.Contains("is reserved", (await ann.PostAsync(Providers, Fields($""" "id": "{id}" """))).Expect(409).Text);
        }

        (await ann.PostAsync(Providers, Fields(""" "id": "acme-okta" """))).Expect(201);
        (await (await server.AdminAsync()).PostAsync(Providers, Fields(""" "id": "okta" """))).Expect(201);
    }

    private static async Task<TestServer> BorrowAsync()
    {
        var server = await TestServer.BorrowAsync(OptionalOrganizations, AllowLoopback);
        await server.AddOrganizationAsync();
        await server.AddOrganizationRoleAsync("reader", "heroes:read");
        return server;
    }

    private static string Fields(string more = "") => Quirk.With(
        JsonSerializer.SerializeToNode(new { authority = "https://id.acme.example", clientId = "ours", clientSecret = Secret })!.AsObject(),
        more);
}
