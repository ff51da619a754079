using System.Text.Json.Nodes;
using AuthServer.Flows.Import;
using static AuthServer.Tests.Flows.Import.ImportFlows;

namespace AuthServer.Tests.Flows.Import;

public sealed class KeycloakTests
{
    private const string Definitions = """
        "groups":[{"name":"Staff","realmRoles":["crew"],"subGroups":[{"name":"Deck","path":"/Staff/Deck","realmRoles":["pilot"]}]},
                  {"name":"Deck","realmRoles":["guest"]}],
        "roles":{"client":{"web":[{"name":"pilot"}]},"realm":[{"name":"pilot","composites":{"realm":["radio","pilot"]}},
                 {"name":"default-roles-shop","composites":{"realm":["offline_access","reader"]}}]}
        """;

    private const string Users = """
        "users":[{"username":"ann","enabled":true,"groups":["/Staff/Deck"]},
                 {"username":"bob","enabled":true,"groups":["Staff"],"realmRoles":["default-roles-shop"]}]
        """;

    private const string ServiceAccounts = """ "users":[{"username":"service-account-api","serviceAccountClientId":"api"}] """;

    [Theory]
    [InlineData($$"""{"realm":"shop",{{Definitions}},{{Users}}}""")]
    [InlineData($$"""{{{Users}},{{Definitions}},"realm":"shop"}""")]
    [InlineData($$"""{"realm":"shop",{{Definitions}}} {"realm":"shop",{{Users}}} {"realm":"shop",{{ServiceAccounts}}}""")]
    public async Task Roles_held_through_groups_and_composites_carry_over(string file)
    {
        await using var server = await TestServer.BorrowAsync();

        await server.ImportAsync(file, new() { UnknownRoles = UnknownRecords.Create });

        Assert.Equal(["""ann ["crew","pilot","radio"]""", """bob ["crew","reader"]"""], await server.ListAsync("username", "roles"));
    }

    [Fact]
    public async Task Both_lists_of_a_realm_are_read_and_what_is_not_is_told()
    {
        await using var server = await TestServer.BorrowAsync();

        var report = await server.ImportAsync($$"""{"realm":"shop",{{ServiceAccounts}},"clients":[],{{Users}},"federatedUsers":[{}]}""");

        Assert.Equal((2, 0, 1, 0), report.Counts());
        Assert.Contains("Groups that the file does not define, so that they grant no role: /Staff/Deck, Staff.", report.Notes);
        Assert.Single(report.Notes, note => note.Contains("federatedUsers"));
    }

    [Theory]
    [InlineData($$"""{"realm":"shop",{{ServiceAccounts}}}""", "kc.sh export")]
    [InlineData("""{"realm":"shop","users":[]}""", "kc.sh export")]
    [InlineData($$"""[{"realm":"master",{{Definitions}}},{"realm":"shop",{{Users}}}]""", "one at a time")]
    public async Task Realm_without_people_or_beside_another_is_refused(string file, string cause) =>
        Assert.Contains(cause, (await Assert.ThrowsAsync<FileRefusedException>(() => ReadAsync(file))).Message);

    [Fact]
    public async Task Credential_of_an_old_release_signs_in()
    {
        await using var server = await TestServer.BorrowAsync();
        var secret = JsonNode.Parse(Hashes["Keycloak pbkdf2-sha256"][0])!;

        await server.ImportAsync($$"""
            {"username":"ann","enabled":true,"credentials":[{"type":"password","algorithm":"pbkdf2-sha256","hashIterations":2750,
             "salt":"{{secret["salt"]}}","hashedSaltedValue":"{{secret["value"]}}","counter":0}]}
            """);

        (await server.Http.SignInAsync("ann", OldPassword)).Expect(200);
    }
}
