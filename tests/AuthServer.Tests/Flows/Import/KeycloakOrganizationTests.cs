using AuthServer.Flows.Import;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Flows.Import.ImportFlows;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Flows.Import;

public sealed class KeycloakOrganizationTests
{
    private const string Id = "6f1c2a9e-3b7d-4c55-9a10-2f4e8d7b6c01";

    private const string Organizations = $$"""
        "organizations":[
          {"members":[{"username":"Ann","membershipType":"MANAGED"},{"username":"bob","organizationRoles":["owner"]},{"username":"gone"}],
           "id":"{{Id}}","name":"Acme \u0026 Sons","alias":"acme","enabled":true,"description":"",
           "attributes":{"plan":["gold"],"regions":["eu","us"]},"domains":[{"name":"acme.example"}],"identityProviders":[{"alias":"sso"}]},
          {"name":"Müller & Co.","enabled":false,"members":[{"username":"ann"}],"groups":[]},
          {"name":"Empty","alias":"empty"}]
        """;

    private const string Users = """ "users":[{"username":"ann","enabled":true},{"username":"bob","enabled":true},{"username":"cy"}] """;
    private const string Realm = $$"""{"realm":"shop",{{Users}},{{Organizations}}}""";

    [Theory]
    [InlineData(Realm)]
    [InlineData($$"""{{{Organizations}},{{Users}},"realm":"shop"}""")]
    [InlineData($$"""{"realm":"shop",{{Organizations}}} {"realm":"shop",{{Users}}}""")]
    [InlineData($$"""{"realm":"shop",{{Users}}} {"realm":"shop",{{Organizations}}}""")]
    public async Task Organizations_carry_over_and_what_does_not_is_named(string file)
    {
        await using var server = await TestServer.BorrowAsync();

        var report = await server.ImportAsync(file, CreateAll);

        var organizations = (await (await server.AdminAsync()).GetAsync(OrganizationsPath)).Items.ToList();
        Assert.Equal(["ann acme; muller-co", "bob acme"], await server.MembershipsAsync());
        Assert.Equal(
            ["acme Acme & Sons true", "empty Empty true", "muller-co Müller & Co. false"],
            organizations.Select(organization => $"{organization["slug"]} {organization["name"]} {organization["enabled"]}"));
        Assert.Equal(Id, $"{organizations[0]["id"]}");
        Assert.Equal("""{"plan":"gold","regions":["eu","us"]}""", organizations[0]["attributes"]!.ToJsonString());
        Assert.Contains("Left out of the realm's organizations: domains, identity providers, members' roles.", report.Notes);
        Assert.Contains("Aliases that are changed into slugs: \"Müller & Co.\" to muller-co.", report.Notes);
        Assert.Contains("Members of organizations whom the file has no user for: 1.", report.Notes);
    }

    [Fact]
    public async Task Server_without_organizations_takes_only_the_users_unless_it_is_asked()
    {
        await using var server = await TestServer.BorrowAsync();

        var report = await server.ImportAsync(Realm, new() { UnknownRoles = UnknownRecords.Create });

        Assert.Equal((3, 0, 0, 0), report.Counts());
        Assert.Single(report.Notes, note => note.Contains("--unknown-organizations create"));
        Assert.Equal(0, await server.CountAsync(db => db.Organizations));
    }

    [Fact]
    public async Task Later_export_finds_an_organization_that_was_renamed_here()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.ImportAsync(Realm.Replace("""{"username":"bob","enabled":true},""", ""), CreateAll);
        await server.ChangeOrganizationAsync("acme", new { slug = "apex" });

        await server.ImportAsync(Realm, CreateAll);

        Assert.Equal(["ann apex; muller-co", "bob apex"], await server.MembershipsAsync());
        Assert.Equal(3, await server.CountAsync(db => db.Organizations));
    }

    [Fact]
    public async Task Slug_that_another_organization_of_the_realm_has_been_given_is_not_joined()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.ImportAsync(Realm.Replace("""{"username":"ann","enabled":true},""", ""), CreateAll);
        await server.ChangeOrganizationAsync("muller-co", new { slug = "other" });
        await server.ChangeOrganizationAsync("acme", new { slug = "muller-co" });

        var report = await server.ImportAsync(Realm, CreateAll);

        Assert.Contains("that of another organization", Assert.Single(report.Errors).Reason);
    }

    [Fact]
    public async Task Aliases_that_collide_never_merge_two_customers()
    {
        await using var server = await TestServer.BorrowAsync();
        const string File = $$"""
            {"realm":"shop",{{Users}},"organizations":[{"alias":"A.B","members":[{"username":"bob"}]},
             {"alias":"a-b","members":[{"username":"ann"}]},{"alias":"株式会社","members":[{"username":"cy"}]}]}
            """;

        var report = await server.ImportAsync(File, CreateAll with { SkipInvalid = true });

        Assert.Equal((1, 0, 0, 2), report.Counts());
        Assert.Contains("The alias \"A.B\"", report.Errors[0].Reason);
        Assert.Contains("Aliases that give no slug, or that of another organization: \"A.B\", \"株式会社\".", report.Notes);
        Assert.Equal(["ann a-b"], await server.MembershipsAsync());
    }

    [Fact]
    public async Task Organization_may_be_larger_than_any_row()
    {
        await using var server = await TestServer.BorrowAsync();
        var members = string.Concat(Enumerable.Range(0, 30_000).Select(n => $$"""{"username":"u{{n}}","membershipType":"UNMANAGED"},"""));

        await server.ImportAsync(
            $$"""{"realm":"shop",{{Users}},"organizations":[{"members":[{{members}}{"username":"cy"}],"alias":"large"}]}""", CreateAll);

        Assert.Equal(["cy large"], await server.MembershipsAsync());
    }
}
