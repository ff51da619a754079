using AuthServer.Guard;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.EntryPoints.Scim;

namespace AuthServer.Tests.Access.Apis;

public sealed class AudienceTests
{
    private const string Everything = "offline_access account orders.read orders.refund stock.read";

    [Fact]
    public async Task Api_that_was_asked_for_holds_through_the_second_factor()
    {
        await using var server = (await TeamApis.BorrowAsync()).Server;
        var (secret, recoveryCodes) = await server.EnrollAsync(await server.AsUserAsync());
        async Task<string> TicketAsync() => (await server.Http.SignInAsync(more: "audience=stock"))["mfa_token"];

        var byCode = await server.Http.SecondFactorAsync(await TicketAsync(), server.NextCode(secret));
        var byRecovery = await server.Http.SecondFactorAsync(await TicketAsync(), recoveryCodes[0]);
        var wider = await server.Http.SecondFactorAsync(await TicketAsync(), server.NextCode(secret), more: "audience=orders");

        Assert.Equal(["stock", "stock"], byCode.AudiencesOf().Concat(byRecovery.AudiencesOf()));
        wider.Expect(400, "invalid_target");
    }

    [Fact]
    public async Task Nobody_widens_an_api_or_gives_it_the_audience_of_another_service_without_holding_all()
    {
        await using var server = await TestServer.BorrowAsync("Clients:machine:Audiences=https://pay.example");
        await server.AddRoleAsync("operator", "authserver:apis:*", "orders:*");
        await server.AddUserAsync(roles: "operator");
        var ann = await server.AsUserAsync(scope: "admin");
        (await ann.PostAsync("/api/v1/apis", """{"id":"orders","permissions":["orders:*"]}""")).Expect(201);

        (await ann.PatchAsync("/api/v1/apis/orders", """{"permissions":["*"]}""")).Expect(403);
        (await ann.DeleteAsync("/api/v1/apis/orders")).Expect(403);
        (await ann.PatchAsync("/api/v1/apis/orders", new { resource = "https://pay.example" })).Expect(403);
        (await ann.PatchAsync("/api/v1/apis/orders", new { resource = TeamApis.Orders })).Expect(200);
    }

    [Fact]
    public async Task Consent_page_names_the_api_that_is_asked_for()
    {
        await using var server = (await TeamApis.BorrowAsync("Clients:mail:FirstParty=false")).Server;

        var visit = await (await Visit.SignedInAsync(server)).GoAsync(App.Mail.Authorize($"resource={TeamApis.Orders}"));

        Assert.Contains("Use orders in your name", visit.Last.Text);
    }

    [Fact]
    public async Task Token_for_one_api_carries_only_what_is_that_apis_and_the_other_refuses_it()
    {
        await using var server = (await TeamApis.BorrowAsync()).Server;

        foreach (var target in new[] { "audience=orders", $"resource={TeamApis.Orders}", "resource=https://ORDERS.example/api/" })
        {
            var tokens = await server.Http.SignInAsync(scope: Everything, more: target);

            Assert.Equal(["orders", TeamApis.Orders], tokens.AudiencesOf());
            Assert.Equal("offline_access orders.read tier2 tier3 tier4", tokens["scope"]);
            Assert.Equal(["orders:read"], tokens.Claims["permissions"].Strings());
            Assert.Equal("sales", (string?)tokens.Claims["department"]);
            Assert.Null(tokens.Claims["https://stock.example/login"]);
            (await server.CheckAsync(tokens, "audience=stock")).Expect(401, "token_invalid");
            (await server.Http.As(tokens.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_invalid");
        }
    }

    [Fact]
    public async Task Refresh_can_ask_for_another_of_the_apis_first_granted_and_never_for_more()
    {
        await using var server = (await TeamApis.StartAsync()).Server;
        Task<Reply> RefreshAsync(Reply tokens, string target) =>
            server.Http.TokenAsync("grant_type=refresh_token", "client_id=spa", $"refresh_token={tokens.RefreshToken}", target);

        var all = await server.Http.SignInAsync(scope: Everything);
        var stock = await RefreshAsync(all, "audience=stock");
        var again = await RefreshAsync(stock, "audience=");
        var one = await server.Http.SignInAsync(scope: Everything, more: "audience=orders");

        Assert.Equal(["orders", TeamApis.Orders, "stock", "authserver"], all.AudiencesOf());
        Assert.Equal(["stock"], stock.AudiencesOf());
        Assert.Equal("ann", (string?)stock.Claims["https://stock.example/login"]);
        Assert.Equal(all.AudiencesOf(), again.AudiencesOf());
        (await RefreshAsync(one, "audience=stock")).Expect(400, "invalid_target");
        (await RefreshAsync(one, "audience=authserver")).Expect(400, "invalid_target");
        Assert.Equal(one.AudiencesOf(), (await RefreshAsync(one, "audience=")).AudiencesOf());

        await server.RestartAsync("Clients:spa:Audiences=stock", "Clients:spa:Scopes=account");
        (await RefreshAsync(one, "audience=")).Expect(400, "invalid_target");
    }

    [Fact]
    public async Task Code_flow_keeps_its_apis_through_sign_in_and_consent()
    {
        await using var server = (await TeamApis.BorrowAsync("Clients:mail:FirstParty=false")).Server;
        var address = App.Mail.Authorize("scope=openid offline_access orders.read orders.refund stock.read", "audience=orders");

        var visit = await (await new Visit(server).GoAsync($"{address}&audience=stock")).SignInAsync();
        Assert.Contains("<li>See &lt;your&gt; orders</li>", visit.Shows("Allow mail?", "stock.read").Last.Text);
        Assert.DoesNotContain("<li>orders.refund", visit.Last.Text);
        var code = (await visit.SubmitAsync("decision=allow")).Answer["code"];
        Task<Reply> RedeemAsync(string target) => server.Http.TokenAsync(
            "grant_type=authorization_code", "client_id=mail", $"code={code}", $"redirect_uri={App.Mail.Callback}",
            $"code_verifier={App.Verifier}", "scope=openid", target);

        (await RedeemAsync("audience=authserver")).Expect(400, "invalid_target");
        var tokens = await RedeemAsync("audience=stock");
        Assert.Equal(["stock"], tokens.AudiencesOf());
        Assert.Equal(["orders", TeamApis.Orders, "stock"], (await App.Mail.RefreshAsync(server, tokens)).AudiencesOf());
        Assert.Equal("invalid_target", (await visit.GoAsync(App.Mail.Authorize("resource=https://other.example"))).Answer["error"]);
    }

    [Fact]
    public async Task Scope_with_a_permission_goes_only_to_its_holders_and_a_star_shrinks_to_the_patterns()
    {
        await using var server = (await TeamApis.BorrowAsync("Clients:machine:Roles=admin")).Server;

        var machine = await server.Http.MachineTokenAsync(scope: "orders.refund");

        Assert.Equal("orders.refund tier2 tier3 tier4", machine["scope"]);
        Assert.Equal(["orders:*", "stock:*"], machine.Claims["permissions"].Strings());
        Assert.Equal("tier2 tier3 tier4", (await server.Http.SignInAsync(scope: "orders.refund"))["scope"]);
        (await server.Http.MachineTokenAsync("root", "orders.read")).Expect(400, "invalid_scope");
        (await server.Http.SignInAsync(scope: "admin orders.read")).Expect(400, "invalid_scope");
        (await server.Http.SignInAsync(scope: "admin", more: "audience=orders")).Expect(400, "invalid_target");
        (await server.Http.SignInAsync(more: "audience=resource-api")).Expect(400, "invalid_target");
        Assert.Contains(
            "orders.refund", (await server.Http.GetAsync("/.well-known/openid-configuration")).Json["scopes_supported"].Strings());
    }

    [Fact]
    public async Task Api_is_managed_like_a_client_and_a_change_revokes_its_tokens()
    {
        await using var server = (await TeamApis.BorrowAsync()).Server;
        var admin = await server.AdminAsync();

        var created = await admin.PostAsync(
            "/api/v1/apis",
            """{"id":"billing","scopes":["bill",{"name":"void","permission":"billing:void"}],"claims":{"name":"username"}}""");
        var secret = (await admin.PostAsync(
            "/api/v1/clients", """{"id":"job","grants":["client_credentials"],"audiences":["billing"],"scopes":["bill"]}"""))
                .Expect(201)["secret"];
        var tokens = await server.Http.MachineTokenAsync("job", "bill", secret);
        (await server.CheckAsync(tokens, "audience=billing&scope=bill")).Expect(200);

        created.Expect(201).Json["scopes"]![1].Is("""{"name":"void","description":null,"permission":"billing:void"}""");
        (await admin.With("If-Match", "\"old\"").PatchAsync("/api/v1/apis/billing", new { })).Expect(412);
        (await admin.PatchAsync("/api/v1/apis/billing", new { resource = TeamApis.Orders })).Expect(409, "conflict");
        (await admin.PatchAsync("/api/v1/apis/orders", new { })).Expect(409, "conflict");
        (await admin.PatchAsync("/api/v1/clients/job", """{"scopes":["orders.read"]}""")).Expect(400, "validation_failed");
        (await admin.PatchAsync("/api/v1/apis/billing", """{"scopes":[]}""")).Expect(200);
        (await server.CheckAsync(tokens, "audience=billing")).Expect(401, "token_revoked");
        (await server.Http.MachineTokenAsync("job", "bill", secret)).Expect(400, "invalid_scope");
        (await admin.DeleteAsync("/api/v1/apis/billing")).Expect(204);
        (await admin.PatchAsync("/api/v1/clients/job", new { enabled = false })).Expect(200);
        Assert.Equal(["orders", "stock"], (await admin.GetAsync("/api/v1/apis")).Items.Each("id"));
    }

    [Fact]
    public async Task Restart_with_the_same_apis_revokes_nothing_and_one_without_an_api_removes_it()
    {
        await using var server = await TestServer.StartAsync();
        await server.RestartAsync("Apis:resource-api:Scopes=read");
        var tokens = await server.Http.MachineTokenAsync();

        await server.RestartAsync("Apis:resource-api:Scopes=read");
        (await server.CheckAsync(tokens, "audience=resource-api")).Expect(200);

        await server.RestartAsync();
        Assert.Empty((await (await server.AdminAsync()).GetAsync("/api/v1/apis")).Items);
    }

    [Fact]
    public async Task Api_that_could_mislead_a_reader_of_its_tokens_is_refused()
    {
        await using var server = await TestServer.StartAsync();
        var admin = await server.AdminAsync();
        string[] claims =
            ["sub", "AUD", "scope", "roles", "role", "permissions", "rev", "sid", "amr", "cnf", "act", "oi_prst", "email_verified"];
        string[] others =
        [
            """ "scopes":["tier1"] """, """ "scopes":["admin"] """, """ "scopes":["a b"] """, """ "scopes":[null] """,
            """ "scopes":[{}] """,
            """ "scopes":[7] """, """ "resource":"/orders" """, """ "resource":"https://a.example#b" """, """ "permissions":["a b"] """,
            """ "claims":{"x":"passwordHash"} """, """ "claims":{"x":null} """, """ "permissions":[null] """,
        ];

        foreach (var fields in claims.Select(claim => $$""" "claims":{"{{claim}}":"username"} """).Concat(others))
        {
            (await admin.PostAsync("/api/v1/apis", $$"""{"id":"a",{{fields}}}""")).Expect(400);
        }

        (await admin.PostAsync("/api/v1/apis", new { id = "authserver" })).Expect(400, "validation_failed");
        var refusal = await Assert.ThrowsAsync<SettingException>(() => server.RestartAsync("Apis:orders:Claims:sub=email"));
        Assert.StartsWith("Apis:orders:Claims needs mending.", refusal.Message);
    }
}
