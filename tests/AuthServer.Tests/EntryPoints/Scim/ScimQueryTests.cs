namespace AuthServer.Tests.EntryPoints.Scim;

public sealed class ScimQueryTests
{
    [Fact]
    public async Task Filters_find_the_right_users()
    {
        await using var scim = await Provider.BorrowAsync();
        var ann = (await scim.SendAsync("POST", "/Users", $$"""
            {"userName":"Ann","externalId":"E-1","displayName":"Émile A","title":"100% Chief","name":{"familyName":"Müller"},
             "emails":[{"type":"work","value":"work@x.example"},{"type":"home","value":"home@x.example"}],
             "{{Provider.Enterprise}}":{"manager":"m1"},"urn:example:site:User":{"badges":["a","b"]} }
            """)).Expect(201)["id"];
        var bob = (await scim.SendAsync(
            "POST", "/Users", """{"userName":"bob","active":false,"title":"1000 Cook","emails":["old@x.example"]}"""))["id"];
        await scim.Server.ChangeUserAsync(bob, new { email = "bob@x.example" });
        await scim.LinkAsync("users", await scim.Server.AddUserAsync("cyd", email: "cyd@x.example"));
        await scim.Server.AddUserAsync("local", email: "local@x.example");
        var staff = await scim.AddGroupAsync("Staff", ann);
        (string Filter, string Found)[] cases =
        [
            ("userName eq \"ANN\"", "Ann"), ("USERNAME Eq \"local\"", ""), ("userName ne \"ann\"", "bob cyd"),
            ("urn:ietf:params:scim:schemas:core:2.0:User:userName sw \"b\"", "bob"), ("userName gt \"ann\" and userName le \"bob\"", "bob"),
            ("externalId eq \"E-1\"", "Ann"), ("externalId eq \"e-1\"", ""), ("externalId eq null", "bob cyd"),
            ("not (externalId sw \"E\")", "bob cyd"), ($"id eq \"{bob}\"", "bob"), ("id eq \"nonsense\"", ""), ("active eq false", "bob"),
            ("externalId eq E-1", "Ann"), ($"(id eq {bob}) or userName eq cyd", "bob cyd"), ("externalId eq jdoe", ""),
            ("emails[type eq work].value eq work@x.example", "Ann"),
            ("displayName eq \"Émile A\"", "Ann"), ("displayName ew \"LE a\"", "Ann"),
            ("emails[type eq \"work\"].value eq \"WORK@x.example\"", "Ann"), ("emails[type eq \"work\"].value eq \"home@x.example\"", ""),
            ("emails[type eq \"home\" and value co \"home\"]", "Ann"), ("emails[type eq \"work\"].value eq \"cyd@x.example\"", "cyd"),
            ("emails.value eq \"bob@x.example\"", "bob"), ("emails eq \"old@x.example\"", ""), ("emails[not (type pr)]", "bob"),
            ("name.familyName eq \"MÜLLER\"", "Ann"), ("name pr", "Ann"), ("title co \"0%\"", "Ann"), ("title sw \"10_\"", ""),
            ("title eq \"x' OR '1'='1\"", ""), ($"id eq \"{ann}\" and manager eq \"m1\"", "Ann"),
            ($"{Provider.Enterprise}:manager.value pr", "Ann"), ("urn:example:site:User:badges eq \"b\"", "Ann"),
            ("userName eq \"cyd\" or title pr and active eq true", "Ann cyd"),
            ("(userName eq \"bob\" or title pr) and active eq true", "Ann"),
            ($"groups.value eq \"{staff}\"", "Ann"), ("groups[display eq \"staff\"]", "Ann"),
            ("meta.lastModified gt \"2020-01-01T02:00:00+02:00\"", "Ann bob cyd"), ("meta.created lt \"2020-01-01T00:00:00Z\"", ""),
        ];

        foreach (var (filter, found) in cases)
        {
            var names = (await scim.FilterAsync("/Users", filter)).Resources().Each("userName").Order(StringComparer.Ordinal);
            Assert.Equal($"{filter}: {found}", $"{filter}: {string.Join(' ', names)}");
        }

        Assert.Single((await scim.FilterAsync("/Groups", $"displayName eq \"STAFF\" and members[value eq \"{ann}\"]")).Resources());
        Assert.Empty((await scim.FilterAsync("/Groups", $"id eq \"{staff}\" and members eq \"{bob}\"")).Resources());
        Assert.Single((await scim.SendAsync("POST", "/Users/.search", new { filter = "title co \"cook\"", count = 5 })).Resources());
    }

    [Fact]
    public async Task Filter_that_is_malformed_unsupported_or_too_large_is_refused()
    {
        await using var scim = await Provider.BorrowAsync();
        static string Nested(int depth, string inner) =>
            string.Concat(Enumerable.Repeat("not (title pr or ", depth)) + inner + new string(')', depth);
        static string Chain(int terms, string term) => string.Join(" or ", Enumerable.Repeat(term, terms));
        string[] filters =
        [
            "userName",
            "userName eq",
            "userName eq 'ann'",
            "userName eq ann lee",
            "(userName eq )",
            "userName is \"a\"",
            "userName eq \"a",
            "(userName pr",
            "userName pr)",
            "nosuch pr",
            "password eq \"a\"", "name.nosuch pr", "active gt true", "id co \"a\"", "meta.created gt \"soon\"", "emails[emails[type pr]]",
            "userName eq \"\\u0000\"", "userName eq \"\\ud800\"", $"userName eq \"{new string('a', 257)}\"", new string('(', 2000),
            Nested(9, "title pr"), Chain(33, "title pr"), "title pr" + new string(' ', 2048),
        ];

        foreach (var filter in filters)
        {
            (await scim.FilterAsync("/Users", filter)).Refused(400, "invalidFilter");
        }

        (await scim.FilterAsync("/Users", Nested(7, "emails[type eq \"a\" and not (value pr)]"))).Refused(400, "invalidFilter");
        (await scim.FilterAsync("/Users", Nested(7, $"emails[{Chain(25, "type ne \"a\"")}]"))).Expect(200);
    }

    [Fact]
    public async Task Pages_cover_every_user_once()
    {
        await using var scim = await Provider.BorrowAsync();
        string[] names = ["a", "b", "c", "d", "e"];
        await Task.WhenAll(names.Select(name => scim.AddUserAsync(name)));

        var pages = await Steps.AtOnceAsync(4, page => scim.Http.GetAsync($"/Users?count=2&startIndex={(2 * page) + 1}"));

        Assert.Equal(names, pages.SelectMany(page => page.Resources().Each("userName")).Order());
        Assert.All(pages, page => Assert.Equal(5, (int)page.Json["totalResults"]!));
        var none = await scim.Http.GetAsync("/Users?count=-1&startIndex=0");
        Assert.Equal(("5", "0", "1"), (none["totalResults"], none["itemsPerPage"], none["startIndex"]));
        (await scim.Http.GetAsync("/Users?count=many")).Refused(400, "invalidValue");
    }

    [Fact]
    public async Task Attributes_can_be_selected_and_excluded()
    {
        await using var scim = await Provider.BorrowAsync();
        var body =
            $$$"""
            {"userName":"ann","name":{"givenName":"A","familyName":"B"},
            "{{{Provider.Enterprise}}}":{"division":"D","department":"E"}}
            """;

        (await scim.SendAsync("POST", "/Users?attributes=(", body)).Refused(400, "invalidPath");
        var selected = (await scim.SendAsync("POST", $"/Users?attributes=NAME.givenName,{Provider.Enterprise}:division", body)).Expect(201);

        Assert.Equal(["schemas", "id", "name", Provider.Enterprise], selected.Json.AsObject().Select(member => member.Key));
        selected.Json["name"].Is("""{"givenName":"A"}""");
        selected.Json[Provider.Enterprise].Is("""{"division":"D"}""");
        var rest = (await scim.Http.GetAsync($"/Users?excludedAttributes=id,meta,groups,name.givenName,{Provider.Enterprise}"))
            .Resources()
            .Single();
        Assert.Equal(["schemas", "id", "userName", "name", "active"], rest.AsObject().Select(member => member.Key));
        rest["name"].Is("""{"familyName":"B"}""");
    }

    [Fact]
    public async Task Server_describes_itself_at_addresses_that_work()
    {
        await using var scim = await Provider.BorrowAsync();

        var features = (await scim.Http.GetAsync("/ServiceProviderConfig")).Expect(200);
        var (types, schemas) = (
            (await scim.Http.GetAsync("/ResourceTypes")).Resources(),
            (await scim.Http.GetAsync("/Schemas")).Resources());

        features.Json["filter"].Is("""{"supported":true,"maxResults":500}""");
        Assert.Equal(["/Users", "/Groups"], types.Each("endpoint"));
        Assert.Equal([.. types.Each("schema"), Provider.Enterprise], schemas.Each("id"));
        foreach (var entry in types.Concat(schemas))
        {
            (await (scim.Http with { Address = "" }).GetAsync((string)entry["meta"]!["location"]!)).Json.Is(entry.ToJsonString());
        }
    }

    [Fact]
    public async Task Every_failure_has_the_SCIM_format()
    {
        await using var scim = await Provider.BorrowAsync();
        var ann = $"/Users/{await scim.AddUserAsync()}";
        var expectant = scim with { Http = scim.Http.Expectant() };

        (await scim.Server.Http.GetAsync("/scim/v2/Users")).Refused(401);
        (await scim.Http.With("Origin", "https://elsewhere.example").GetAsync("/Users")).Refused(403);
        (await scim.Http.GetAsync("/Users/nobody")).Refused(404);
        (await scim.Http.DeleteAsync("/Users")).Refused(405);
        (await scim.Http.FormAsync("/Users", "userName=bob")).Refused(415);
        (await expectant.SendAsync("POST", "/Users", new { userName = new string('a', 70_000) })).Refused(413);
        (await expectant.SendAsync("POST", "/Groups", new { displayName = new string('a', 2_200_000) })).Refused(413);
        (await scim.SendAsync("POST", "/Users", new { userName = "bob", title = new string('a', 40_000) })).Refused(400, "invalidValue");
        (await scim.SendAsync("POST", "/Users", new { userName = "bob", ims = Enumerable.Repeat("a", 101) })).Refused(400, "invalidValue");
        (await scim.PatchAsync(ann, [.. Enumerable.Repeat(new { op = "remove", path = "title" }, 1001)])).Refused(400, "tooMany");
        var tooDeep = $"{{\"a\":{new string('[', 16)}{new string(']', 16)}}}";
        foreach (var body in new[] { "", "{", "[]", """{"userName":"a","USERNAME":"b"}""", tooDeep })
        {
            (await scim.SendAsync("POST", "/Users", body)).Refused(400, "invalidSyntax");
        }
    }
}
