using System.Text.Json;
using System.Text.Json.Nodes;
using AuthServer.Tests.EntryPoints.Console;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.Extensions.DependencyInjection;

namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>What real providers send. Each test adds a provider of its own to one server.</summary>
public sealed class ProviderQuirkTests(ProviderQuirkTests.Site site) : IClassFixture<ProviderQuirkTests.Site>
{
    private const string Providers = "/api/v1/providers";
    private const string Staff = """ "groups": [{"name": "staff", "roles": ["clerk"], "tier": 2}] """;
    private const string Unusable = "cannot be used at the moment";

    public static TheoryData<string> HarmlessQuirks => [.. Quirk.Harmless.Keys];

    private TestServer Server => site.Server;

    [Theory]
    [MemberData(nameof(HarmlessQuirks))]
    public async Task User_signs_in_and_signs_in_again_despite(string quirk)
    {
        await using var corp = await ScriptedProvider.StartAsync(Quirk.Harmless[quirk]);
        var id = await AddAsync(corp);

        var visit = (await corp.SignInAsync(Server, "u1", id: id)).Shows("Profile");
        corp.Authentications.Clear();
        var asked = (await visit.GoAsync($"/sign-in/{id}")).Answer;

        Assert.Equal(("login", false), (asked["prompt"], asked.ContainsKey("max_age")));
        (await corp.ReturnAsync(Server, visit, "u1")).Shows("Profile");
        Assert.Single(corp.Authentications);
    }

    [Theory]
    [InlineData("prompt=login", "login")]
    [InlineData("max_age=60", "login")]
    [InlineData("prompt=consent", null)]
    public async Task Applications_demand_for_a_new_sign_in_reaches_the_provider_even_if_it_was_pushed(string demand, string? prompt)
    {
        await using var corp = await ScriptedProvider.StartAsync();
        var id = await AddAsync(corp);
        string[] asked = [demand, $"provider={id}"];
        string[] addresses = [App.Mail.Authorize(asked), PushedRequestTests.AddressOf(await PushedRequestTests.PushAsync(Server, asked))];

        foreach (var address in addresses)
        {
            var visit = await new Visit(Server).GoAsync(address);

            Assert.Equal(prompt, visit.Answer.GetValueOrDefault("prompt"));
            await App.Mail.TokensAsync(Server, await corp.ReturnAsync(Server, visit, "u1"));
        }
    }

    [Fact]
    public async Task Pinned_method_is_the_only_one_tried_and_the_log_has_the_providers_words()
    {
        await using var corp = await ScriptedProvider.StartAsync(Quirk.Harmless["client registered for Basic"]);
        var id = await AddAsync(corp, """ "clientAuthentication": "post" """);
        var admin = await Server.AdminAsync();

        (await corp.SignInAsync(Server, "u1", id: id)).Shows("Sign in", Unusable);
        Assert.Contains("The client uses another method.", await Server.LogsAsync($"provider {id} failed: invalid_client"));
        var pinned = await admin.PatchAsync($"{Providers}/{id}", new { clientAuthentication = "Basic" });
        Assert.Equal("Basic", pinned["clientAuthentication"]);
        (await corp.SignInAsync(Server, "u1", id: id)).Shows("Profile");
        Assert.Equal(["post", "basic"], corp.Authentications);

        var refused = await admin.PatchAsync($"{Providers}/{id}", new { clientAuthentication = "1" });
        Assert.NotNull(refused.Expect(400).Json["errors"]!["clientAuthentication"]);
    }

    [Fact]
    public async Task Refused_code_is_sent_once_and_no_secret_of_the_refusal_is_logged()
    {
        var refusal = $$"""{"error": "invalid_grant", "error_description": "Nothing for {{ScriptedProvider.Secret}} here"}""";
        await using var corp = await ScriptedProvider.StartAsync(new() { Takes = "post", Refusal = refusal });
        var id = await AddAsync(corp);

        (await corp.SignInAsync(Server, "u1", id: id)).Shows("Sign in", Unusable);

        Assert.Contains("Nothing for [redacted] here", await Server.LogsAsync($"provider {id} failed: invalid_grant"));
        Assert.Single(corp.Authentications);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Token_or_sign_in_that_is_older_than_any_skew_is_refused(bool timesAsTexts)
    {
        await using var corp = await ScriptedProvider.StartAsync(new() { TimesAsTexts = timesAsTexts });
        var id = await AddAsync(corp);
        var now = Server.Clock.GetUtcNow().ToUnixTimeSeconds();
        var visit = await corp.SignInAsync(Server, "u1", id: id);

        (await corp.SignInAsync(Server, "u1", new { exp = now - 400 }, id)).Shows("Sign in", Unusable);
        foreach (var old in (object[])[now - 3600, now - 3600.5])
        {
            await visit.GoAsync($"/sign-in/{id}");
            (await corp.ReturnAsync(Server, visit, "u1", new { auth_time = old })).Shows("Sign in", Unusable);
        }
    }

    [Theory]
    // Keycloak.
    [InlineData("realm_access.roles", """{"realm_access": {"roles": ["other", "staff"]}}""", true)]
    [InlineData("resource_access.app.example.roles", """{"resource_access": {"app.example": {"roles": ["staff"]}}}""", true)]
    // ZITADEL.
    [InlineData("urn:zitadel:iam:org:project:roles", """{"urn:zitadel:iam:org:project:roles": {"staff": {"1": "corp.example"}}}""", true)]
    [InlineData("groups", """{"groups": "staff"}""", true)]
    [InlineData("groups.name", """{"groups": [{"name": "other"}, {"name": "staff"}]}""", true)]
    [InlineData("https://corp.example/app.teams", """{"https://corp.example/app": {"teams": {"staff": true}}}""", true)]
    [InlineData("a.b", """{"a.b": ["staff"], "a": {"b": ["other"]}}""", true)]
    [InlineData("a.b", """{"a.b": ["other"], "a": {"b": ["staff"]}}""", false)]
    [InlineData("a.b", """{"a.b": [], "a": {"b": ["staff"]}}""", false)]
    [InlineData("groups", """{"groups": {"staff": false, "other": {"staff": true}}}""", false)]
    [InlineData("groups", """{"groups": "other,staff"}""", false)]
    public async Task Groups_are_found_by_name_or_by_path(string claim, string claims, bool isMember)
    {
        await using var corp = await ScriptedProvider.StartAsync();
        var id = await AddAsync(corp, $""" "groupsClaim": "{claim}", {Staff}""");

        var user = await UserAsync(await corp.SignInAsync(Server, "u1", JsonElement.Parse(claims), id));

        Assert.Equal(isMember ? ["clerk"] : [], user.Json["roles"].Strings());
        Assert.DoesNotContain(Server.Log, line => line.Contains($"provider {id} gets no group"));
    }

    [Fact]
    public async Task Attribute_is_found_by_its_path_and_a_flag_may_be_a_text()
    {
        await using var corp = await ScriptedProvider.StartAsync();
        var id = await AddAsync(
            corp, """ "domains": ["corp.example"], "attributes": {"land": "address.country", "floor": "desk.floor"} """);
        // Cognito writes email_verified as a text.
        var claims = new { email = "a@corp.example", email_verified = "true", address = new { country = "FI" }, desk = new { floor = 3 } };

        var user = await UserAsync(await corp.SignInAsync(Server, "u1", claims, id));

        Assert.Equal(("true", """{"floor":"3","land":"FI"}"""), (user["emailConfirmed"], user.Json["attributes"]!.ToJsonString()));
        (await corp.SignInAsync(Server, "u1", new { claims.email, email_verified = "false" }, id)).Shows("Sign in", "has not verified");
        Assert.Contains("domain_not_allowed", (await AuditAsync(user)).Each("reason"));
    }

    [Theory]
    // Both are in Entra's ID token claims reference.
    [InlineData("""{"_claim_names": {"groups": "src1"}, "_claim_sources": {"src1": {"endpoint": "x"}}}""", "more than 200 groups")]
    [InlineData("""{"hasgroups": true}""", "only the groups assigned to the application")]
    [InlineData("{}", "sent no claim groups")]
    public async Task Roles_that_go_because_no_groups_were_sent_leave_the_cause_and_the_mend(string claims, string words)
    {
        await using var corp = await ScriptedProvider.StartAsync();
        var id = await AddAsync(corp, Staff);
        await corp.SignInAsync(Server, "u1", new { groups = new[] { "staff" } }, id);

        var user = await UserAsync(await corp.SignInAsync(Server, "u1", JsonElement.Parse(claims), id));

        Assert.Equal(("4", 0), (user["tier"], user.Json["roles"].Strings().Length));
        Assert.Contains(words, await Server.LogsAsync($"provider {id} gets no group"));
        var entry = Assert.Single(await AuditAsync(user), one => (string?)one["kind"] == "user.provider_groups_missing");
        Assert.Contains(words, (string?)entry["detail"]);
    }

    [Fact]
    public async Task Later_sign_in_stores_a_change_to_the_label_an_attribute_or_the_groups_alone()
    {
        await using var corp = await ScriptedProvider.StartAsync();
        var id = await AddAsync(corp, $$""" "attributes": {"dept": "department"}, {{Staff}}""");
        async Task<string> SignInAsync(string name, string department, params string[] groups)
        {
            var user = await UserAsync(await corp.SignInAsync(Server, "u1", new { name, department, groups }, id));
            var link = (await (await Server.AdminAsync()).GetAsync($"{Steps.Users}/{user["id"]}/providers")).Items.Single();
            return $"{user["displayName"]} {link["label"]} {user.Json["attributes"]!["dept"]} {user["tier"]}";
        }

        Assert.Equal("Bo Bo it 4", await SignInAsync("Bo", "it"));
        Assert.Equal("Bo Cy it 4", await SignInAsync("Cy", "it"));
        Assert.Equal("Bo Cy hr 4", await SignInAsync("Cy", "hr"));
        Assert.Equal("Bo Cy hr 2", await SignInAsync("Cy", "hr", "staff"));
    }

    [Fact]
    public async Task Console_keeps_names_with_commas_and_bars_and_pins_the_method()
    {
        await using var corp = await ScriptedProvider.StartAsync();
        await Server.AddRoleAsync("Sales, EMEA | North");
        var id = await AddAsync(corp);
        var visit = await Server.ManageAsync();
        string[] typed =
        [
            $"authority={corp.Address}", "clientId=authserver", "tier=4", "clientAuthentication=Post", "groups.name=cn=a,ou=b | c",
            "groups.roles=Sales, EMEA | North\r\nclerk", "groups.tier=3", "attributes.name=dept", "attributes.claim=a=b",
        ];

        (await visit.SendAsync($"/console/providers/{id}", [.. typed, "attributes.name=dept"])).Shows(id, "dept is listed twice");
        (await visit.SubmitAsync(typed)).Shows(id, "Sales, EMEA | North\nclerk</textarea>");

        var stored = await (await Server.AdminAsync()).GetAsync($"{Providers}/{id}");
        var group = Assert.Single(stored.Json["groups"]!.AsArray())!;
        Assert.Equal(["Sales, EMEA | North", "clerk"], group["roles"].Strings());
        Assert.Equal(
            ("cn=a,ou=b | c", 3, "a=b", "Post"),
            ((string?)group["name"], (int?)group["tier"], (string?)stored.Json["attributes"]!["dept"], stored["clientAuthentication"]));
    }

    [Fact]
    public async Task GitHub_gives_the_primary_address_if_it_is_verified()
    {
        var gitHub = new ScriptedGitHub();
        await using var server = await App.StartServerAsync();
        server.Replace = services => services.AddSingleton<Func<HttpClientHandler>>(() => gitHub);
        await server.RestartAsync([.. ((string[])["Type=GitHub", "ClientId=c", "ClientSecret=s", "CreateUsers=true"])
            .Select(setting => $"Providers:hub:{setting}")]);
        var number = 0;
        async Task<string> AddressAsync(string? shown, params object[]? emails)
        {
            (gitHub.Profile, gitHub.Emails) = (new { id = ++number, login = $"cat{number}", email = shown }, emails);
            var visit = await new Visit(server).GoAsync("/sign-in/hub");
            Assert.Equal("user:email", visit.Answer["scope"]);
            await visit.GoAsync($"/sign-in/hub/callback?code=c&state={visit.Answer["state"]}&iss=https://github.com/login/oauth");
            Assert.True(visit.Title == "Profile", string.Join('\n', server.Log.TakeLast(5)));
            var user = (await (await server.AdminAsync()).GetAsync($"{Steps.Users}?search=cat{number}")).Items.Single();
            return $"{user["email"]} {user["emailConfirmed"]}";
        }

        static object Email(string email, bool primary, bool verified) => new { email, primary, verified, visibility = (string?)null };

        Assert.Equal("b@x.example true", await AddressAsync(null, Email("a@x.example", false, true), Email("b@x.example", true, true)));
        Assert.Equal("d@x.example true", await AddressAsync("c@x.example", Email("d@x.example", true, true)));
        Assert.Equal(" false", await AddressAsync(null, Email("e@x.example", true, false), Email("f@x.example", false, true)));
        Assert.Equal("g@x.example false", await AddressAsync("g@x.example", null));
        await server.LogsAsync("needs the scope user:email");
    }

    private async Task<string> AddAsync(ScriptedProvider corp, string members = "")
    {
        var id = $"p{Guid.NewGuid():N}";
        var provider = new JsonObject
        {
            ["id"] = id,
            ["authority"] = corp.Address,
            ["clientId"] = "authserver",
            ["clientSecret"] = ScriptedProvider.Secret,
            ["createUsers"] = true,
        };
        (await (await Server.AdminAsync()).PostAsync(Providers, Quirk.With(provider, members))).Expect(201);
        return id;
    }

    private async Task<Reply> UserAsync(Visit visit) => await (await Server.AdminAsync())
        .GetAsync($"{Steps.Users}/{(await App.Mail.EnterAsync(Server, visit.Shows("Profile"))).Claims["sub"]}");

    private async Task<IEnumerable<JsonNode>> AuditAsync(Reply user) =>
        (await (await Server.AdminAsync()).GetAsync($"/api/v1/audit?userId={user["id"]}")).Expect(200).Items;

    public sealed class Site : IAsyncLifetime
    {
        internal TestServer Server { get; private set; } = null!;

        public async ValueTask InitializeAsync()
        {
            Server = await App.StartServerAsync();
            await Server.AddRoleAsync("clerk");
        }

        public ValueTask DisposeAsync() => Server.DisposeAsync();
    }
}
