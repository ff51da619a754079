using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations;

/// <summary>Organizations, their members and their roles behave in the API as other records do.</summary>
public sealed class OrganizationApiTests
{
    private const string Acme = $"{OrganizationsPath}/acme";
    private const string Editor = $"{OrganizationRolesPath}/editor";

    [Fact]
    public async Task What_was_read_can_be_written_back_but_not_with_a_changed_read_only_field_or_a_stale_tag()
    {
        await using var server = await TestServer.BorrowAsync(OptionalOrganizations);
        await server.ChangeOrganizationAsync(await server.AddOrganizationAsync(), new { attributes = new { plan = "gold", seats = 5 } });
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        await server.AddMemberAsync("acme", "ann", "owner");
        var bob = $"{Acme}/members/{await server.AddMemberAsync("acme", "bob")}";
        var (admin, owner) = (await server.AdminAsync(), await server.AsMemberAsync("acme"));
        (Endpoint Caller, string Method, string Path, string Field, JsonNode Value, string ReadOnly)[] records =
        [
            (owner, "PATCH", Acme, "name", "Acme Ltd", "id"),
            (owner, "PUT", bob, "roles", new JsonArray("editor"), "email"),
            (admin, "PATCH", Editor, "permissions", new JsonArray("heroes:read"), "name"),
        ];

        foreach (var (caller, method, path, field, value, readOnly) in records)
        {
            var read = (await caller.GetAsync(path)).Expect(200);
            var conditional = caller.With("If-Match", read.Headers["ETag"]);
            Assert.Equal(read.Headers["ETag"], (await conditional.SendAsync(method, path, read.Text)).Expect(200).Headers["ETag"]);

            read.Json[field] = value;
            var written = (await conditional.SendAsync(method, path, read.Json.ToJsonString())).Expect(200);
            Assert.True(JsonNode.DeepEquals(read.Json, written.Json), written.Text);
            (await conditional.SendAsync(method, path, read.Text)).Expect(412);
            (await admin.With("If-Match", read.Headers["ETag"]).DeleteAsync(path)).Expect(412);

            read.Json[readOnly] = "other";
            Assert.NotNull((await caller.SendAsync(method, path, read.Json.ToJsonString())).Expect(400).Json["errors"]![readOnly]);
        }
    }

    [Fact]
    public async Task What_was_read_can_be_copied()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddOrganizationAsync();
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        var member = $"members/{await server.AddMemberAsync("acme", "ann", "editor")}";

        (await admin.PostAsync(OrganizationsPath, (await admin.GetAsync(Acme)).Text.Replace("acme", "globex"))).Expect(201);
        (await admin.PostAsync(OrganizationRolesPath, (await admin.GetAsync(Editor)).Text.Replace("editor", "writer"))).Expect(201);
        var copy = await admin.SendAsync("PUT", $"{OrganizationsPath}/globex/{member}", (await admin.GetAsync($"{Acme}/{member}")).Text);

        Assert.Equal(["editor"], copy.Expect(200).Json["roles"].Strings());
    }

    [Fact]
    public async Task List_that_is_left_out_stays_and_null_empties_it()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddOrganizationAsync();
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        var ann = $"{Acme}/members/{await server.AddMemberAsync("acme", "ann", "editor")}";

        foreach (var (method, path, list) in new[] { ("PUT", ann, "roles"), ("PATCH", Editor, "permissions") })
        {
            Assert.Single((await admin.SendAsync(method, path, "{}")).Expect(200).Json[list].Strings());
            Assert.Empty((await admin.SendAsync(method, path, $$"""{"{{list}}":null}""")).Expect(200).Json[list].Strings());
        }
    }

    [Fact]
    public async Task Bad_input_is_refused_and_changes_nothing()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddOrganizationAsync();
        await server.AddOrganizationRoleAsync("editor", "heroes:write");
        var id = await server.AddMemberAsync("acme", "ann", "editor");
        string[] texts = ["null", "7", "[]", "\"\"", "\"a\\u0000b\"", "\"\\ud800\"", $"\"{new string('a', 20_000)}\""];
        var tooMany = string.Join(',', Enumerable.Range(0, 2000).Select(number => $"\"r{number}\""));
        string[] lists = [.. texts.Select(text => $"[{text}]"), $"[{tooMany}]", "\"editor\"", "{}"];
        (string Method, string Path, string Field, string[] Values)[] fields =
        [
            ("POST", OrganizationsPath, "slug", [.. texts, "\"Upper\"", $"\"{Guid.NewGuid()}\"", $"\"{Guid.NewGuid():N}\""]),
            ("PATCH", Acme, "slug", texts), ("PATCH", Acme, "name", texts), ("PATCH", Acme, "enabled", texts),
            ("PATCH", Acme, "requireMfa", texts), ("PATCH", Acme, "enabeld", ["false"]),
            ("PATCH", Acme, "attributes", [.. texts[1..], $"{{\"a\":{texts[^1]}}}", $"{{\"a\":{texts[^2]}}}", $"{{{texts[^3]}:1}}"]),
            ("POST", OrganizationRolesPath, "name", texts), ("PATCH", Editor, "permissions", lists),
            ("PUT", $"{Acme}/members/{id}", "roles", lists), ("PUT", $"{Acme}/members/{id}", "role", ["[]"]),
        ];
        var before = (await admin.GetAsync("/api/v1/audit?kind=organization*")).Text;

        foreach (var (method, path, field, values) in fields)
        {
            foreach (var body in values.Select(value => $"{{\"{field}\":{value}}}").Concat(["null", "[]", ""]))
            {
                var reply = await admin.SendAsync(method, path, body);
                Assert.True(
                    reply.Status == 400 && reply.Text.Length < 2000, $"{method} {path} {body[..Math.Min(body.Length, 60)]}: {reply.Text}");
            }
        }

        Assert.Equal(before, (await admin.GetAsync("/api/v1/audit?kind=organization*")).Text);
    }

    [Fact]
    public async Task Bad_address_or_query_gets_a_clear_answer()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddOrganizationAsync();
        var id = await server.AddMemberAsync("acme", "ann");
        var ann = await server.AsUserAsync();
        string[] lists = [OrganizationsPath, OrganizationRolesPath, $"{Acme}/members", $"{Acme}/audit"];

        foreach (var key in new[] { "a%00b", "a%01b", "%20", "%C3%A9", "a%2Fb", new string('a', 4000), $"{Guid.Empty}" })
        {
            Assert.InRange((await admin.GetAsync($"{OrganizationsPath}/{key}/members")).Status, 400, 404);
            Assert.InRange((await admin.DeleteAsync($"{OrganizationRolesPath}/{key}")).Status, 400, 404);
            Assert.InRange((await ann.DeleteAsync($"/api/v1/me/organizations/{key}")).Status, 400, 404);
            Assert.Empty((await admin.GetAsync($"/api/v1/audit?organization=x{key}")).Items);
            Assert.Empty((await admin.GetAsync($"{Acme}/audit?kind=x{key}")).Items);
            (await admin.GetAsync($"{Acme}/members?role=x{key}")).Expect(400);
        }

        foreach (var list in lists)
        {
            (await admin.GetAsync($"{list}?limit=0")).Expect(400);
            (await admin.GetAsync($"{list}?cursor=x")).Expect(400);
        }

        foreach (var list in lists.Concat([$"{Acme}/roles", $"{Steps.Users}/{id}/organizations"]))
        {
            Assert.Contains("serch", (await admin.GetAsync($"{list}?serch=a")).Expect(400)["detail"]);
        }

        Assert.Empty((await admin.GetAsync($"{OrganizationsPath}?search=a%00")).Items);
        Assert.Empty((await admin.GetAsync($"{Acme}/members?search=a%00")).Items);
    }

    [Fact]
    public async Task Role_from_the_settings_is_read_only_and_its_holders_outlast_a_start_without_it()
    {
        const string setting = "OrganizationRoles:editor:Permissions=heroes:write";
        await using var server = await TestServer.StartAsync(OptionalOrganizations);
        await server.RestartAsync(setting, "OrganizationRoles:unused:Permissions=heroes:read");
        await server.AddOrganizationAsync();
        await server.AddMemberAsync("acme", "ann", "editor");
        var before = await server.AsMemberAsync("acme");
        (await (await server.AdminAsync()).PatchAsync(Editor, """{"permissions":["*"]}""")).Expect(409, "conflict");
        (await (await server.AdminAsync()).DeleteAsync(Editor)).Expect(409, "conflict");

        await server.RestartAsync();

        (await before.GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        Assert.Empty(await PermissionsAsync(server));
        var left = (await (await server.AdminAsync()).GetAsync(OrganizationRolesPath)).Items;
        Assert.Equal([("editor", "api"), ("owner", "built-in")], left.Each("name").Zip(left.Each("source")));
        await server.RestartAsync(setting);
        Assert.Equal(["heroes:write"], await PermissionsAsync(server));
    }

    [Fact]
    public async Task Role_that_only_a_machine_client_holds_also_outlasts_a_start_without_it()
    {
        await using var server = await TestServer.StartAsync(OptionalOrganizations);
        await server.RestartAsync("OrganizationRoles:editor:Permissions=heroes:write");
        await server.AddOrganizationAsync();
        const string client = """{"id":"sync","grants":["client_credentials"],"organization":"acme","organizationRoles":["editor"]}""";
        (await (await server.AdminAsync()).PostAsync("/api/v1/clients", client)).Expect(201);

        await server.RestartAsync();

        Assert.Equal(["editor"], (await (await server.AdminAsync()).GetAsync("/api/v1/clients/sync")).Json["organizationRoles"].Strings());
    }

    [Fact]
    public async Task Members_can_switch_a_policy_on_ten_times_an_hour()
    {
        await using var server = await TestServer.StartAsync(OptionalOrganizations, "RateLimits:Enabled=true");
        await server.AddOrganizationAsync();
        const string client = """
            {"id":"sync","scopes":["account"],"grants":["client_credentials"],"organization":"acme","organizationRoles":["owner"]}
            """;
        var secret = (await (await server.AdminAsync()).PostAsync("/api/v1/clients", client))["secret"];
        async Task<Reply> RequireAsync(bool requireMfa) => await server.Http
            .As((await server.Http.MachineTokenAsync("sync", "account", secret)).AccessToken)
            .PatchAsync($"{OrganizationsPath}/acme", new { requireMfa });

        for (var round = 0; round < 10; round++)
        {
            (await RequireAsync(true)).Expect(200);
            (await RequireAsync(false)).Expect(200);
        }

        (await RequireAsync(true)).Expect(429);
        await server.ChangeOrganizationAsync("acme", new { requireMfa = true });
    }

    [Fact]
    public async Task Role_from_the_settings_takes_over_a_stored_one_that_differs_only_in_case()
    {
        await using var server = await TestServer.StartAsync(OptionalOrganizations);
        await server.AddOrganizationAsync();
        await server.AddOrganizationRoleAsync("editor", "heroes:delete");
        await server.AddMemberAsync("acme", "ann", "editor");

        await server.RestartAsync("OrganizationRoles:EDITOR:Permissions=heroes:write");

        var admin = await server.AdminAsync();
        Assert.Equal(["editor", "owner"], (await admin.GetAsync(OrganizationRolesPath)).Items.Each("name"));
        Assert.Equal("settings", (await admin.GetAsync(Editor))["source"]);
        Assert.Equal(["heroes:write"], await PermissionsAsync(server));
        (await admin.PostAsync(OrganizationRolesPath, new { name = "Editor" })).Expect(409, "conflict");
    }

    [Fact]
    public async Task OpenApi_document_names_both_ways_to_an_organization()
    {
        await using var server = await TestServer.BorrowAsync();

        var paths = (await server.Http.GetAsync("/openapi/v1.json")).Json["paths"]!.AsObject()
            .Where(path => path.Key.StartsWith($"{OrganizationsPath}/{{org}}", StringComparison.Ordinal));
        var operations = paths.SelectMany(path => path.Value!.AsObject().Select(method => ($"{method.Key} {path.Key}", method.Value!)))
            .ToDictionary();

        Assert.All(operations.Values, operation => Assert.NotNull(operation["security"]));
        Assert.All(operations.Values.Each("description"), text => Assert.Contains("`admin` and the permission `authserver:org", text));
        Assert.Equal(
            [$"delete {OrganizationsPath}/{{org}}"],
            operations.Keys.Where(key =>
                !Regex.IsMatch($"{operations[key]["description"]}", "`account` and the organization permissions? `org:")));
    }

    private static async Task<string[]> PermissionsAsync(TestServer server) =>
        (await server.Http.SignInToAsync("acme")).Claims["org_permissions"].Strings();
}
