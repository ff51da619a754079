using System.Text.Json.Nodes;
using static AuthServer.Tests.Organizations.Tokens.TwoCompanies;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Tokens;

public sealed class OrganizationClaimTests
{
    private static readonly string[] Four = ["org_id", "org_name", "org_permissions", "org_roles"];

    /// <summary>How a server of release 1.1.0 may imitate organizations.</summary>
    private static readonly string[] Imitation =
    [
        .. from holder in new[] { "Apis:resource-api", "Clients:spa" }
           from claim in new[] { "org_id=username", "org_name=username", "org_roles=attributes.all", "org_permissions=attributes.all" }
           select $"{holder}:Claims:{claim}",
    ];

    [Fact]
    public async Task Permissions_are_only_in_the_access_token_and_introspection()
    {
        await using var site = await BorrowAsync(OptionalOrganizations);

        var tokens = await site.Http.SignInToAsync("acme", scope: "openid");

        var (access, id, userInfo) = await ReadAsync(site.Server, tokens);
        var introspection = await site.Http.FormAsync(
            "/connect/introspection", "client_id=api", $"client_secret={TestServer.Secret}", $"token={tokens.AccessToken}");
        Assert.All([access, introspection.Json], claims => Assert.Equal(Four, OrganizationClaimsIn(claims)));
        Assert.All([id, userInfo], claims => Assert.Equal(["org_id", "org_name", "org_roles"], OrganizationClaimsIn(claims)));
        Assert.All([access, introspection.Json, id, userInfo], claims =>
        {
            Assert.Equal((site.Acme, "acme"), ((string?)claims["org_id"], (string?)claims["org_name"]));
            Assert.Equal(["editor"], claims["org_roles"].Strings());
        });
        Assert.Null(userInfo["organizations"]);
    }

    [Fact]
    public async Task Scope_lists_the_memberships_in_userinfo_for_a_client_that_uses_organizations()
    {
        await using var site = await BorrowAsync(OptionalOrganizations, "Clients:other:Grants=password");
        await site.Server.ChangeOrganizationAsync("globex", new { enabled = false });

        var (_, id, userInfo) = await ReadAsync(site.Server, await site.Http.SignInAsync(scope: "openid organizations"));
        var ofOther = await site.Http.SignInAsync(scope: "openid organizations", client: "other");

        Assert.Equal(
            $$"""[{"id":"{{site.Acme}}","slug":"acme","name":"Acme","roles":["editor"]}]""", userInfo["organizations"]!.ToJsonString());
        Assert.Null(id["organizations"]);
        Assert.DoesNotContain("organizations", ofOther["scope"]);
        Assert.Null((await ReadAsync(site.Server, ofOther)).UserInfo["organizations"]);
    }

    [Fact]
    public async Task Api_that_declares_a_scope_named_organizations_keeps_it_with_its_rules()
    {
        await using var site = await BorrowAsync(
            OptionalOrganizations, "Clients:spa:Scopes=organizations", "Clients:machine:Scopes=organizations",
            "Clients:machine:Roles=admin", "Clients:other:Grants=password", "Clients:other:Organizations=Optional",
            "Apis:resource-api:Scopes:0:Name=organizations", "Apis:resource-api:Scopes:0:Permission=crm:read");
        const string Asked = "openid organizations";

        Assert.Contains("organizations", (await site.Http.MachineTokenAsync(scope: "organizations"))["scope"]);
        Assert.DoesNotContain("organizations", (await site.Http.SignInAsync(scope: Asked))["scope"]);
        (await site.Http.SignInAsync(scope: Asked, client: "other")).Expect(400, "invalid_scope");

        await site.Server.ChangeUserAsync(site.Ann, new { roles = (string[])["admin"] });
        var tokens = await site.Http.SignInAsync(scope: Asked);
        Assert.Contains("organizations", tokens["scope"]);
        Assert.Null((await ReadAsync(site.Server, tokens)).UserInfo["organizations"]);
        var discovery = await site.Http.GetAsync("/.well-known/openid-configuration");
        Assert.Single(discovery.Json["scopes_supported"].Strings(), scope => scope == "organizations");
    }

    [Fact]
    public async Task Attribute_of_the_organization_is_mapped_for_members_and_machines_and_a_change_revokes_their_tokens()
    {
        await using var site = await BorrowAsync(
            OptionalOrganizations, "Clients:machine:Organization=acme", "Apis:resource-api:Claims:plan=organization.attributes.plan",
            "Clients:spa:Claims:plan=organization.attributes.plan");
        await site.Server.ChangeOrganizationAsync("acme", new { attributes = new { plan = "gold" } });
        await site.Server.ChangeUserAsync(site.Ann, new { attributes = new { plan = "her own" } });
        var (member, machine) = (await site.Http.SignInToAsync("acme", scope: "openid"), await site.Http.MachineTokenAsync());

        var (access, id, userInfo) = await ReadAsync(site.Server, member);

        Assert.All([access, id, userInfo, machine.Claims], claims => Assert.Equal("gold", (string?)claims["plan"]));
        Assert.Null((await site.Http.SignInToAsync("globex")).Claims["plan"]);
        Assert.Null((await site.Http.SignInAsync()).Claims["plan"]);
        await site.Server.ChangeOrganizationAsync("acme", new { attributes = new { plan = "free" } });
        foreach (var tokens in new[] { member, machine })
        {
            (await site.Http.As(tokens.AccessToken).GetAsync("/connect/check?audience=resource-api")).Expect(401);
        }
    }

    [Fact]
    public async Task Mapped_claims_work_as_before_but_are_never_all_four_once_there_is_an_organization()
    {
        await using var server = await TestServer.BorrowAsync(Imitation);
        await server.ChangeUserAsync(await server.AddUserAsync(), new { attributes = new { all = (string[])["*"] } });

        var before = await ReadAsync(server, await server.Http.SignInAsync(scope: "openid"));
        await server.AddOrganizationAsync("ann");
        var after = await ReadAsync(server, await server.Http.SignInAsync(scope: "openid"));

        Assert.All([before.Access, before.Id, before.UserInfo], claims => Assert.Equal(Four, OrganizationClaimsIn(claims)));
        Assert.All(
            [after.Access, after.Id, after.UserInfo],
            claims => Assert.Equal(["org_id", "org_name", "org_roles"], OrganizationClaimsIn(claims)));
    }

    [Fact]
    public async Task Client_that_uses_organizations_gets_no_mapped_claim_with_the_name_of_a_membership()
    {
        await using var site = await BorrowAsync(
            [.. Imitation.Select(setting => setting.Replace("org_name", "ORG_Name", StringComparison.Ordinal)), OptionalOrganizations]);
        await site.Server.ChangeUserAsync(site.Ann, new { attributes = new { all = (string[])["*"] } });

        var none = await ReadAsync(site.Server, await site.Http.SignInAsync(scope: "openid"));
        var acme = await ReadAsync(site.Server, await site.Http.SignInToAsync("acme", scope: "openid"));

        Assert.All([none.Access, none.Id, none.UserInfo], claims => Assert.Empty(OrganizationClaimsIn(claims)));
        Assert.All([acme.Access, acme.Id, acme.UserInfo], claims => Assert.Equal(site.Acme, (string?)claims["org_id"]));
        Assert.Equal(Four, OrganizationClaimsIn(acme.Access));
        Assert.Equal(["orders:write", "stock:read"], acme.Access["org_permissions"].Strings());
        Assert.Null(acme.Id["org_permissions"]);
    }

    [Fact]
    public async Task Nor_does_it_get_a_mapped_list_of_organizations()
    {
        await using var site = await BorrowAsync(OptionalOrganizations, "Clients:spa:Claims:organizations=username");

        var read = await ReadAsync(site.Server, await site.Http.SignInAsync(scope: "openid"));

        Assert.All([read.Id, read.UserInfo], claims => Assert.Null(claims["organizations"]));
    }

    [Fact]
    public async Task Client_that_only_signs_in_has_the_roles_in_its_id_token_alone()
    {
        await using var site = await BorrowAsync(
            "Clients:wiki:Grants=password", "Clients:wiki:SignInOnly=true", "Clients:wiki:Organizations=Optional");

        var tokens = await site.Http.SignInAsync(scope: "openid", client: "wiki", more: "organization=globex");

        Assert.Empty(tokens.Claims["org_roles"].Strings().Concat(tokens.Claims["org_permissions"].Strings()));
        Assert.Equal(["owner"], Reply.PartOf(tokens["id_token"], 1)["org_roles"].Strings());
    }

    private static IEnumerable<string> OrganizationClaimsIn(JsonNode claims) => claims.AsObject().Select(claim => claim.Key)
        .Where(name => name.StartsWith("org_", StringComparison.OrdinalIgnoreCase))
        .Order(StringComparer.Ordinal);

    private static async Task<(JsonNode Access, JsonNode Id, JsonNode UserInfo)> ReadAsync(TestServer server, Reply tokens) => (
        tokens.Claims,
        Reply.PartOf(tokens["id_token"], 1),
        (await server.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Expect(200).Json);
}
