using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http.Connections;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Rewrite;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Client;
using static Guard.Tests.Fixtures.Organization;

namespace Guard.Tests.Access;

public sealed class OrganizationRuleTests(Services services)
{
    private const string Wrong = "403 wrong_organization";
    private const string Lacking = "403 insufficient_permission";

    private readonly MockIssuer _issuer = services.Issuer;

    public static MatrixTheoryData<Setup, string> Routes => new(
        [Setup.Whole, Setup.SchemeAlone],
        ["/orgs/{0}", "/orgs/{0}/invoices", "/policy/{0}", "/asking/{0}", "/optional/{0}", "/files/{0}/a/b"]);

    public static TheoryData<HttpTransportType> Transports =>
        [HttpTransportType.WebSockets, HttpTransportType.ServerSentEvents, HttpTransportType.LongPolling];

    [Theory, MemberData(nameof(Routes))]
    public async Task Route_opens_for_the_tokens_id_or_slug_in_no_other_spelling(Setup setup, string route)
    {
        var api = await SharedAsync(setup);
        var member = _issuer.MemberToken(Acme);
        Task<string> OutcomeAsync(string key, string? token) => api.OutcomeAsync($"GET {route.Replace("{0}", key)}", token);
        string[] others =
        [
            "globex", Globex.Id, "Acme", "acme%20", "%2561cme", "acme%2F..%2Fglobex", "acme,globex", "*", Acme.Id.ToUpperInvariant(),
            Acme.Id.Replace("-", ""), $"%7B{Acme.Id}%7D",
        ];

        Assert.Equal(("200", "200"), (await OutcomeAsync("acme", member), await OutcomeAsync(Acme.Id, member)));
        await Assert.AllAsync(others, async key => Assert.Equal((key, Wrong), (key, await OutcomeAsync(key, member))));
        Assert.Equal(Wrong, await OutcomeAsync("acme", _issuer.Token(new { scope = "tier1", permissions = new[] { "*" } })));
        Assert.Equal("401 token_missing", await OutcomeAsync("acme", null));
    }

    [Fact]
    public async Task Rights_in_an_organization_and_global_rights_never_stand_in_for_each_other()
    {
        var api = await SharedAsync(Setup.Whole);
        var owner = _issuer.MemberToken(Acme with { Roles = ["admin"], Permissions = ["*"] });
        var global = new { roles = new[] { "admin" }, permissions = new[] { "*" } };

        Assert.Equal("200", await api.OutcomeAsync("GET /billing", owner));
        Assert.Equal("200", await api.OutcomeAsync("GET /billing", _issuer.MemberToken(Acme with { Permissions = ["billing:*"] })));
        Assert.Equal(Lacking, await api.OutcomeAsync("GET /billing", _issuer.MemberToken(Acme, global)));
        Assert.Equal(Wrong, await api.OutcomeAsync("GET /billing", _issuer.Token(global)));
        foreach (var path in new[] { "/global/role", "/global/permission", "/global/policy" })
        {
            Assert.Equal(Lacking, await api.OutcomeAsync($"GET {path}", owner));
            Assert.Equal("200", await api.OutcomeAsync($"GET {path}", _issuer.MemberToken(Acme, global)));
        }
    }

    [Fact]
    public async Task Only_four_claims_of_the_right_types_are_a_membership()
    {
        var api = await SharedAsync(Setup.Whole);
        object[] flaws =
        [
            new { org_id = (string?)null }, new { org_name = (string?)null }, new { org_roles = (string?)null },
            new { org_permissions = (string?)null }, new { org_id = "" }, new { org_id = 7 }, new { org_id = new[] { Acme.Id } },
            new { org_name = true }, new { org_roles = "owner" }, new { org_roles = new[] { 1 } }, new { org_permissions = "*" },
            new { org_permissions = new[] { new[] { "*" } } }, new { org_permissions = new { all = "*" } },
        ];
        var mapped = _issuer.Token(new { org_id = Acme.Id });

        await Assert.AllAsync(
            flaws, async flaw => Assert.Equal(Wrong, await api.OutcomeAsync("GET /any", _issuer.MemberToken(Acme, flaw))));
        Assert.Equal((Wrong, "200"), (await api.OutcomeAsync("GET /any", mapped), await api.OutcomeAsync("GET /mapped", mapped)));
        Assert.Equal("200", await api.OutcomeAsync("GET /orgs/2027-01-02", _issuer.MemberToken(Acme with { Slug = "2027-01-02" })));
    }

    [Fact]
    public async Task Rule_that_finds_no_route_value_refuses_and_names_it()
    {
        var api = await SharedAsync(Setup.Whole);

        foreach (var path in new[] { "/optional?org=acme", "/policy" })
        {
            var reply = await api.SendAsync($"GET {path}", _issuer.MemberToken(Acme));

            Assert.Equal(Wrong, reply.Outcome);
            Assert.Contains("route value \"org\"", reply["detail"]);
        }

        Assert.Throws<ArgumentNullException>(() => new RequireOrganizationAttribute(null!));
    }

    [Fact]
    public async Task Request_that_is_routed_again_is_judged_by_its_last_route()
    {
        var api = await SharedAsync(Setup.Whole);
        var member = _issuer.MemberToken(Acme);

        Assert.Equal("200", await api.OutcomeAsync("GET /orgs/acme?moved=" + Acme.Id, member));
        Assert.Equal(Wrong, await api.OutcomeAsync("GET /orgs/acme?moved=globex", member));
    }

    [Fact]
    public async Task Rules_in_the_settings_take_any_organization_a_named_one_or_the_one_in_the_path()
    {
        var api = await SharedAsync(Setup.Whole);
        var (acme, globex) = (_issuer.MemberToken(Acme), _issuer.MemberToken(Globex with { Permissions = ["files:write"] }));
        string[] elsewhere =
            ["/FILES/globex", "/files//globex/a", "/files/acme/..%2Fglobex/a", "/files/globex/..%2Facme/a", "/files%2Fglobex"];

        await Assert.AllAsync(elsewhere, async path => Assert.Equal(Wrong, await api.OutcomeAsync($"GET {path}", acme)));
        Assert.Equal(Lacking, await api.OutcomeAsync("POST /files/acme/a", acme));
        Assert.Equal(Wrong, await api.OutcomeAsync("POST /files/globex/a", acme));
        Assert.Equal("200", await api.OutcomeAsync("POST /files/globex/a", globex));
        Assert.Equal(("200", Wrong), (await api.OutcomeAsync("GET /pilot", acme), await api.OutcomeAsync("GET /pilot", globex)));
        Assert.Equal("200", await api.OutcomeAsync("GET /members", globex));
        Assert.Equal(Wrong, await api.OutcomeAsync("GET /members", _issuer.Token()));
    }

    [Theory]
    [InlineData("/orgs/{org}/**", "org", "the same text in Organization")]
    [InlineData("/orgs/*/**", "{org}", "with {org} as one whole segment")]
    [InlineData("/**/{org}", "{org}", "before any **")]
    [InlineData("/{org}/{org}", "{org}", "with {org} as one whole segment")]
    [InlineData("/orgs/**", "", "Give it one value")]
    public async Task Rule_in_the_settings_that_would_not_compare_the_path_stops_the_start(string path, string organization, string advice)
    {
        var mistake = await Assert.ThrowsAsync<SettingException>(() =>
            RunningApi.SampleAsync([.. _issuer.Settings, $"Guard:Rules:0:Path={path}", $"Guard:Rules:0:Organization={organization}"]));

        Assert.Contains(advice, mistake.Message);
    }

    [Theory, MemberData(nameof(Transports))]
    public async Task Hub_and_its_methods_compare_the_route_of_the_connection_which_ends_with_the_membership(HttpTransportType transport)
    {
        var api = await SharedAsync(Setup.Whole);
        var subject = Guid.NewGuid().ToString();
        var token = _issuer.MemberToken(Acme, new { sub = subject });
        async Task<HubConnection> ConnectAsync(string path)
        {
            var connection = new HubConnectionBuilder()
                .WithUrl(api.Address + path, transport, http => http.AccessTokenProvider = () => Task.FromResult<string?>(token))
                .Build();
            await connection.StartAsync();
            return connection;
        }

        static async Task<string> RefusalAsync(HubConnection hub, string method) =>
            (await Assert.ThrowsAsync<HubException>(() => hub.InvokeAsync(method))).Message;

        await using var own = await ConnectAsync("/rooms/acme");
        await using var visiting = await ConnectAsync("/lobbies/globex");
        var refused = await Assert.ThrowsAsync<HttpRequestException>(() => ConnectAsync("/rooms/globex"));

        Assert.Equal(HttpStatusCode.Forbidden, refused.StatusCode);
        Assert.Equal(Acme.Id, await own.InvokeAsync<string>(nameof(Room.Speak)));
        Assert.Equal(Acme.Id, await own.InvokeAsync<string>(nameof(Room.Whisper)));
        Assert.Contains("insufficient_permission", await RefusalAsync(own, nameof(Room.Close)));
        Assert.Contains("wrong_organization", await RefusalAsync(visiting, nameof(Room.Speak)));
        Assert.Contains("unauthorized", await RefusalAsync(visiting, nameof(Room.Whisper)));

        _issuer.Revoke("subject", subject);
        await Eventually.TrueAsync(() => Task.FromResult(own.State == HubConnectionState.Disconnected));
    }

    private static Task Ok(HttpContext http) => http.Response.WriteAsync("ok");

    private static void Map(WebApplication app)
    {
        app.UseRewriter(new RewriteOptions().Add(rewrite =>
        {
            if (rewrite.HttpContext.Request.Query["moved"] is [{ } organization])
            {
                rewrite.HttpContext.Request.Path = $"/orgs/{organization}";
            }
        }));
        app.MapControllers();
        app.MapGet("/orgs/{org}", Ok).RequireOrganization("org");
        app.MapGet("/optional/{org?}", Ok).RequireOrganization("org");
        app.MapGet("/policy/{org}", Ok).RequireAuthorization("member");
        app.MapGet("/policy", Ok).RequireAuthorization("member");
        app.MapGet("/asking/{org}", async (HttpContext http, IAuthorizationService authorization) =>
            (await authorization.AuthorizeAsync(http.User, http, "member")).Succeeded ? Results.Ok() : Results.Forbid()).RequireTier(4);
        app.MapGet("/any", Ok).RequireOrganization();
        app.MapGet("/mapped", Ok).RequireClaim("org_id", Acme.Id);
        app.MapGet("/billing", Ok).RequireOrganizationPermission("billing:read");
        app.MapGet("/global/role", Ok).RequireRole("admin");
        app.MapGet("/global/permission", Ok).RequirePermission("billing:read");
        app.MapGet("/global/policy", Ok).RequireAuthorization(policy => policy.RequireRole("admin"));
        app.MapHub<Room>("/rooms/{org}").RequireOrganization("org");
        app.MapHub<Room>("/lobbies/{org}");
        foreach (var path in new[] { "/files/{**path}", "/pilot", "/members" })
        {
            app.Map(path, Ok).AllowAnonymous();
        }
    }

    private Task<RunningApi> SharedAsync(Setup setup)
    {
        string[] rules =
        [
            "0:Path=/files/{org}/**", "0:Organization={org}", "1:Path=/files/**", "1:Methods=POST", "1:OrganizationPermission=files:write",
            "2:Path=/pilot", "2:Organization=acme", "3:Path=/members", "3:Organization=*",
        ];
        return services.SharedAsync((nameof(OrganizationRuleTests), setup), () => OwnApi.StartAsync(
            _issuer,
            setup,
            add =>
            {
                add.AddSignalR();
                add.AddControllers().AddOnly<InvoicesController>();
                add.AddAuthorizationBuilder()
                    .AddPolicy("member", policy => policy.AddRequirements(new RequireOrganizationAttribute("org")));
            },
            app =>
            {
                if (setup == Setup.SchemeAlone)
                {
                    app.UseGuardRules();
                }

                Map(app);
            },
            [.. rules.Select(rule => $"Guard:Rules:{rule}")]));
    }

    [Route("orgs/{org}/invoices")]
    [RequireOrganization("org")]
    private sealed class InvoicesController : ControllerBase
    {
        [HttpGet]
        public string? List() => HttpContext.GetCaller().Organization?.Id;
    }

    private sealed class Room : Hub
    {
        private string? OrganizationId => Context.User?.FindCaller()?.Organization?.Id;

        [RequireOrganization("org")]
        public string? Speak() => OrganizationId;

        [Authorize("member")]
        public string? Whisper() => OrganizationId;

        [RequireOrganizationPermission("rooms:close")]
        public string? Close() => OrganizationId;
    }
}
