using AuthServer.Guard;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.Access.Sessions;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Organizations.Tokens.TwoCompanies;
using static AuthServer.Tests.OrganizationSteps;
using Node = AuthServer.Storage.Entities.Node;

namespace AuthServer.Tests.Organizations.Tokens;

public sealed class OrganizationClientTests
{
    private const string Clients = "/api/v1/clients";
    private const string Api = "audience=resource-api";

    private static readonly string[] Machine = ["client_credentials"];

    [Fact]
    public async Task Machine_gets_tokens_for_its_own_organization_only_and_loses_them_with_its_rights()
    {
        await using var site = await BorrowAsync("Clients:machine:Organization=ACME", "Clients:machine:OrganizationRoles=Editor,absent");
        var (server, admin) = (site.Server, await site.Server.AdminAsync());
        Task<Reply> AskAsync(string organization) => site.Http.TokenAsync(
            "grant_type=client_credentials", "client_id=machine", $"client_secret={TestServer.Secret}", $"organization={organization}");

        var first = await site.Http.MachineTokenAsync();
        Assert.Equal(site.Acme, (string?)first.Claims["org_id"]);
        Assert.Equal(["editor"], first.Claims["org_roles"].Strings());
        (await AskAsync(site.Acme)).Expect(200);
        (await AskAsync("globex")).Expect(400, "not_a_member");

        (await admin.PatchAsync($"{OrganizationRolesPath}/editor", new { permissions = (string[])["stock:read"] })).Expect(200);
        var second = await site.Http.MachineTokenAsync();
        (await server.CheckAsync(first, Api)).Expect(401);
        (await server.CheckAsync(second, Api)).Expect(200);
        Assert.Equal(["stock:read"], second.Claims["org_permissions"].Strings());

        await server.ChangeOrganizationAsync("acme", new { enabled = false });
        (await server.CheckAsync(second, Api)).Expect(401);
        (await site.Http.MachineTokenAsync()).Expect(400, "not_a_member");
    }

    [Fact]
    public async Task Client_stays_with_its_organization_when_another_takes_the_slug()
    {
        await using var site = await BorrowAsync();
        var admin = await site.Server.AdminAsync();
        var created = (await admin.PostAsync(
            Clients, new { id = "job", grants = Machine, organization = "acme", organizationRoles = (string[])["EDITOR"] })).Expect(201);
        Assert.Equal(site.Acme, created["organization"]);
        Assert.Equal(["editor"], created.Json["organizationRoles"].Strings());

        await site.Server.ChangeOrganizationAsync("acme", new { slug = "acme-old" });
        await site.Server.ChangeOrganizationAsync("globex", new { slug = "acme" });
        Assert.Equal("acme-old", SlugOf(await site.Http.MachineTokenAsync("job", secret: created["secret"])));

        (await admin.DeleteAsync($"{OrganizationsPath}/acme-old")).Expect(204);
        (await site.Http.MachineTokenAsync("job", secret: created["secret"])).Expect(400, "not_a_member");
        (await admin.PatchAsync($"{Clients}/job", new { enabled = false })).Expect(200);
    }

    [Theory]
    [InlineData("organizations", """ "organizations": "Always" """)]
    [InlineData("organizations", """ "organizations": "2" """)]
    [InlineData("organization", """ "organization": "nobody" """)]
    [InlineData("organization", """ "organization": "not a slug" """)]
    [InlineData("organization", """ "organization": "acme", "grants": ["password"] """)]
    [InlineData("organizationRoles", """ "organizationRoles": ["editor"] """)]
    [InlineData("organizationRoles", """ "organization": "acme", "organizationRoles": ["absent"] """)]
    [InlineData("organizationRoles", """ "organization": "acme", "organizationRoles": [null] """)]
    public async Task Wrong_field_is_named(string field, string json)
    {
        await using var site = await BorrowAsync();
        var admin = await site.Server.AdminAsync();
        (await admin.PostAsync(Clients, new { id = "job", grants = Machine })).Expect(201);

        var refused = (await admin.PatchAsync($"{Clients}/job", $"{{{json}}}")).Expect(400, "validation_failed");

        Assert.Equal([field], refused.Json["errors"]!.AsObject().Select(error => error.Key));
    }

    [Theory]
    [InlineData("Clients:spa:Organizations=Always", "None, Optional, Required")]
    [InlineData("Clients:spa:Organization=acme", "client_credentials")]
    [InlineData("Clients:machine:OrganizationRoles=owner", "need an organization")]
    public async Task Wrong_setting_stops_the_start(string setting, string advice)
    {
        var failure = await Assert.ThrowsAsync<SettingException>(() => TestServer.StartAsync(setting));

        Assert.Contains(setting.Split('=')[0], failure.Message);
        Assert.Contains(advice, failure.Message);
    }

    [Fact]
    public async Task Only_those_who_manage_organizations_create_or_control_a_client_of_one()
    {
        await using var site = await BorrowAsync();
        await site.Server.AddRoleAsync("operator", "authserver:clients:*");
        await site.Server.AddUserAsync("olga", 1, null, "operator");
        var (admin, olga) = (await site.Server.AdminAsync(), await site.Server.AsUserAsync("olga", "admin"));
        (await admin.PostAsync(Clients, new { id = "theirs", grants = Machine, organization = "acme" })).Expect(201);
        (await olga.PostAsync(Clients, new { id = "hers", grants = Machine })).Expect(201);

        (await olga.PatchAsync($"{Clients}/hers", new { organization = "acme" })).Expect(403);
        (await olga.PatchAsync($"{Clients}/hers", new { organization = "nobody" })).Expect(403);
        (await olga.PatchAsync($"{Clients}/theirs", """{"organization": null}""")).Expect(403);
        (await olga.PostAsync($"{Clients}/theirs/secret", new { })).Expect(403);
        (await olga.DeleteAsync($"{Clients}/theirs")).Expect(403);
    }

    [Fact]
    public async Task Command_creates_a_client_of_an_organization()
    {
        await using var server = await TestServer.StartAsync();
        var acme = await server.AddOrganizationAsync();

        var (exitCode, _, error) = await server.Database.RunAsync(
            ["clients", "create", "job", "--organization", "acme", "--organization-role", "owner", "--organizations", "Optional"]);

        Assert.True(exitCode == 0, error);
        var client = await (await server.AdminAsync()).GetAsync($"{Clients}/job");
        Assert.Equal((acme, "Optional"), (client["organization"], client["organizations"]));
        Assert.Equal(["owner"], client.Json["organizationRoles"].Strings());
    }

    [Fact]
    public async Task No_client_uses_organizations_while_a_node_of_an_older_release_runs()
    {
        await using var server = await TestServer.StartAsync();
        await server.AddUserAsync();
        await server.AddRowsAsync([new Node { Id = "old", Machine = "veteran", LiveUntil = server.Clock.GetUtcNow().AddSeconds(35) }]);
        var app = new { id = "app", grants = (string[])["password"], organizations = "Required" };

        await server.RestartAsync(RequiredOrganizations);

        Assert.Contains("veteran", await server.LogsAsync("Clients:spa is not applied yet"));
        Assert.Equal("None", (await (await server.AdminAsync()).GetAsync($"{Clients}/spa"))["organizations"]);
        Assert.Contains("veteran", (await (await server.AdminAsync()).PostAsync(Clients, app)).Expect(409).Text);

        await LegacyRefreshTokenTests.PassAsync(server, minutes: 12);
        (await server.Http.SignInAsync()).Expect(400, "not_a_member");
        (await (await server.AdminAsync()).PostAsync(Clients, app)).Expect(201);
    }
}
