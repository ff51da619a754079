using System.Text.Json.Nodes;

namespace AuthServer.Tests.EntryPoints.Scim;

/// <summary>What a library sends and expects that is built on the schemas of RFC 7643, as scim2-models is.</summary>
public sealed class StrictClientTests
{
    private const string Core = "urn:ietf:params:scim:schemas:core:2.0:User";

    [Fact]
    public async Task Error_has_only_the_members_of_rfc_7644_unless_plain_json_is_asked_for()
    {
        await using var scim = await Provider.BorrowAsync();
        Endpoint[] strict =
        [
            scim.Http, scim.Http.With("Accept", "*/*"), scim.Http.With("Accept", "application/scim+json, application/json"),
            scim.Http.As("wrong"),
        ];

        foreach (var http in strict)
        {
            foreach (var path in new[] { "/Users?filter=(", $"/Users/{Guid.NewGuid()}", "/Nothing" })
            {
                var reply = await http.GetAsync(path);
                Assert.Equal(["detail", "schemas", "status"], NamesIn(reply.Json).Except(["scimType"]).Order());
                Assert.NotEmpty(reply.Headers["X-Error-Code"]);
            }
        }

        var plain = (await scim.Http.With("Accept", "application/json").GetAsync("/Users?filter=(")).Expect(400, "invalid_filter");
        Assert.Equal((plain.Headers["X-Error-Code"], plain.Headers["X-Tracking-Id"]), (plain["code"], plain["trackingId"]));
    }

    [Fact]
    public async Task Patch_is_applied_when_its_value_names_its_own_schemas()
    {
        const string Custom = "urn:example:params:1.0:User";
        await using var scim = await Provider.BorrowAsync();
        var path = $"/Users/{await scim.AddUserAsync()}";
        var own = $"\"schemas\":[\"{Provider.Enterprise}\"]";

        (await scim.PatchAsync(
            path,
            $$$"""{"op":"add","path":"{{{Provider.Enterprise}}}","value":{ {{{own}}},"department":"Sales"}}""",
            $$$"""{"op":"replace","value":{"{{{Provider.Enterprise}}}":{ {{{own}}},"meta":{},"division":"North"} }}""",
            $$$"""{"op":"add","path":"{{{Custom}}}","value":{"schemas":["{{{Custom}}}"],"id":"7"}}""",
            $$$"""{"op":"replace","path":"{{{Core}}}","value":{"schemas":["{{{Core}}}"],"title":"Clerk"}}""")).Expect(200);
        (await scim.PatchAsync(path, $$$"""{"op":"add","path":"{{{Provider.Enterprise}}}","value":{ {{{own}}} }}""")).Expect(200);

        var user = await scim.Http.GetAsync(path);
        user.Json[Provider.Enterprise].Is("""{"department":"Sales","division":"North"}""");
        user.Json[Custom].Is("""{"id":"7"}""");
        Assert.Equal("Clerk", user["title"]);
        (await scim.ReplaceAsync(path, Provider.Enterprise, new { departmnt = "Sales" })).Refused(400, "invalidPath");
        Assert.Equal("false", (await scim.ReplaceAsync(path, Core, new { active = false, titel = "x" })).Expect(200)["active"]);
    }

    [Fact]
    public async Task Schema_says_that_a_member_refers_to_a_user()
    {
        await using var scim = await Provider.BorrowAsync();

        var group = (await scim.Http.GetAsync("/Schemas/urn:ietf:params:scim:schemas:core:2.0:Group")).Expect(200).Json;

        Assert.Equal(["User"], Named(Named(group["attributes"], "members")["subAttributes"], "$ref")["referenceTypes"].Strings());

        static JsonNode Named(JsonNode? list, string name) => list!.AsArray().Single(item => (string?)item!["name"] == name)!;
    }

    private static IEnumerable<string> NamesIn(JsonNode body) => body.AsObject().Select(member => member.Key);
}
