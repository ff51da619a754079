using System.Text.Json;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Console;
using AuthServer.Tests.EntryPoints.Scim;
using AuthServer.Tests.Flows.Import;

namespace AuthServer.Tests.Access.Apis;

public sealed class ClaimTests
{
    [Fact]
    public async Task Id_token_and_userinfo_have_names_roles_and_the_clients_own_claims()
    {
        var (server, ann) = await TeamApis.BorrowAsync("Clients:spa:Claims:level=attributes.level", "Clients:spa:Claims:none=phone");
        await using var _ = server;
        await server.ChangeUserAsync(ann, new { givenName = "Ann", familyName = "Lee", locale = "de_CH" });

        var tokens = await server.Http.SignInAsync(scope: "openid profile roles groups team offline_access");

        Assert.DoesNotContain("team", tokens["scope"]);
        Assert.Null(tokens.Claims["level"]);
        foreach (var claims in new[] { Reply.PartOf(tokens["id_token"], 1),
            (await server.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Json })
        {
            string[] names = ["given_name", "family_name", "locale", "roles", "groups", "level", "department", "none"];
            Assert.Equal(
                """["Ann","Lee","de-CH",["clerk"],["clerk"],3,null,null]""", JsonSerializer.Serialize(names.Select(name => claims[name])));
        }

        (await server.Http.RefreshAsync(tokens.RefreshToken, "openid team")).Expect(200);
    }

    [Fact]
    public async Task Changing_a_value_that_tokens_carry_revokes_them_and_another_does_not()
    {
        var (server, ann) = await TeamApis.BorrowAsync();
        await using var _ = server;
        var tokens = await server.Http.SignInAsync();

        await server.ChangeUserAsync(ann, new { displayName = "Ann", attributes = new { department = "sales", level = 4 } });
        (await server.CheckAsync(tokens, "audience=orders")).Expect(200);

        await server.ChangeUserAsync(ann, """{"attributes":{"department":["sales","legal"]}}""");
        (await server.CheckAsync(tokens, "audience=orders")).Expect(401, "token_revoked");
        tokens = await server.Http.RefreshAsync(tokens.RefreshToken);
        Assert.Equal(["sales", "legal"], tokens.Claims["department"].Strings());

        await server.ChangeUserAsync(ann, new { username = "anne" });
        (await server.CheckAsync(tokens, "audience=stock")).Expect(401, "token_revoked");
    }

    [Fact]
    public async Task Attributes_keep_to_their_limits_and_are_not_the_users_to_write()
    {
        var (server, ann) = await TeamApis.BorrowAsync();
        await using var _ = server;
        var admin = await server.AdminAsync();
        string Many(int count, int length) =>
            JsonSerializer.Serialize(Enumerable.Range(0, count).ToDictionary(index => $"a{index}", _ => new string('x', length)));
        string[] unfit =
        [
            """{"a":{"b":1}}""", """{"a":[1]}""", """{"a b":1}""", """{"":1}""", """{"a":"\u0000"}""", """{"a":"\ud800"}""",
            """{"a":1e999}""",
            "[]", Many(51, 1), Many(1, 1025), Many(9, 1000),
        ];

        foreach (var attributes in unfit)
        {
            (await admin.PatchAsync($"{Steps.Users}/{ann}", $$"""{"attributes":{{attributes}}}""")).Expect(400);
        }

        var own = await server.AsUserAsync();
        (await own.PatchAsync("/api/v1/me", new { attributes = new { department = "board" } })).Expect(400);
        (await own.PatchAsync("/api/v1/me", new { givenName = "Ann" })).Expect(200)
            .Json["attributes"].Is("""{"department":"sales","level":3}""");
    }

    [Fact]
    public async Task Nobody_gains_by_an_attribute_a_mapping_or_an_api()
    {
        var (server, ann) = await TeamApis.BorrowAsync();
        await using var _ = server;
        var role = await server.AddRoleAsync("desk", "authserver:users:*", "authserver:apis:*", "authserver:clients:*");
        var self = await server.AddUserAsync("desk", 1, null, "desk");
        var bob = await server.AddUserAsync("bob");
        await server.ChangeUserAsync(self, new { attributes = new { department = "support" } });
        await server.ChangeUserAsync(ann, """{"roles":[]}""");
        var admin = await server.AdminAsync();
        (await admin.PostAsync("/api/v1/apis", """{"id":"pay","scopes":[{"name":"pay","permission":"pay:out"}]}""")).Expect(201);
        var desk = await server.AsUserAsync("desk", "admin");

        Reply[] refused =
        [
            await desk.PatchAsync($"{Steps.Users}/{self}", new { attributes = new { department = "sales" } }),
            await desk.PostAsync(Steps.Users, new { username = "eve", attributes = new { department = "sales" } }),
            await desk.PostAsync($"{Steps.Users}/{ann}/password", new { password = "another long phrase 12" }),
            await desk.PatchAsync("/api/v1/apis/pay", """{"scopes":["pay"]}"""),
            await desk.DeleteAsync("/api/v1/apis/pay"),
            await desk.PostAsync("/api/v1/apis", """{"id":"a","claims":{"department":"displayName"}}"""),
            await desk.PostAsync("/api/v1/clients", """{"id":"a","claims":{"department":"displayName"}}"""),
        ];

        Assert.All(refused, reply => reply.Expect(403, "insufficient_permission"));
        (await desk.PatchAsync($"{Steps.Users}/{bob}", new { attributes = new { department = "support", floor = 9 } })).Expect(200);
        var importer = new Actor("desk", new(1, [], [Permission.UsersWrite]), RequestSource.Local);
        Assert.Equal(
            1, (await server.ImportAsync("username,department\neve,sales", new() { Attributes = ["department"] }, importer)).Invalid);

        await admin.PatchAsync($"/api/v1/roles/{role}", """{"permissions":["authserver:users:*","authserver:attributes:write"]}""");
        (await (await server.AsUserAsync("desk", "admin")).PatchAsync($"{Steps.Users}/{ann}", new { attributes = new { } })).Expect(200);
    }

    [Theory]
    [InlineData(
        """{"realm":"a","users":[{"username":"ann","enabled":true,"firstName":"Ann","attributes":{"team":["a","b"],"locale":["de"]}}]}""",
        """Ann de {"locale":"de","team":["a","b"]}""")]
    [InlineData(
        """{"email":"a@x.example","app_metadata":{"plan":"pro","x":{"y":1},"z":[{}]},"user_metadata":{"plan":"gold","on":true}}""",
        """- - {"on":true,"plan":"pro","x.y":1}""")]
    [InlineData("email,app_metadata.plan,given_name\na@x.example,pro,Ann", """Ann - {"plan":"pro"}""")]
    [InlineData("username,Cost centre,password,floor\nann,007,secret words,3", """- - {"Cost_centre":"007"}""")]
    public async Task Import_brings_attributes_along_and_an_export_keeps_them(string file, string expected)
    {
        await using var server = await TestServer.BorrowAsync();
        await using var second = await TestServer.BorrowAsync();

        await server.ImportAsync(file, new() { Attributes = ["cost centre", "password"] });
        await second.ImportAsync(await server.ExportAsync());

        Assert.Equal([expected], await server.ListAsync("givenName", "locale", "attributes"));
        Assert.Equal([expected], await second.ListAsync("givenName", "locale", "attributes"));
    }

    [Fact]
    public async Task Scim_decides_the_enterprise_attributes_and_leaves_the_others()
    {
        await using var provider = await Provider.BorrowAsync();
        var id = await provider.AddUserAsync();
        await provider.Server.ChangeUserAsync(id, new { attributes = new { floor = 3, division = "old" } });

        await provider.ReplaceAsync($"/Users/{id}", $"{Provider.Enterprise}:department", "sales");
        await provider.ReplaceAsync($"/Users/{id}", "name.familyName", "Lee");

        Assert.Equal(["""Lee {"department":"sales","floor":3}"""], await provider.Server.ListAsync("familyName", "attributes"));
    }

    [Fact]
    public async Task Directory_decides_the_mapped_attributes_at_each_refresh()
    {
        await using var slapd = await Slapd.StartAsync();
        await slapd.AddUserAsync(
            "ann", "departmentNumber: sales", "departmentNumber: legal", "givenName: Ann", "preferredLanguage: fr, en");
        await using var server = await TestServer.StartAsync(
            [.. slapd.Settings, "Ldap:Attributes:department=departmentNumber",
                "Apis:resource-api:Claims:department=attributes.department"]);

        var tokens = await server.Http.SignInAsync("ann", Slapd.Password);
        await slapd.SetAsync("ann", "departmentNumber", "board");

        Assert.Equal(["legal", "sales"], tokens.Claims["department"].Strings());
        Assert.Equal("board", (string?)(await server.Http.RefreshAsync(tokens.RefreshToken)).Claims["department"]);
        Assert.Equal(["Ann fr"], await server.ListAsync("givenName", "locale"));
    }

    [Fact]
    public async Task Token_over_8_KB_is_warned_of_and_patterns_keep_it_small()
    {
        await using var server = await TestServer.BorrowAsync("Clients:spa:Audiences=resource-api,small", "Apis:small:Permissions=area1:*");
        string[] roles = [.. Enumerable.Range(0, 8).Select(index => $"area{index}")];
        foreach (var role in roles)
        {
            await server.AddRoleAsync(role, [.. Enumerable.Range(0, 50).Select(index => $"{role}:some-long-action-{index}")]);
        }

        await server.AddUserAsync("ann", 4, null, roles);

        Assert.InRange((await server.Http.SignInAsync(more: "audience=small")).AccessToken.Length, 1, 4000);
        Assert.DoesNotContain(server.Log, line => line.Contains("8 KB"));
        await server.Http.SignInAsync();
        await server.LogsAsync("Apis:<id>:Permissions");
        (await (await server.ManageAsync()).GoAsync("/console")).Shows("Overview", "An access token is over 8 KB");
    }
}
