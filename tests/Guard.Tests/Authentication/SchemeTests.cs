using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Rewrite;

namespace Guard.Tests.Authentication;

/// <summary>What ASP.NET Core's documentation shows for a bearer scheme, under both setups.</summary>
public sealed class SchemeTests(Services services)
{
    private readonly MockIssuer _issuer = services.Issuer;

    public static TheoryData<Setup> Setups => [Setup.Whole, Setup.SchemeAlone];

    [Theory, MemberData(nameof(Setups))]
    public async Task Rules_answer_with_their_codes(Setup setup)
    {
        var api = await SharedAsync(setup);

        var missing = await api.SendAsync("GET /strict");
        Assert.Equal(("401 token_missing", "Bearer"), (missing.Outcome, missing.Header("WWW-Authenticate")));
        Assert.Equal("401 token_expired", await api.OutcomeAsync("GET /strict", _issuer.Token(new { exp = Time.In(-60) })));
        Assert.Equal("2", (await api.SendAsync("GET /strict", _issuer.Token()))["requiredTier"]);
        Assert.Equal("401 mfa_required", await api.OutcomeAsync("GET /strict", Tier(2)));
        Assert.Equal("403 insufficient_tier", await api.OutcomeAsync("GET /open/closed", Tier(2)));
        Assert.Equal("200", await api.OutcomeAsync("GET /open/closed", Tier(1)));
        Assert.Equal("200", await api.OutcomeAsync("GET /closed/open"));
    }

    [Theory, MemberData(nameof(Setups))]
    public async Task Forbid_and_challenge_are_problems(Setup setup)
    {
        var api = await SharedAsync(setup);

        Assert.Equal("403 insufficient_permission", await api.OutcomeAsync("GET /forbid", _issuer.Token()));
        Assert.Equal("401 token_missing", await api.OutcomeAsync("GET /challenge"));
        Assert.Equal("401 token_invalid", await api.OutcomeAsync("GET /challenge", "junk"));
    }

    [Theory, MemberData(nameof(Setups))]
    public async Task Policies_hold_and_may_contain_rules(Setup setup)
    {
        var api = await SharedAsync(setup);

        Assert.Equal("401 token_missing", await api.OutcomeAsync("GET /sales"));
        Assert.Equal("403 insufficient_tier", await api.OutcomeAsync("GET /sales", _issuer.Token(new { unit = "sales" })));
        Assert.Equal("403 insufficient_permission", await api.OutcomeAsync("GET /sales", Tier(2)));
        Assert.Equal("200", await api.OutcomeAsync("GET /sales", _issuer.Token(new { unit = "sales", scope = "tier2" })));
        Assert.Equal("403 insufficient_permission", await api.OutcomeAsync("GET /auditors", Tier(1)));
        Assert.Equal("200", await api.OutcomeAsync("GET /auditors", _issuer.Token(new { roles = "auditor" })));
    }

    [Theory, MemberData(nameof(Setups))]
    public async Task Authorization_service_judges_a_rule_for_the_user_it_is_given(Setup setup)
    {
        var api = await SharedAsync(setup);

        Assert.Equal("True False", (await api.SendAsync("GET /ask", Tier(1))).Text);
        Assert.Equal("False False", (await api.SendAsync("GET /ask", Tier(3))).Text);
    }

    [Theory, MemberData(nameof(Setups))]
    public async Task Open_route_knows_a_caller_who_brings_a_good_token(Setup setup)
    {
        var api = await SharedAsync(setup);

        Assert.Equal("user-1|user-1", (await api.SendAsync("GET /hello", _issuer.Token())).Text);
        Assert.Equal("|", (await api.SendAsync("GET /hello", "junk")).Text);
        Assert.Equal("|", (await api.SendAsync("GET /hello")).Text);
    }

    [Theory, MemberData(nameof(Setups))]
    public async Task Transformed_user_meets_rules_and_policies_and_the_token_can_be_passed_on(Setup setup)
    {
        await using var api = await StartAsync(
            setup,
            app => app.MapGet("/token", (HttpRequest request) => request.HttpContext.GetTokenAsync("access_token"))
                .RequireTier(4)
                .RequireAuthorization(policy => policy.RequireClaim("tenant").RequireClaim("sub")),
            add => add.AddSingleton<IClaimsTransformation, AddTenant>());
        var token = _issuer.Token();

        Assert.Equal(token, (await api.SendAsync("GET /token", token)).Text);
    }

    [Theory, MemberData(nameof(Setups))]
    public async Task Controller_takes_rules_and_forbids(Setup setup)
    {
        var api = await SharedAsync(setup);

        Assert.Equal("403 insufficient_tier", await api.OutcomeAsync("GET /orders/user-1", Tier(4)));
        Assert.Equal("403 insufficient_permission", await api.OutcomeAsync("GET /orders/user-2", Tier(3)));
        Assert.Equal("200", await api.OutcomeAsync("GET /orders/user-1", Tier(3)));
    }

    [Theory, MemberData(nameof(Setups))]
    public async Task Policy_holds_for_an_endpoint_that_later_middleware_routes_to(Setup setup)
    {
        await using var api = await StartAsync(setup, app =>
        {
            app.UseRewriter(new RewriteOptions().AddRewrite("^old$", "admin", skipRemainingRules: true));
            app.MapGet("/admin", () => "secret").RequireAuthorization(policy => policy.AddRequirements(new RequireTierAttribute(1)));
            app.MapFallback(() => "spa").AllowAnonymous();
        });

        Assert.Equal("401 token_missing", await api.OutcomeAsync("GET /old"));
        Assert.Equal("403 insufficient_tier", await api.OutcomeAsync("GET /old", Tier(4)));
        Assert.Equal("secret", (await api.SendAsync("GET /old", Tier(1))).Text);
    }

    [Fact]
    public async Task Policy_works_under_a_path_base_that_comes_after_UseGuard()
    {
        await using var api = await StartAsync(Setup.Whole, app =>
        {
            app.UsePathBase("/base");
            app.MapGet("/auditors", [Authorize(Roles = "auditor")] () => "ok");
        });

        Assert.Equal("403 insufficient_permission", await api.OutcomeAsync("GET /base/auditors", Tier(1)));
        Assert.Equal("200", await api.OutcomeAsync("GET /base/auditors", _issuer.Token(new { roles = "auditor" })));
    }

    [Fact]
    public async Task Open_route_shows_its_own_secret_to_no_issuer()
    {
        await using var other = await MockIssuer.StartAsync();
        const string Trusted = "Guard:TrustedIssuers:0";
        await using var api = await OwnApi.StartAsync(
            _issuer,
            Setup.Whole,
            _ => { },
            app => app.MapGet("/hook", () => "ok").AllowAnonymous(),
            $"{Trusted}:Authority={other.Authority}",
            $"{Trusted}:Audience=old-api",
            $"{Trusted}:Introspection:ClientId=api",
            $"{Trusted}:Introspection:ClientSecret={MockIssuer.Secret}");

        Assert.Equal("200", await api.OutcomeAsync("GET /hook", "the-secret-of-a-webhook"));
        Assert.Equal(0, other.CallsTo("/introspect"));
    }

    [Fact]
    public async Task Copy_of_the_identity_has_its_claims()
    {
        var api = await SharedAsync(Setup.Whole);

        Assert.Equal("user-1", (await api.SendAsync("GET /copy", Tier(4))).Text);
    }

    [Fact]
    public async Task Policy_waits_for_the_applications_own_UseAuthorization()
    {
        await using var api = await StartAsync(Setup.Whole, app =>
        {
            app.Use((http, next) =>
            {
                http.User.AddIdentity(new ClaimsIdentity([new Claim("tenant", http.GetCaller().Subject)]));
                return next(http);
            });
            app.UseAuthorization();
            app.MapGet("/tenant", () => "ok").RequireAuthorization(policy => policy.RequireClaim("tenant", "user-1"));
        });

        Assert.Equal("200", await api.OutcomeAsync("GET /tenant", _issuer.Token()));
        Assert.Equal("403 insufficient_permission", await api.OutcomeAsync("GET /tenant", _issuer.Token(new { sub = "user-2" })));
    }

    [Fact]
    public async Task Scheme_alone_leaves_cors_errors_and_unmarked_routes_to_the_application()
    {
        await using var api = await StartAsync(
            Setup.SchemeAlone,
            app =>
            {
                app.UseStatusCodePages("text/plain", "Own page {0}");
                app.UseCors(cors => cors.AllowAnyOrigin());
                app.UseAuthentication();
                app.UseAuthorization();
                app.MapGet("/plain", () => "ok");
                app.MapGet("/guarded", () => "ok").RequireTier(1);
            },
            add => add.AddCors());

        var refused = await api.SendAsync("GET /guarded", Tier(2), headers: "Origin: https://any.example");
        var plain = await api.SendAsync("GET /plain");

        Assert.Equal(("Own page 403", "*"), (refused.Text, refused.Header("Access-Control-Allow-Origin")));
        Assert.Contains("tier1", refused.Header("WWW-Authenticate"));
        Assert.Equal(("ok", null), (plain.Text, plain.Header("X-Tracking-Id")));
    }

    [Fact]
    public async Task Rule_holds_where_the_application_forgot_UseAuthorization()
    {
        await using var api = await StartAsync(Setup.SchemeAlone, app =>
        {
            app.UseRouting();
            app.MapGet("/guarded", () => "ok").RequireTier(1);
        });

        Assert.Equal("401 token_missing", await api.OutcomeAsync("GET /guarded"));
        Assert.Equal("403 insufficient_tier", await api.OutcomeAsync("GET /guarded", Tier(2)));
        Assert.Equal("200", await api.OutcomeAsync("GET /guarded", Tier(1)));
    }

    [Fact]
    public async Task Rules_in_the_settings_cover_what_is_no_endpoint_behind_UseGuardRules()
    {
        await using var api = await OwnApi.StartAsync(
            _issuer,
            Setup.SchemeAlone,
            _ => { },
            app => app.UseGuardRules().Run(http => http.Response.WriteAsync("a file")),
            "Guard:Rules:0:Path=/private/**",
            "Guard:Rules:0:Tier=2");

        Assert.Equal("200", await api.OutcomeAsync("GET /public/a.txt"));
        Assert.Equal("403 insufficient_tier", await api.OutcomeAsync("GET /private/a.txt", Tier(3)));
        Assert.Equal("200", await api.OutcomeAsync("GET /private/a.txt", Tier(2)));
    }

    private static async Task<string> AskAsync(HttpContext http, IAuthorizationService authorization)
    {
        var own = await authorization.AuthorizeAsync(http.User, resource: null, new RequireTierAttribute(2));
        var stranger = await authorization.AuthorizeAsync(new ClaimsPrincipal(), http, new RequireTierAttribute(2));
        return $"{own.Succeeded} {stranger.Succeeded}";
    }

    private static void MapSharedRoutes(WebApplication app)
    {
        app.MapGet("/strict", () => "ok").RequireMfa(TimeSpan.FromMinutes(5)).RequireTier(3).RequireTier(2);
        app.MapGroup("/open").AllowAnonymous().MapGet("/closed", () => "ok").RequireTier(1);
        app.MapGroup("/closed").RequireTier(1).MapGet("/open", () => "ok").AllowAnonymous();
        app.MapGet("/forbid", () => Results.Forbid()).RequireAuthorization();
        app.MapGet("/challenge", () => Results.Challenge()).AllowAnonymous();
        app.MapGet("/sales", () => "ok").RequireAuthorization("sales");
        app.MapGet("/auditors", [Authorize(Roles = "auditor")] () => "ok");
        app.MapGet("/ask", AskAsync).RequireAuthorization();
        app.MapGet("/hello", (Caller? caller, ClaimsPrincipal user) => $"{caller?.Subject}|{user.Identity?.Name}").AllowAnonymous();
        app.MapGet("/copy", (ClaimsPrincipal user) => new ClaimsIdentity(user.Identity).FindFirst("sub")?.Value);
        app.MapControllers();
    }

    private static void AddSharedServices(IServiceCollection add)
    {
        add.AddControllers().AddOnly<Orders>();
        add.AddAuthorizationBuilder()
            .AddPolicy("sales", policy => policy.RequireClaim("unit", "sales").AddRequirements(new RequireTierAttribute(2)));
    }

    private Task<RunningApi> SharedAsync(Setup setup) =>
        services.SharedAsync((nameof(SchemeTests), setup), () => StartAsync(setup, MapSharedRoutes, AddSharedServices));

    private string Tier(int tier) => _issuer.Token(new { scope = $"tier{tier}" });

    private Task<RunningApi> StartAsync(Setup setup, Action<WebApplication> map, Action<IServiceCollection>? add = null) =>
        OwnApi.StartAsync(_issuer, setup, add ?? (_ => { }), map);

    [ApiController]
    [Authorize]
    [RequireTier(3)]
    private sealed class Orders : ControllerBase
    {
        [HttpGet("orders/{owner}")]
        public IActionResult Of(string owner) => User.FindFirstValue(ClaimTypes.NameIdentifier) == owner ? Ok() : Forbid();
    }

    private sealed class AddTenant : IClaimsTransformation
    {
        public Task<ClaimsPrincipal> TransformAsync(ClaimsPrincipal principal)
        {
            var copy = principal.Identities.Single().Clone();
            copy.AddClaim(new Claim("tenant", "north"));
            return Task.FromResult(new ClaimsPrincipal(copy));
        }
    }
}
