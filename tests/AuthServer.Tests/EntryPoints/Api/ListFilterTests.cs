using System.Text.Json.Nodes;

namespace AuthServer.Tests.EntryPoints.Api;

public sealed class ListFilterTests
{
    [Fact]
    public async Task Users_are_filtered_as_in_the_console_and_a_filter_that_would_select_everyone_by_mistake_is_refused()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddRoleAsync("viewer");
        await server.AddUserAsync("ann", 2, null, "viewer");
        await server.AddUserAsync("bob", 4, null, "viewer");
        await server.ChangeUserAsync(await server.AddUserAsync("cat", 2), new { enabled = false });
        await Steps.AtOnceAsync(6, _ => server.Http.SignInAsync("bob", "wrong"));
        (string Query, string Names)[] lists =
        [
            ("role=viewer", "ann bob"), ("Role=VIEWER&tier=2", "ann"), ("role=none", ""), ("tier=2", "ann cat"), ("state=locked", "bob"),
            ("state=disabled", "cat"), ("state=active", "ann"), ("search=b&role=viewer&tier=&state=", "bob"), ("_=123", "ann bob cat"),
            ("1700000000&t=5&search=", "ann bob cat"), ("_t=1&CB=1&noCache&cache_bust=1&timestamp=1&timestamp=2", "ann bob cat"),
            ("UTM_Source=mail&gclid=1&request_id=1&api-version=1&role=viewer", "ann bob"),
        ];
        string[] mistakes = ["roles=viewer", "enabled=false", "$filter=x", "role=", "role=a&role=b", "tier=5", "tier=two", "state=gone"];

        foreach (var (query, names) in lists)
        {
            Assert.Equal(names, string.Join(' ', (await admin.GetAsync($"{Steps.Users}?{query}")).Items.Each("username")));
        }

        foreach (var query in mistakes)
        {
            Assert.NotNull((await admin.GetAsync($"{Steps.Users}?{query}")).Expect(400).Json["errors"]![query.Split('=')[0]]);
        }

        var first = await admin.GetAsync($"{Steps.Users}?role=viewer&limit=1");
        Assert.Equal(["bob"], (await admin.GetAsync($"{Steps.Users}?role=viewer&cursor={first["nextCursor"]}")).Items.Each("username"));
    }

    [Fact]
    public async Task Every_list_of_both_services_takes_the_parameters_of_its_document_and_refuses_others()
    {
        await using var server = await TestServer.BorrowAsync(OrganizationSteps.OptionalOrganizations);
        var id = await server.AddUserAsync("ann", 1, null, "admin");
        await server.SetMemberAsync(await server.AddOrganizationAsync("acme"), id, "owner");
        var sample = (await server.StartApiAsync()).As((await server.Http.SignInToAsync("acme", scope: "tier1")).AccessToken);
        var admin = await server.AsUserAsync(scope: "account admin");
        Dictionary<string, string[]> lists = [];

        foreach (var service in new[] { admin, sample })
        {
            foreach (var (template, operations) in (await service.GetAsync("/openapi/v1.json")).Json["paths"]!.AsObject())
            {
                if (operations!["get"] is not { } read || !ReadsList(template, read))
                {
                    continue;
                }

                var path = template.Replace("{id}", id, StringComparison.Ordinal).Replace("{org}", "acme", StringComparison.Ordinal);
                var parameters = read["parameters"]?.AsArray().OfType<JsonNode>() ?? [];
                lists[template] = parameters.Where(parameter => $"{parameter["in"]}" == "query").Each("name");
                (await service.GetAsync($"{path}?_=123&search=")).Expect(200);
                Assert.StartsWith("house is not a parameter", (await service.GetAsync($"{path}?house=x")).Expect(400)["detail"]);
                foreach (var name in lists[template])
                {
                    Assert.DoesNotContain("is not a parameter", (await service.GetAsync($"{path}?{name}=1")).Text);
                }
            }
        }

        Assert.InRange(lists.Count, 16, int.MaxValue);
        Assert.Equal(["cursor", "limit", "role", "search", "state", "tier"], lists[Steps.Users].Order());
        Assert.Contains("actor", lists["/api/v1/audit"]);
        (await admin.DeleteAsync($"{Steps.Users}/{id}/sessions?clientId=other")).Expect(400);
        (await admin.DeleteAsync($"{Steps.Users}/{id}/passkeys?name=old")).Expect(400);
        (await admin.GetAsync("/api/v1/keys?limit=50")).Expect(200);
        (await admin.GetAsync("/api/v1/audit?search=ann")).Expect(400);
    }

    private static bool ReadsList(string path, JsonNode operation) => path.StartsWith("/api/", StringComparison.Ordinal)
        && operation["responses"]?["200"]?["content"] is { } content
        && (content["text/csv"] is not null || $"{content["application/json"]?["schema"]?["$ref"]}".Contains("Page"));
}
