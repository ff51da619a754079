using System.Diagnostics;
using System.Text.Json;
using AuthServer.Tests.Access.Clients;

namespace AuthServer.Tests.Interop;

[RunsOnce, Slow]
public sealed class PythonTests
{
    // Debian's packages are for this one, whichever is first on the path.
    private const string Python = "/usr/bin/python3";

    [Fact]
    public async Task Authlib_signs_in_with_roles()
    {
        await using var site = new Deployment(new("Authlib"));
        await StartFlaskAsync(site);

        await using var browser = await site.SignInAsync();

        await browser.SeesAsync($"\"sub\":\"{site.Ann}\"");
        await browser.SeesAsync("\"roles\":[\"editor\"]");
    }

    [Fact]
    public async Task Authlib_gets_the_organization_that_the_user_chooses()
    {
        await using var site = new Deployment(new("Authlib"));
        await StartFlaskAsync(site, "Clients:reports:Organizations=Required");

        await using var browser = await site.SignInToAcmeAsync();

        await browser.SeesAsync("\"org_name\":\"acme\"");
        await browser.SeesAsync("\"org_roles\":[\"buyer\"]");
    }

    [Fact]
    public async Task Authlib_gets_a_machine_token_with_its_key_once_its_audience_is_allowed()
    {
        await NeedsAsync("authlib, requests");
        var signer = new Signer();
        await using var site = new Deployment(new("With Authlib", "machine-clients"));
        var setting = site.Recipe.Snippet("sh").Replace("export ", "").Replace("__", ":");
        await site.StartServerAsync("Clients:reports:Grants=client_credentials", $"Clients:reports:Jwks={signer.KeySet}", setting);
        var script = $"import json, sys\nprivate_key = json.load(sys.stdin)\n{site.Recipe.Snippet("python")}\nprint(token['access_token'])";

        var ran = await Tool.RunAsync(new(Python, ["-c", script]), JsonSerializer.SerializeToUtf8Bytes(signer.Jwk(true)));

        Assert.True(ran.ExitCode == 0, ran.Errors);
        Assert.Equal("client:reports", (string?)Reply.PartOf(ran.Output.Trim(), 1)["sub"]);
    }

    [Fact]
    public async Task Oauthlib_takes_the_added_tiers_once_it_is_told_to()
    {
        const string Script = """
            import sys
            from oauthlib.oauth2 import BackendApplicationClient
            print(*BackendApplicationClient("machine").parse_request_body_response(sys.stdin.read(), scope=["tier3"])["scope"])
            """;
        await NeedsAsync("oauthlib");
        await using var server = await TestServer.StartAsync();
        var answer = (await server.Http.MachineTokenAsync(scope: "tier3")).Expect(200).Body;
        var variable = new Recipe("oauthlib").Snippet("sh").Split('=');

        var strict = await Tool.RunAsync(new(Python, ["-c", Script]), answer);
        var relaxed = await Tool.RunAsync(new(Python, ["-c", Script]) { Environment = { [variable[0]] = variable[1] } }, answer);

        Assert.Contains("Warning: Scope has changed", strict.Errors);
        Assert.Equal("tier3 tier4", relaxed.Output.Trim());
    }

    private static async Task StartFlaskAsync(Deployment site, params string[] settings)
    {
        await NeedsAsync("authlib, flask, requests");
        await site.StartServerAsync(settings);
        var script = site.Write("reports.py", site.Recipe.Snippet("python"));
        await site.StartAsync(new ProcessStartInfo(Python, ["-m", "flask", "--app", script, "run", "--port", $"{site.Port}"]));
    }

    private static async Task NeedsAsync(string modules) => Needs.That(
        File.Exists(Python) && (await Tool.RunAsync(new(Python, ["-c", $"import {modules}"]))).ExitCode == 0,
        $"{Python} with {modules} is not installed.");
}
