using System.Text.Json.Nodes;

namespace AuthServer.Tests.EntryPoints.Scim;

public sealed class ScimUserTests
{
    private const string Custom = "urn:example:params:scim:schemas:extension:site:2.0:User";

    private const string Full = $$$"""
        {"schemas":["urn:ietf:params:scim:schemas:core:2.0:User","{{{Provider.Enterprise}}}","{{{Custom}}}"],
         "userName":"Ann@x.example","externalId":"E-1","active":true,"displayName":"Ann","title":"Engineer","locale":"en-US",
         "name":{"givenName":"Ann","familyName":"Example"},
         "emails":[{"type":"home","value":"home@x.example"},{"type":"work","value":"Work@x.example","primary":true}],
         "phoneNumbers":[{"type":"work","value":"555 0100 x12"},{"type":"mobile","value":"+1 (555) 010-0199"}],
         "addresses":[{"type":"work","locality":"Zürich"}],"roles":[{"value":"admin"}],
         "{{{Provider.Enterprise}}}":{"department":"Tools","manager":{"value":"m1"}},"{{{Custom}}}":{"floor":3,"badges":["a","b"]}}
        """;

    [Fact]
    public async Task User_comes_back_as_sent_and_the_account_gets_only_its_own_fields()
    {
        await using var scim = await Provider.BorrowAsync();

        var created = (await scim.SendAsync("POST", "/Users", Full)).Expect(201);

        var read = (await scim.Http.GetAsync($"/Users/{created["id"]}")).Expect(200);
        Assert.Equal(created.Text, read.Text);
        Assert.Equal($"{scim.Http.Address}/Users/{created["id"]}", created.Headers["Location"]);
        Assert.StartsWith("application/scim+json", read.Headers["Content-Type"], StringComparison.Ordinal);
        Assert.All(JsonNode.Parse(Full)!.AsObject(), sent => read.Json[sent.Key].Is(sent.Value!.ToJsonString()));
        var account = await scim.Admin.GetAsync($"{Steps.Users}/{created["id"]}");
        Assert.Equal(
            ("Work@x.example", "false", "+15550100199", "4"),
            (account["email"], account["emailConfirmed"], account["phone"], account["tier"]));
        account.Json["roles"].Is("[]");
        (await scim.SendAsync("POST", "/Users", new { userName = "ann@x.example" })).Refused(409, "uniqueness");
    }

    [Theory]
    [InlineData("""{"op":"Replace","path":"active","value":"False"}""")]
    [InlineData("""{"op":"replace","value":{"active":false}}""")]
    public async Task Deactivation_ends_the_sessions_and_can_be_undone(string operation)
    {
        await using var scim = await Provider.BorrowAsync();
        var ann = $"/Users/{await scim.AddUserAsync()}";
        var session = await scim.Server.Http.SignInAsync(scope: "offline_access account");

        Assert.Equal("false", (await scim.PatchAsync(ann, operation)).Expect(200)["active"]);

        (await scim.Server.Http.As(session.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        (await scim.Server.Http.SignInAsync()).Expect(400, "account_disabled");
        (await scim.ReplaceAsync(ann, "active", "True")).Expect(200);
        (await scim.Server.Http.SignInAsync()).Expect(200);
        (await scim.Server.Http.RefreshAsync(session.RefreshToken)).Expect(400, "token_revoked");
    }

    [Fact]
    public async Task Patches_apply_as_the_providers_mean_them()
    {
        await using var scim = await Provider.BorrowAsync();
        var ann = $"/Users/{(await scim.SendAsync("POST", "/Users", new { userName = "ann" })).Expect(201)["id"]}";
        (string Operation, string Attribute, string Expected)[] steps =
        [
            ("""{"op":"Replace","path":"emails[type eq \"work\"].value","value":"a@x.example"}""",
                "emails", """[{"type":"work","value":"a@x.example"}]"""),
            ("""{"op":"Add","path":"Emails[Type eq \"WORK\"].Value","value":"b@x.example"}""",
                "emails", """[{"type":"work","value":"b@x.example"}]"""),
            ("""{"op":"Remove","path":"emails[type eq \"work\"].value"}""", "emails", "null"),
            ("""{"op":"Add","path":"addresses[type eq \"work\"].postalCode","value":"1"}""",
                "addresses", """[{"type":"work","postalCode":"1"}]"""),
            ("""{"op":"remove","path":"addresses[type eq \"work\"]"}""", "addresses", "null"),
            ("""{"op":"replace","value":{"name.givenName":"A","name.familyName":"B"}}""", "name", """{"givenName":"A","familyName":"B"}"""),
            ("""{"op":"replace","path":"name","value":{"givenName":"C"}}""", "name", """{"givenName":"C","familyName":"B"}"""),
            ("""{"op":"Add","path":"roles[primary eq \"True\"].value","value":"r"}""", "roles", """[{"primary":true,"value":"r"}]"""),
            ("""{"op":"add","path":"roles","value":[{"value":"s","primary":true}]}""",
                "roles", """[{"primary":false,"value":"r"},{"primary":true,"value":"s"}]"""),
            ("""{"op":"remove","path":"roles","value":[{"value":"s"}]}""", "roles", """[{"primary":false,"value":"r"}]"""),
            ("""{"op":"Add","path":"manager","value":[{"value":"m1"}]}""", Provider.Enterprise, """{"manager":{"value":"m1"}}"""),
            ($$"""{"op":"Replace","path":"{{Provider.Enterprise}}:manager","value":"m2"}""",
                Provider.Enterprise, """{"manager":{"value":"m2"}}"""),
            ($$"""{"op":"remove","path":"{{Provider.Enterprise}}"}""", Provider.Enterprise, "null"),
            ($$$"""{"op":"add","value":{"{{{Provider.Enterprise}}}":{"division":"D"} }}""", Provider.Enterprise, """{"division":"D"}"""),
            ($$"""{"op":"Add","path":"{{Custom}}:floor","value":3}""", Custom, """{"floor":3}"""),
            ("""{"op":"Replace","path":"userName","value":"anna"}""", "userName", "\"anna\""),
        ];

        foreach (var (operation, attribute, expected) in steps)
        {
            (await scim.PatchAsync(ann, operation)).Expect(200);
            (await scim.Http.GetAsync(ann)).Json[attribute].Is(expected);
        }
    }

    [Fact]
    public async Task Patch_with_one_bad_operation_changes_nothing()
    {
        await using var scim = await Provider.BorrowAsync();
        var ann = $"/Users/{await scim.AddUserAsync()}";
        var before = await scim.Http.GetAsync(ann);
        (string Operation, string Type)[] cases =
        [
            ("""{"op":"move","path":"title","value":"x"}""", "invalidSyntax"),
            ("""{"op":"remove"}""", "noTarget"),
            ("""{"op":"replace","path":"emails[value co \"zz\"].type","value":"x"}""", "noTarget"),
            ("""{"op":"replace","path":"actve","value":false}""", "invalidPath"),
            ("""{"op":"replace","path":"active","value":"no"}""", "invalidValue"),
            ("""{"op":"replace","path":"password","value":"short"}""", "invalidValue"),
            ("""{"op":"replace","path":"emails.value","value":"no address"}""", "invalidValue"),
            ("""{"op":"replace","path":"id","value":"x"}""", "mutability"),
            ("""{"op":"add","path":"groups","value":[{"value":"x"}]}""", "mutability"),
            ("""{"op":"add","path":"title","value":"\ud800"}""", "invalidSyntax"),
        ];

        foreach (var (operation, type) in cases)
        {
            (await scim.PatchAsync(ann, new { op = "add", path = "nickName", value = "A" }, operation)).Refused(400, type);
        }

        Assert.Equal(before.Text, (await scim.Http.GetAsync(ann)).Text);
    }

    [Fact]
    public async Task Placeholder_password_leaves_the_user_without_one()
    {
        await using var scim = await Provider.BorrowAsync();

        var created = (
            await scim.SendAsync(
                "POST", "/Users", new { userName = "ann", password = "7kq20xzp", groups = Array.Empty<int>() })).Expect(201);

        (await scim.Server.Http.SignInAsync(password: "7kq20xzp")).Expect(400, "invalid_credentials");
        var patched = await scim.PatchAsync(
            $"/Users/{created["id"]}",
            new { op = "replace", value = new { password = TestServer.Password } });
        Assert.DoesNotContain("password", patched.Expect(200).Text + created.Text, StringComparison.OrdinalIgnoreCase);
        (await scim.Server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task Replace_drops_the_providers_attributes_and_nothing_else()
    {
        await using var scim = await Provider.BorrowAsync();
        var id = (await scim.SendAsync("POST", "/Users", Full)).Expect(201)["id"];
        await scim.AddGroupAsync("staff", id);
        await scim.Server.ChangeUserAsync(id, new { tier = 2, expiresAt = "2099-01-01T00:00:00Z" });
        (await scim.ReplaceAsync($"/Users/{id}", "active", false)).Expect(200);

        var replaced = (await scim.SendAsync("PUT", $"/Users/{id}", new { userName = "ann" })).Expect(200);

        Assert.Equal(["schemas", "id", "userName", "active", "groups", "meta"], replaced.Json.AsObject().Select(member => member.Key));
        var account = await scim.Admin.GetAsync($"{Steps.Users}/{id}");
        Assert.Equal(("2", "false", "staff"), (account["tier"], account["enabled"], account.Json["roles"].Strings().Single()));
        Assert.NotNull(account.Json["expiresAt"]);
        Assert.Empty((await scim.FilterAsync("/Users", "title pr")).Resources());
    }

    [Fact]
    public async Task Contact_changed_here_is_what_the_provider_sees_and_a_patch_leaves_it()
    {
        await using var scim = await Provider.BorrowAsync("Scim:TrustContacts=true");
        var id = (await scim.SendAsync("POST", "/Users", Full)).Expect(201)["id"];
        Assert.Equal("true", (await scim.Admin.GetAsync($"{Steps.Users}/{id}"))["emailConfirmed"]);
        await scim.Server.ChangeUserAsync(id, new { email = "new@x.example", phone = (string?)null });

        var patched = (await scim.ReplaceAsync($"/Users/{id}", "title", "Chief")).Expect(200);

        Assert.Equal("new@x.example", (string?)patched.Json["emails"]![1]!["value"]);
        var account = await scim.Admin.GetAsync($"{Steps.Users}/{id}");
        Assert.Equal(("new@x.example", "false", null), (account["email"], account["emailConfirmed"], account.Json["phone"]));
    }

    [Fact]
    public async Task ETag_guards_changes_and_spares_reads()
    {
        await using var scim = await Provider.BorrowAsync();
        var ann = $"/Users/{await scim.AddUserAsync()}";
        var read = await scim.Http.GetAsync(ann);
        var conditional = scim with { Http = scim.Http.With("If-Match", read.Headers["ETag"]) };

        Assert.Equal(read.Headers["ETag"], (string?)read.Json["meta"]!["version"]);
        (await scim.Http.With("If-None-Match", read.Headers["ETag"]).GetAsync(ann)).Expect(304);
        (await conditional.SendAsync("PUT", ann, read.Text)).Expect(200);
        (await conditional.ReplaceAsync(ann, "title", "A")).Expect(200);
        (await conditional.ReplaceAsync(ann, "title", "B")).Refused(412);
        (await conditional.Http.DeleteAsync(ann)).Refused(412);
        (await scim.Http.DeleteAsync(ann)).Expect(204);
        (await scim.Http.GetAsync(ann)).Refused(404);
        await scim.AddUserAsync();
    }
}
