using System.Diagnostics;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.RegularExpressions;
using AuthServer.Mechanisms.Captcha;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Captcha;
using Demo;
using static Microsoft.Playwright.Assertions;

namespace AuthServer.Tests.Sample;

/// <summary>Runs the demo as a person does: a program that starts programs.</summary>
[RunsOnce, Slow]
public sealed partial class DemoTests : IDisposable
{
    private readonly DemoOptions _options =
        new(Directory.CreateTempSubdirectory("demo").FullName, Ports.Free(), Ports.Free(), Ports.Free());

    private readonly List<Process> _runs = [];

    [Fact]
    public async Task Printed_credentials_work_and_outlive_a_stop()
    {
        Needs.That(!OperatingSystem.IsWindows(), "Windows has no SIGTERM to send.");
        var (server, api) = (new Endpoint(_options.Issuer), new Endpoint($"{_options.Api}/api/v1"));
        var welcome = await StartAsync();
        var curl = CurlLine().Match(welcome).Groups;
        var machine = await server.MachineTokenAsync(curl[1].Value, secret: curl[2].Value);
        var heroes = (await api.As(machine.AccessToken).GetAsync("/anti-heroes")).Text;
        Assert.Contains("Monte Cristo", heroes);
        Assert.Contains("<title>Anti-heroes", (await new Endpoint(_options.Spa).GetAsync("/")).Text);

        await Tool.RunAsync(new("sh", ["-c", $"kill -TERM {_runs[0].Id}"]));
        await _runs[0].WaitForExitAsync();
        Assert.Equal(0, _runs[0].ExitCode);
        _options.RequireFreePorts();

        Assert.Equal(welcome, await StartAsync());
        var challenge = (await server.GetAsync("/captcha/pow")).Json.Deserialize<PowChallenge>(JsonSerializerOptions.Web)!;
        var password = Tier2Line().Match(welcome).Groups[1].Value;
        var user = await server.SignInAsync("tier2", password, more: $"captcha_answer={CaptchaParts.Solve(challenge)}");
        Assert.Equal("2", (await api.As(user.AccessToken).GetAsync("/whoami"))["tier"]);
        Assert.Equal(heroes, (await api.As(user.AccessToken).GetAsync("/anti-heroes")).Text);

        var admin = AdminLine().Match(welcome).Groups;
        var proof = (await server.GetAsync("/captcha/pow")).Json.Deserialize<PowChallenge>(JsonSerializerOptions.Web)!;
        var visit = await new Visit(server).GoAsync("/console");
        await visit.SubmitAsync($"username={admin[1]}", $"password={admin[2]}", "captchaId=", $"captchaAnswer={CaptchaParts.Solve(proof)}");
        visit.Shows("Overview", "Active sessions");
        Assert.Contains(">Disabled</span>", (await visit.GoAsync($"/console/clients/{DemoSettings.SetupClient}")).Last.Text);
    }

    [Fact]
    public async Task Newcomer_adds_a_passkey_and_signs_in_with_it()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        var password = Tier2Line().Match(await StartAsync()).Groups[1].Value;
        await VirtualAuthenticator.AttachAsync(browser);
        await VirtualAuthenticator.TurnOffAutofillAsync(browser);
        await SignInAsync(browser, "tier2", password);

        await browser.SeesAsync("Tier 2");
        await Expect(browser.Page.Locator("#heroes")).ToHaveAttributeAsync("aria-busy", "false");
        await browser.PressAsync("Add a passkey");
        await browser.FillAsync("Your password", password);
        await browser.PressAsync("Continue");
        await browser.SeesAsync("Sign out, and sign in with it");
        await browser.PressAsync("Sign out");
        await browser.PressAsync("Sign in with a passkey");

        await Expect(browser.Button("Sign out")).ToBeVisibleAsync();
    }

    [Fact]
    public async Task Member_sees_each_companys_anti_heroes_with_another_role()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        var password = MemberLine().Match(await StartAsync()).Groups[1].Value;
        await SignInAsync(browser, "member", password);
        await browser.SeesAsync("Monte Cristo");

        await browser.PressAsync("Acme");
        await browser.SeesAsync("Roles in this company: owner");
        await browser.InspectAsync("Dorian Gray");
        await browser.PressAsync("Globex");

        await browser.SeesAsync("Roles in this company: auditor");
        await Expect(browser.Page.Locator("#hero-list strong")).ToHaveTextAsync(["Victor Frankenstein", "Till Eulenspiegel"]);
    }

    [Fact]
    public async Task Taken_port_is_named_in_one_line()
    {
        using var squatter = new TcpListener(IPAddress.Loopback, _options.ApiPort);
        squatter.Start();

        var result = await Tool.RunAsync(Command());

        Assert.Equal(1, result.ExitCode);
        Assert.Matches($"^Port {_options.ApiPort} is taken.* --api-port.$", result.Errors.Trim());
    }

    public void Dispose()
    {
        foreach (var run in _runs)
        {
            run.Kill(entireProcessTree: true);
            run.WaitForExit();
            run.Dispose();
        }

        Directory.Delete(_options.State, recursive: true);
    }

    private async Task SignInAsync(Browser browser, string name, string password)
    {
        await browser.Page.GotoAsync(_options.Spa);
        await browser.Page.Locator("#sign-in").GetByLabel("No image").CheckAsync();
        await browser.Page.FillAsync("authserver-sign-in [name=username]", name);
        await browser.Page.FillAsync("authserver-sign-in [name=password]", password);
        await browser.PressAsync("Sign in");
    }

    private ProcessStartInfo Command()
    {
        var output = Path.GetRelativePath(Checkout.PathOf("tests/AuthServer.Tests"), AppContext.BaseDirectory);
        string[] arguments =
        [
            "--state", _options.State,
            "--auth-port", $"{_options.AuthPort}", "--api-port", $"{_options.ApiPort}", "--spa-port", $"{_options.SpaPort}",
        ];
        var command = Cli.StartInfo(Path.Combine(Checkout.PathOf("tools/Demo"), output, "Demo.dll"), arguments);
        command.Environment["Captcha__PowMaxCounter"] = "10";
        return command;
    }

    /// <returns>What the demo prints once it is ready.</returns>
    private async Task<string> StartAsync()
    {
        var run = Process.Start(Command())!;
        _runs.Add(run);
        List<string> lines = [];
        while (lines is not [.., "Press Ctrl+C to stop."])
        {
            var line = await run.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(3));
            lines.Add(line ?? throw new IOException(await run.StandardError.ReadToEndAsync()));
        }

        return string.Join('\n', lines.Skip(1));
    }

    [GeneratedRegex(@"curl -u (\w+):(\w+) ")]
    private static partial Regex CurlLine();

    [GeneratedRegex(@"(\w+) +(\S+) .*/console")]
    private static partial Regex AdminLine();

    [GeneratedRegex(@"member +(\S+) +owner")]
    private static partial Regex MemberLine();

    [GeneratedRegex(@"tier2 +(\S+)")]
    private static partial Regex Tier2Line();
}
