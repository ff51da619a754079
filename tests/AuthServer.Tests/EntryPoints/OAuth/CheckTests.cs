using AuthServer.Storage;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.EntryPoints.OAuth.Dpop;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.EntryPoints.OAuth;

public sealed class CheckTests
{
    [Fact]
    public async Task Proxy_gets_guards_answer_and_always_all_six_headers()
    {
        var (server, ann) = await TeamApis.BorrowAsync();
        await using var _ = server;
        await server.AddRoleAsync("Büro, West");
        await server.ChangeUserAsync(ann, """{"roles":["clerk","Büro, West"]}""");
        var tokens = await server.Http.SignInAsync(scope: "orders.read");
        string[] names = ["Subject", "Client", "Tier", "Scopes", "Roles", "Organization"];

        var user = await server.Http.As(tokens.AccessToken).With("Origin", "https://app.example")
            .SendAsync("PUT", "/connect/check?audience=orders&tier=2&scope=orders.read&role=clerk&permission=orders:read");
        var machine = await server.CheckAsync(await server.Http.MachineTokenAsync(), "audience=stock");

        Assert.Equal(
            [ann, "spa", "2", "orders.read tier2 tier3 tier4", "B%C3%BCro%2C%20West,clerk", ""],
            names.Select(name => user.Expect(200).Headers[$"X-Auth-{name}"]));
        Assert.Equal("", machine.Expect(200).Headers["X-Auth-Roles"]);
        (await server.CheckAsync(tokens, "audience=orders&tier=1")).Expect(403, "insufficient_tier");
        (await server.CheckAsync(tokens, "audience=orders&scope=orders.read&scope=stock.read")).Expect(403, "insufficient_scope");
        (await server.CheckAsync(tokens, "audience=orders&role=admin")).Expect(403, "insufficient_permission");
        Assert.Equal("Bearer", (await server.Http.GetAsync("/connect/check?audience=orders")).Expect(401).Headers["WWW-Authenticate"]);
        foreach (var query in new[] { "", "tier=1", "audience=orders&audience=stock", "audience=orders&teir=1", "audience=orders&tier=",
            "audience=orders&tier=5" })
        {
            (await server.CheckAsync(tokens, query)).Expect(400, "validation_failed");
        }

        server.Clock.Advance(TimeSpan.FromMinutes(11));
        await server.Get<ChangeFollower>().CatchUpAsync();
        (await server.CheckAsync(tokens, "audience=orders")).Expect(401, "token_expired");
    }

    [Fact]
    public async Task Organization_must_be_the_tokens_own_and_only_rights_in_it_count()
    {
        await using var server = await TestServer.BorrowAsync(OrganizationSteps.OptionalOrganizations);
        await server.AddRoleAsync("everything", "*");
        await server.AddOrganizationRoleAsync("accountant", "billing:*");
        var (ann, bob) = (await server.AddUserAsync("ann", 3, "ann@example.com", "everything"), await server.AddUserAsync("bob"));
        var (acme, globex) = (await server.AddOrganizationAsync("acme"), await server.AddOrganizationAsync("globex"));
        await server.SetMemberAsync(acme, ann);
        await server.SetMemberAsync(globex, ann, "owner");
        await server.SetMemberAsync(acme, bob, "accountant");
        var (ofAnn, ofBob) = (await server.Http.SignInToAsync("acme"), await server.Http.SignInToAsync("acme", "bob"));
        var forNone = await server.Http.SignInAsync();
        Task<Reply> CheckAsync(Reply tokens, string rules) => server.CheckAsync(tokens, $"audience=resource-api&{rules}");

        foreach (var rules in new[] { "", "organization=acme", $"organization={acme}&org_permission=billing:read", "organization=acme&/a" })
        {
            Assert.Equal(acme, (await CheckAsync(ofBob, rules)).Expect(200).Headers["X-Auth-Organization"]);
        }

        foreach (var other in new[] { "globex", globex, "ACME", acme.Replace("-", ""), "*", "%20", "acme/a", "acme&organization=globex" })
        {
            (await CheckAsync(ofAnn, $"organization={other}")).Expect(403, "wrong_organization");
        }

        foreach (var rules in new[] { "organization=", "organization", "organization=acme&organization=", "org_permission=" })
        {
            (await CheckAsync(ofBob, rules)).Expect(400, "validation_failed");
        }

        (await CheckAsync(forNone, "organization=acme")).Expect(403, "wrong_organization");
        (await CheckAsync(forNone, "org_permission=billing:read")).Expect(403, "wrong_organization");
        (await CheckAsync(ofAnn, "org_permission=billing:read")).Expect(403, "insufficient_permission");
        (await CheckAsync(ofBob, "permission=billing:read")).Expect(403, "insufficient_permission");
        (await CheckAsync(ofBob, "role=accountant")).Expect(403, "insufficient_permission");

        var key = new DpopKey(server.Clock);
        var bound = (await server.Http.Proving(key).SignInToAsync("globex")).AccessToken;
        var proven = await server.Http.As(bound, key.Proof("GET", $"{server.Address}/connect/check", bound))
            .GetAsync("/connect/check?audience=resource-api&organization=globex");
        Assert.Equal(globex, proven.Expect(200).Headers["X-Auth-Organization"]);

        await server.RemoveMemberAsync(acme, bob);
        (await CheckAsync(ofBob, "organization=acme")).Expect(401, "token_revoked");
    }

    [Fact]
    public async Task Slug_that_an_api_could_read_as_another_organizations_id_is_refused()
    {
        await using var server = await TestServer.BorrowAsync();
        var digits = (await server.AddOrganizationAsync()).Replace("-", "");
        var slug = string.Join('-', digits.Chunk(4).Select(group => new string(group)));

        (await (await server.AdminAsync()).PostAsync(OrganizationSteps.OrganizationsPath, new { slug })).Expect(400, "validation_failed");
    }

    [Fact]
    public async Task Proxy_that_appends_the_callers_path_has_its_own_rules_and_no_others()
    {
        var (server, ann) = await TeamApis.BorrowAsync();
        await using var _ = server;
        var good = (await server.Http.SignInAsync(scope: "", more: "audience=orders")).AccessToken;
        var forStock = (await server.Http.SignInAsync(scope: "", more: "audience=stock")).AccessToken;
        var key = new DpopKey(server.Clock);
        var bound = (await server.Http.Proving(key).SignInAsync(scope: "", more: "audience=orders")).AccessToken;
        (string Prefix, string Header)[] proxies =
        [
            ("/connect/check?audience=orders", "audience=stock"), ("/connect/check?audience=orders&tier=2", "audience=stock"),
            ("/connect/check?audience=orders&permission=orders:read&", "audience=stock"), ("/connect/check", "audience=orders&tier=2"),
        ];
        string[] paths =
        [
            "/", "/?page=2", "/orders/7?page=2&tier=1", "/a?b&audience=stock&/", "/audience=stock/a", "//a%2Fb&tier=1/", "/%2e%2e/a",
            "/a/../../../../health/live", "/../check?audience=stock",
        ];

        foreach (var (prefix, header) in proxies)
        {
            foreach (var target in paths.Select(path => prefix + path))
            {
                Assert.Equal((target, 200, 401), (target, await StatusAsync(target, good), await StatusAsync(target, forStock)));
            }

            var proxy = server.Http.With("X-Auth-Rules", header).With("Host", "api.example").With("X-Forwarded-Proto", "https");
            Assert.Equal(ann, (await Proving().PostAsync($"{prefix}/orders/a%20b?page=2")).Expect(200).Headers["X-Auth-Subject"]);
            (await Proving().PostAsync($"{prefix}/invoices")).Expect(401);
            (await Proving().With("X-Forwarded-Method", "POST").DeleteAsync($"{prefix}/orders/a%20b")).Expect(401);
            Assert.NotEqual(200, (await Proving().With("X-Forwarded-Uri", "/orders/a%20b").PostAsync($"{prefix}/invoices")).Status);

            Task<int> StatusAsync(string target, string token) =>
                RawRequest.StatusAsync(server.Address, target, $"Authorization: Bearer {token}", $"X-Auth-Rules: {header}");

            Endpoint Proving() => proxy.As(bound, key.Proof("POST", "https://api.example/orders/a%20b", bound));
        }

        var caller = server.Http.As(good);
        var withRules = caller.With("X-Auth-Rules", "audience=orders");
        (await caller.GetAsync("/connect/check?audience=orders&tier=1/orders")).Expect(403, "insufficient_tier");
        (await caller.With("X-Auth-Rules", "audience=orders&tier=1").GetAsync("/connect/check/orders")).Expect(403, "insufficient_tier");
        Assert.Contains("in its prefix", (await caller.GetAsync("/connect/check/orders?audience=orders")).Expect(400).Text);
        (await caller.GetAsync("/connect/check/audience=orders/orders")).Expect(400);
        (await caller.GetAsync("/connect/check/?audience=orders")).Expect(200);
        (await withRules.GetAsync("/connect/check/?audience=stock")).Expect(400);
        (await withRules.With("X-Forwarded-Uri", "/orders").GetAsync("/connect/check/misspelt")).Expect(400);
    }

    [Fact]
    public async Task Slash_that_may_be_part_of_a_rule_is_not_taken_for_the_callers_path()
    {
        await using var server = await TestServer.BorrowAsync("Clients:spa:Audiences=shop,shop/orders,stock");
        await server.AddRoleAsync("sales");
        await server.AddUserAsync("ann", 3, "ann@example.com", "sales");
        var forShop = server.Http.As((await server.Http.SignInAsync(scope: "", more: "audience=shop")).AccessToken);
        var forAll = server.Http.As((await server.Http.SignInAsync(scope: "")).AccessToken);

        (await forAll.GetAsync("/connect/check?audience=shop/orders&role=sales")).Expect(200);
        (await forAll.GetAsync("/connect/check?audience=shop/orders&tier=1")).Expect(403, "insufficient_tier");
        (await forAll.GetAsync("/connect/check?audience=shop&role=sales/north")).Expect(403);
        (await forAll.With("X-Forwarded-Uri", "/").GetAsync("/connect/check?audience=stock/old")).Expect(401);
        (await forShop.GetAsync("/connect/check?audience=shop/orders")).Expect(401);
        (await forShop.GetAsync("/connect/check?audience=shop&/orders")).Expect(200);
    }

    [Fact]
    public async Task Header_in_latin_1_refuses_no_request_unless_it_is_the_token()
    {
        const string Check = "/connect/check?audience=resource-api";
        await using var server = await TestServer.BorrowAsync();
        var token = $"Authorization: Bearer {(await server.Http.MachineTokenAsync()).AccessToken}";
        string[] names =
        [
            "X-File-Name", "Cookie", "User-Agent", "Referer", "Accept", "Accept-Language", "Content-Type", "X-Tracking-Id", "traceparent",
            "baggage", "X-Forwarded-Uri", "X-Forwarded-Host", "X-Forwarded-For",
        ];

        foreach (var name in names)
        {
            foreach (var target in new[] { Check, "/sign-in", "/.well-known/jwks" })
            {
                var status = await RawRequest.StatusAsync(server.Address, target, token, $"{name}: a=é");
                Assert.Equal((name, target, 200), (name, target, status));
            }
        }

        Assert.Equal(200, await RawRequest.StatusAsync(server.Address, Check, token, "Origin: https://é.example"));
        Assert.Equal(401, await RawRequest.StatusAsync(server.Address, Check, $"{token}é"));
        Assert.Equal(400, await RawRequest.StatusAsync(server.Address, Check, token, "User-Agent: a\0b"));
    }

    [Fact]
    public async Task Another_node_hears_of_a_revocation_and_of_a_withdrawn_key()
    {
        await using var server = await App.BorrowServerAsync();
        var node = await server.AddNodeAsync();
        var first = await server.Http.SignInAsync();
        var second = await server.Http.SignInAsync();
        (await node.CheckAsync(first, "audience=resource-api")).Expect(200);
        (await node.CheckAsync(second, "audience=resource-api")).Expect(200);

        await server.Http.FormAsync("/connect/revocation", "client_id=spa", $"token={first.RefreshToken}");
        await Eventually.TrueAsync(async () => (await node.CheckAsync(first, "audience=resource-api")).Code == "token_revoked");
        (await node.CheckAsync(second, "audience=resource-api")).Expect(200);

        await (await server.AdminAsync()).PostAsync("/api/v1/keys/rotate", new { emergency = true });
        await Eventually.TrueAsync(async () => (await node.CheckAsync(second, "audience=resource-api")).Code == "token_revoked");
    }

    [Fact]
    public async Task Head_is_answered_as_get_without_the_content()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        string[] paths =
        [
            "/.well-known/openid-configuration", "/.well-known/oauth-authorization-server", "/.well-known/jwks", "/health/ready",
            "/captcha",
            "/assets/site.css", "/sign-in", "/api/v1/users", "/api/v1/users/nobody", "/connect/userinfo",
        ];

        foreach (var path in paths)
        {
            var get = await admin.GetAsync(path);
            var head = await admin.SendAsync("HEAD", path);
            Assert.Equal(
                (path, get.Status, get.Headers["Content-Type"], 0), (path, head.Status, head.Headers["Content-Type"], head.Body.Length));
        }
    }
}
