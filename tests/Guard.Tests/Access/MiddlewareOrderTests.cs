using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Rewrite;

namespace Guard.Tests.Access;

/// <summary>How Guard works together with the framework's middleware, wherever the application puts that.</summary>
public sealed class MiddlewareOrderTests(Services services)
{
    private static readonly RewriteOptions Rewrite = new RewriteOptions().AddRewrite("^old/(.*)", "$1", skipRemainingRules: true);

    /// <summary>Each order has the prefix that makes its middleware route a request again.</summary>
    private static readonly Dictionary<string, (Setup Setup, string Prefix, Action<WebApplication> Use)> Orders = new()
    {
        ["UseGuard"] = (Setup.Whole, "", Nothing),
        ["UseGuard, UseAuthorization"] = (Setup.Whole, "", app => app.UseAuthorization()),
        ["UseGuard, UseRouting, UseAuthorization"] = (Setup.Whole, "", app => app.UseRouting().UseAuthorization()),
        ["UseGuard, UsePathBase"] = (Setup.Whole, "/base", app => app.UsePathBase("/base")),
        ["UseGuard, UsePathBase, UseAuthorization"] = (Setup.Whole, "/base", app => app.UsePathBase("/base").UseAuthorization()),
        ["UseGuard, UseAuthorization, UsePathBase"] = (Setup.Whole, "/base", app => app.UseAuthorization().UsePathBase("/base")),
        ["UseGuard, UseRewriter"] = (Setup.Whole, "/old", app => app.UseRewriter(Rewrite)),
        ["no middleware"] = (Setup.SchemeAlone, "", Nothing),
        ["UseAuthentication, UseAuthorization"] = (Setup.SchemeAlone, "", app => app.UseAuthentication().UseAuthorization()),
        ["UseRouting, UseAuthorization"] = (Setup.SchemeAlone, "", app => app.UseRouting().UseAuthorization()),
        ["UseGuardRules"] = (Setup.SchemeAlone, "", app => app.UseGuardRules()),
        ["UseRewriter"] = (Setup.SchemeAlone, "/old", app => app.UseRewriter(Rewrite)),
    };

    private readonly MockIssuer _issuer = services.Issuer;
    private readonly CountedRuleAttribute _rule = new();

    public static TheoryData<string> OrderNames => [.. Orders.Keys];

    [Theory, MemberData(nameof(OrderNames))]
    public async Task Rule_is_evaluated_once_for_each_request(string order)
    {
        var (setup, prefix, use) = Orders[order];
        await using var api = await OwnApi.StartAsync(_issuer, setup, _ => { }, app =>
        {
            use(app);
            MapRules(app);
            app.MapGet("/policy", Ok).RequireAuthorization(policy => policy.AddRequirements(_rule));

            // A rewritten request first reaches an endpoint that has the same rule, or else an anonymous one.
            app.MapGet("/old/rule", Ok).WithMetadata(_rule);
            app.MapGet("/old/{**rest}", Ok).AllowAnonymous();
        });

        await AssertEvaluatedOnceAsync(api, $"{prefix}/rule", $"{prefix}/open/rule", $"{prefix}/policy");
    }

    [Fact]
    public async Task Rule_is_evaluated_once_where_no_authorization_follows_routing()
    {
        await using var api = await OwnApi.StartAsync(_issuer, Setup.SchemeAlone, _ => { }, app =>
        {
            app.UseRouting();
            MapRules(app);
        });

        await AssertEvaluatedOnceAsync(api, "/rule", "/open/rule");
    }

    [Fact]
    public async Task Policies_hold_right_after_UseGuard_and_the_fallback_policy_spares_anonymous_routes()
    {
        var auditors = new AuthorizationPolicyBuilder().RequireRole("auditor").Build();
        await using var api = await OwnApi.StartAsync(
            _issuer,
            Setup.Whole,
            add => add.AddAuthorizationBuilder().SetFallbackPolicy(auditors),
            app =>
            {
                app.Run(http => http.Response.WriteAsync("from a cache or a file"));
                app.MapGet("/open", Ok).AllowAnonymous();
                app.MapGet("/sales", Ok).RequireAuthorization(policy => policy.RequireRole("sales"));
            });

        Assert.Equal("200", await api.OutcomeAsync("GET /open"));
        Assert.Equal("403 insufficient_permission", await api.OutcomeAsync("GET /sales", _issuer.Token()));
        Assert.Equal("401 token_missing", await api.OutcomeAsync("GET /a.txt"));
        Assert.Equal("200", await api.OutcomeAsync("GET /a.txt", _issuer.Token(new { roles = "auditor" })));
    }

    [Fact]
    public async Task Policy_holds_for_an_endpoint_that_a_branch_picks_after_an_error()
    {
        await using var api = await OwnApi.StartAsync(
            _issuer,
            Setup.SchemeAlone,
            add => add.AddAuthorizationBuilder().SetFallbackPolicy(new AuthorizationPolicyBuilder().RequireAuthenticatedUser().Build()),
            app =>
            {
                app.UseStatusCodePagesWithReExecute("/errors/detail");
                app.UseAuthorization();
                app.Map("/errors", branch => branch.UseRouting().UseEndpoints(routes => routes
                    .MapGet("/detail", http => http.Response.WriteAsync("for auditors"))
                    .RequireAuthorization(policy => policy.RequireRole("auditor"))));
                app.MapGet("/gone", () => Results.StatusCode(410));
            });

        Assert.Equal("for auditors", (await api.SendAsync("GET /gone", _issuer.Token(new { roles = "auditor" }))).Text);
        Assert.Equal("403 insufficient_permission", await api.OutcomeAsync("GET /gone", _issuer.Token()));
    }

    [Fact]
    public void Result_of_a_rule_is_not_reused_for_another_caller()
    {
        var request = new GuardFeature(new DefaultHttpContext(), new(), TimeProvider.System);
        static Caller CallerOf(string token) => Caller.From(new(token));

        Assert.Null(request.Evaluate(_rule, CallerOf(_issuer.Token(new { scope = "tier1" }))));
        Assert.Equal("insufficient_tier", request.Evaluate(_rule, CallerOf(_issuer.Token()))?.Code);
    }

    [Theory, InlineData(true), InlineData(false)]
    public async Task Stream_that_asks_about_its_rule_again_gets_a_fresh_answer(bool hasStarted)
    {
        var recent = new RequireMfaAttribute(60);
        async Task AskLaterAsync(HttpContext http)
        {
            await (hasStarted ? http.Response.StartAsync() : Task.CompletedTask);
            ((TestClock)http.RequestServices.GetRequiredService<TimeProvider>()).Advance(TimeSpan.FromMinutes(2));
            var later = await http.RequestServices.GetRequiredService<IAuthorizationService>().AuthorizeAsync(http.User, http, recent);
            await http.Response.WriteAsync($"{later.Succeeded}");
        }

        await using var api =
            await OwnApi.StartAsync(_issuer, Setup.Whole, _ => { }, app => app.MapGet("/stream", AskLaterAsync).WithMetadata(recent));

        Assert.Equal("False", (await api.SendAsync("GET /stream", _issuer.Token(new { amr = "mfa", auth_time = Time.In(0) }))).Text);
    }

    /// <summary>The framework's private keys, in a request's items and in a builder's properties, start with two underscores.</summary>
    [Fact]
    public void Guard_names_no_private_key_of_the_framework()
    {
        using var file = new PEReader(File.OpenRead(typeof(Caller).Assembly.Location));
        var metadata = file.GetMetadataReader();
        List<string> literals = [];
        for (var handle = MetadataTokens.UserStringHandle(1); !handle.IsNil; handle = metadata.GetNextHandle(handle))
        {
            literals.Add(metadata.GetUserString(handle));
        }

        Assert.Contains(AccessEnforcer.TierHeader, literals);
        Assert.DoesNotContain(literals, literal => literal.StartsWith("__", StringComparison.Ordinal));
    }

    private static void Nothing(WebApplication _)
    {
    }

    private static Task Ok(HttpContext http) => http.Response.WriteAsync("ok");

    private void MapRules(WebApplication app)
    {
        app.MapGet("/rule", Ok).WithMetadata(_rule);
        app.MapGroup("/open").AllowAnonymous().MapGet("/rule", Ok).WithMetadata(_rule);
    }

    private async Task AssertEvaluatedOnceAsync(RunningApi api, params string[] paths)
    {
        (string? Token, string Outcome, int Evaluations)[] cases =
        [
            (null, "401 token_missing", 0),
            (_issuer.Token(), "403 insufficient_tier", 1),
            (_issuer.Token(new { scope = "tier1" }), "200", 1),
        ];
        foreach (var path in paths)
        {
            foreach (var (token, outcome, evaluations) in cases)
            {
                _rule.Evaluations = 0;
                Assert.Equal((path, outcome, evaluations), (path, await api.OutcomeAsync($"GET {path}", token), _rule.Evaluations));
            }
        }
    }

    /// <summary>Requires tier 1, and counts how often it is asked.</summary>
    [AttributeUsage(AttributeTargets.Method)]
    private sealed class CountedRuleAttribute : AccessRuleAttribute
    {
        public int Evaluations { get; set; }

        internal override Problem? Check(Caller caller, TimeProvider clock, HttpRequest? request)
        {
            Evaluations++;
            return new RequireTierAttribute(1).Check(caller, clock, request);
        }
    }
}
