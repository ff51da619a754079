using System.Text;
using System.Text.RegularExpressions;
using AuthServer.Guard;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;

namespace AuthServer.Tests.Interop;

[RunsOnce]
public sealed partial class OrganizationGuideTests
{
    [Fact]
    public async Task Commands_of_the_manual_lead_to_two_companies_and_a_guarded_route()
    {
        var bash = Needs.Program("bash");
        Needs.Program("curl");
        Needs.Program("jq");
        await using var server = await TestServer.StartAsync([
            .. new Recipe("Start the server", "organizations").Settings(),
            $"Clients:ops:Secret={TestServer.Secret}", "Clients:ops:Grants=client_credentials", "Clients:ops:Scopes=admin",
            "Clients:ops:Roles=admin", $"Clients:projects-api:Secret={TestServer.Secret}", "Clients:projects-api:Grants=client_credentials",
            "Clients:projects-api:Scopes=revocations",
        ]);
        var apiAddress = $"http://127.0.0.1:{Ports.Free()}";
        Recipe StepOf(string heading) => new(heading, "organizations")
        {
            Values = { ["http://localhost:5000"] = server.Address, ["http://localhost:5001"] = apiAddress },
        };

        var builder = WebApplication.CreateBuilder(
            [$"--urls={apiAddress}", "--hostBuilder:reloadConfigOnChange=false", "--Logging:LogLevel:Default=None"]);
        builder.Configuration.AddJsonStream(new MemoryStream(Encoding.UTF8.GetBytes(StepOf("Guard a route").Snippet("json"))));
        builder.Configuration["Guard:ClientSecret"] = TestServer.Secret;
        await using var api = ApiOf(builder);
        await api.StartAsync(TestContext.Current.CancellationToken);
        await Eventually.TrueAsync(async () => (await new Endpoint(apiAddress).As("a.b.c").GetAsync("/acme/projects")).Status == 401);

        // Other tests measure how soon a revocation arrives. This one must also pass on a busy machine.
        var calls = StepOf("Try it").Snippet("sh")
            .Replace("sleep 1", """while [[ $(call "$GLOBEX" GET globex/projects) == 200 && $SECONDS -lt 60 ]]; do sleep 0.1; done""");
        var script = $"{{\n{StepOf("Create two companies").Snippet("sh")}\n}} > /dev/null\n{calls}";
        var printed = (await Tool.RunAsync(new(bash, ["-c", script]))).Output;

        var promised = StatusInComment().Matches(calls).Select(match => match.Value).ToList();
        Assert.Equal(5, promised.Count);
        Assert.Equal(promised, printed.Split('\n', StringSplitOptions.RemoveEmptyEntries));
        var program = StepOf("Guard a route").Snippet("csharp").Split("CreateBuilder(args);\n")[1].Replace("app.Run();", "return app;");
        Recipe.AssertCopied(program, nameof(OrganizationGuideTests));
    }

    private static WebApplication ApiOf(WebApplicationBuilder builder)
    {
        builder.AddGuard();

        var app = builder.Build();
        app.UseGuard();
        var projects = app.MapGroup("/{org}/projects").RequireOrganization("org");
        projects.MapGet("", (Caller caller) => $"Projects of {caller.Organization!.Name}").RequireOrganizationPermission("projects:read");
        projects.MapPost("", () => "Created").RequireOrganizationPermission("projects:write");
        return app;
    }

    [GeneratedRegex(@"(?<=# )\d{3}")]
    private static partial Regex StatusInComment();
}
