using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.EntryPoints.OAuth;
using static AuthServer.Tests.Organizations.Tokens.TwoCompanies;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Tokens;

/// <summary>The clients none, optional, required and tenant exchange tokens of the API orders for tokens of stock.</summary>
public sealed class OrganizationExchangeTests
{
    private static readonly string[] Settings =
    [
        OptionalOrganizations, "Clients:spa:Audiences=orders", "Apis:stock:Permissions=stock:*,other:*",
        "Apis:orders:Permissions=orders:*,stock:read", "Apis:orders:Claims:org_id=attributes.company", "Apis:stock:Claims:org_id=username",
        "Clients:plain:Grants=password", "Clients:plain:Audiences=orders",
        "Clients:machine:Audiences=orders", "Clients:machine:Organization=acme", "Clients:machine:OrganizationRoles=editor",
        .. Relay("none"), .. Relay("optional"), .. Relay("required"), .. Relay("tenant"),
        "Clients:optional:Organizations=Optional", "Clients:required:Organizations=Required", "Clients:tenant:Organization=acme",
    ];

    [Theory]
    [InlineData("none")]
    [InlineData("optional")]
    [InlineData("required")]
    public async Task Token_keeps_the_organization_and_at_most_its_permissions_and_falls_with_the_membership(string client)
    {
        await using var site = await BorrowAsync(Settings);
        var source = await site.Http.SignInToAsync("globex");

        var exchanged = await ExchangeAsync(site, source, client);

        Assert.Equal((site.Globex, "globex"), ((string?)exchanged.Claims["org_id"], SlugOf(exchanged)));
        Assert.Equal(["owner"], exchanged.Claims["org_roles"].Strings());
        Assert.Equal(["stock:read"], exchanged.Claims["org_permissions"].Strings());
        Assert.Equal("globex", SlugOf(await ExchangeAsync(site, source, client, "globex")));
        (await ExchangeAsync(site, source, client, "acme")).Expect(400, "invalid_request");

        await site.Server.RemoveMemberAsync("globex", site.Ann);
        (await site.Server.CheckAsync(exchanged, "audience=stock")).Expect(401);
    }

    [Fact]
    public async Task Exchange_adds_no_organization_even_if_a_mapped_claim_names_one()
    {
        await using var site = await BorrowAsync(Settings);
        await site.Server.ChangeUserAsync(site.Ann, new { attributes = new { company = site.Acme } });
        var source = await site.Http.SignInAsync(client: "plain");
        Assert.Equal(site.Acme, (string?)source.Claims["org_id"]);

        Assert.Null((await ExchangeAsync(site, source, "optional")).Claims["org_id"]);
        Assert.Null(SlugOf(await ExchangeAsync(site, source, "none", "acme")));
        (await ExchangeAsync(site, source, "optional", "acme")).Expect(400, "invalid_request");
        (await ExchangeAsync(site, source, "required")).Expect(400, "invalid_request");
    }

    [Fact]
    public async Task Client_of_one_organization_exchanges_no_token_of_another()
    {
        await using var site = await BorrowAsync(Settings);

        Assert.Equal("acme", SlugOf(await ExchangeAsync(site, await site.Http.SignInToAsync("acme"), "tenant")));
        (await ExchangeAsync(site, await site.Http.SignInToAsync("globex"), "tenant")).Expect(400, "invalid_request");
        (await ExchangeAsync(site, await site.Http.SignInAsync(), "tenant")).Expect(400, "invalid_request");
    }

    [Fact]
    public async Task Machine_token_keeps_its_organization_and_falls_with_it()
    {
        await using var site = await BorrowAsync(Settings);
        var exchanged = await ExchangeAsync(site, await site.Http.MachineTokenAsync(), "none");
        Assert.Equal(["stock:read"], exchanged.Claims["org_permissions"].Strings());

        await site.Server.ChangeOrganizationAsync("acme", new { enabled = false });

        (await site.Server.CheckAsync(exchanged, "audience=stock")).Expect(401);
    }

    private static string[] Relay(string id) =>
    [
        $"Clients:{id}:Secret={TestServer.Secret}", $"Clients:{id}:Grants=token_exchange", $"Clients:{id}:ExchangeFrom=orders",
        $"Clients:{id}:Audiences=stock",
    ];

    private static Task<Reply> ExchangeAsync(TwoCompanies site, Reply source, string client, string organization = "") =>
        site.Http.TokenAsync(
            TokenExchangeTests.Grant, $"client_id={client}", $"client_secret={TestServer.Secret}", $"subject_token={source.AccessToken}",
            "subject_token_type=urn:ietf:params:oauth:token-type:access_token", $"organization={organization}");
}
