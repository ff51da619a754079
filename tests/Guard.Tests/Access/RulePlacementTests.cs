using System.Reflection;
using System.Reflection.Emit;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Filters;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.SignalR;

namespace Guard.Tests.Access;

public sealed class RulePlacementTests(Services services)
{
    private static readonly Dictionary<string, (Action<IServiceCollection> Add, Action<WebApplication> Map)> Mistakes = new()
    {
        ["ShortCircuit()"] = (_ => { }, app => app.MapGet("/a", () => "ok").RequireTier(1).ShortCircuit()),
        ["Handlers: a handler does not inherit"] = (_ => { }, app => app.MapGet("/a", Handlers.Read)),
        ["Plain: a handler does not inherit"] = (_ => { }, app => app.MapGet("/a", Plain.ReadAsync)),
        ["Billing.Refund: it is no endpoint"] = (add => add.AddScoped<Billing>(), _ => { }
        ),
        ["Reports.Secret: put it on the controller"] = (add => add.AddControllers().AddOnly<Reports>(), app => app.MapControllers()),
        ["IPurging.Purge"] = (add => add.AddSignalR(), app => app.MapHub<HubWithInterface>("/hub")),
        ["GreetingHub.OnConnectedAsync"] = (add => add.AddSignalR(), app => app.MapHub<GreetingHub>("/hub")),
        ["OriginHub.Who"] = (add => add.AddSignalR(), app => app.MapHub<OriginHub>("/hub")),
        ["/a/{id} has RequireOrganization(\"org\"), but no {org}"] =
            (_ => { }, app => app.MapGet("/a/{id}", () => "ok").RequireOrganization("org")),
        ["/hub has RequireOrganization(\"org\")"] = (add => add.AddSignalR(), app => app.MapHub<OrganizationHub>("/hub")),
        ["/Ticker/Who has RequireOrganization(\"org\")"] =
            (add => add.AddGrpc(), app => app.MapGrpcService<PlainTicker>().RequireOrganization("org")),
        ["EnableEndpointRouting"] =
            (add => add.AddMvc(mvc => mvc.EnableEndpointRouting = false).AddOnly<ReportsController>(), app => app.UseMvc()),
    };

    private interface IPurging
    {
        [RequireTier(1)]
        string Purge();
    }

    public static MatrixTheoryData<Setup, string> Cases => new([Setup.Whole, Setup.SchemeAlone], Mistakes.Keys);

    [Theory, MemberData(nameof(Cases))]
    public async Task Rule_that_nothing_would_enforce_stops_the_start(Setup setup, string message)
    {
        var (add, map) = Mistakes[message];

        var mistake = await Assert.ThrowsAsync<SettingException>(() => OwnApi.StartAsync(services.Issuer, setup, add, map));

        Assert.Contains(message, mistake.Message);
    }

    [Fact]
    public async Task Scheme_alone_refuses_what_needs_middleware()
    {
        var origins = await Assert.ThrowsAsync<SettingException>(() => OwnApi.StartAsync(
            services.Issuer, Setup.SchemeAlone, _ => { }, app => app.MapGet("/a", () => "ok").RestrictOrigins("https://a.example")));
        var paths = await Assert.ThrowsAsync<SettingException>(() => OwnApi.StartAsync(
            services.Issuer, Setup.SchemeAlone, _ => { }, _ => { }, "Guard:Rules:0:Path=/a"));

        Assert.Contains("needs UseGuard()", origins.Message);
        Assert.Contains("UseGuardRules()", paths.Message);
    }

    [Fact]
    public void Rule_of_a_page_belongs_on_its_class()
    {
        var page = new CompiledPageActionDescriptor { HandlerTypeInfo = typeof(Invoice).GetTypeInfo() };

        var host = Assert.Single(TypeWithRules.FindAll([new Endpoint(null, new(page), "page")], new ServiceCollection(), []));

        Assert.Equal(nameof(Invoice.OnPost), Assert.Single(host.MisplacedRules).Name);
    }

    [Fact]
    public void Rule_on_a_filter_is_misplaced()
    {
        // In an assembly of its own, or no API of these tests would start.
        var assembly = AssemblyBuilder.DefineDynamicAssembly(new("Filters"), AssemblyBuilderAccess.Run);
        var filter = assembly.DefineDynamicModule("Filters").DefineType("AuditFilter", TypeAttributes.Public, typeof(object));
        filter.AddInterfaceImplementation(typeof(IFilterMetadata));
        filter.SetCustomAttribute(new(typeof(RequireTierAttribute).GetConstructors().Single(), [1]));
        filter.CreateType();

        var host = Assert.Single(TypeWithRules.FindAll([], new ServiceCollection(), [assembly]));

        Assert.Equal("AuditFilter", Assert.Single(host.MisplacedRules).Name);
    }

    [Fact]
    public async Task Rule_holds_on_the_method_of_a_service_that_a_route_maps()
    {
        await using var api = await OwnApi.StartAsync(
            services.Issuer,
            Setup.Whole,
            add => add.AddSingleton<Ledger>(),
            app => app.MapGet("/a", app.Services.GetRequiredService<Ledger>().ReadAsync));

        Assert.Equal("403 insufficient_tier", await api.OutcomeAsync("GET /a", services.Issuer.Token()));
    }

    [Fact]
    public async Task Handler_with_a_rule_that_no_route_maps_is_warned_of()
    {
        await using var api = await OwnApi.StartAsync(
            services.Issuer, Setup.Whole, _ => { }, app => app.MapGet("/a", SomeMapped.Read));

        Assert.StartsWith("Warning: SomeMapped.Purge", Assert.Single(api.Log, line => line.Contains("no route maps it")));
    }

    [Fact]
    public async Task Short_circuit_with_no_rule_stays_open_but_not_to_a_rule_in_the_settings()
    {
        await using var api = await OwnApi.StartAsync(
            services.Issuer, Setup.Whole, _ => { }, app => app.MapGet("/{name}", () => "ok").ShortCircuit(), "Guard:Rules:0:Path=/private");

        Assert.Equal("200", await api.OutcomeAsync("GET /robots.txt"));
        Assert.Equal("401 token_missing", await api.OutcomeAsync("GET /private"));
    }

    [Fact]
    public async Task Rule_in_an_application_without_Guard_fails_the_route()
    {
        await using var app = WebApplication.CreateSlimBuilder(RunningApi.HostArguments).Build();
        app.MapGet("/a", () => "ok").RequireTier(1);

        var routes = ((IEndpointRouteBuilder)app).DataSources.Single();

        Assert.Contains("AddGuard()", Assert.Throws<InvalidOperationException>(() => routes.Endpoints).Message);
    }

    [RequireTier(1)]
    private static class Handlers
    {
        public static string Read() => "ok";
    }

    [RequireTier(1)]
    private static class Plain
    {
        public static Task ReadAsync(HttpContext http) => http.Response.WriteAsync("ok");
    }

    private sealed class Ledger
    {
        [RequireTier(1)]
        public Task ReadAsync(HttpContext http) => http.Response.WriteAsync(ToString()!);
    }

    private static class SomeMapped
    {
        [RequireTier(4)]
        public static string Read() => Purge();

        [RequireTier(1)]
        public static string Purge() => "ok";
    }

    private sealed class Billing
    {
        [RequirePermission("billing:refund")]
        public string? Refund() => ToString();
    }

    private sealed class Reports : ControllerBase
    {
        [HttpGet("reports")]
        public OkResult Read() => Secret();

        [RequireTier(1)]
        private OkResult Secret() => Ok();
    }

    private sealed class HubWithInterface : Hub, IPurging
    {
        public string Purge() => Context.ConnectionId;
    }

    private sealed class GreetingHub : Hub
    {
        [RequireTier(1)]
        public override Task OnConnectedAsync() => Clients.Caller.SendAsync("hello");
    }

    private sealed class PlainTicker : Streams.Ticker.TickerBase;

    private sealed class OrganizationHub : Hub
    {
        [RequireOrganization("org")]
        public string Join(string org) => Context.ConnectionId + org;
    }

    private sealed class OriginHub : Hub
    {
        [RestrictOrigins("https://a.example")]
        public string Who() => Context.ConnectionId;
    }

    [RequireTier(4)]
    private sealed class Invoice : PageModel
    {
        [RequireTier(1)]
        public PageResult OnPost() => Page();
    }
}
