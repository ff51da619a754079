using System.Diagnostics;
using System.Text.RegularExpressions;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>npm's oidc-provider, and a server that knows it as the providers "corp" and "other".</summary>
internal sealed partial class Upstream : IAsyncDisposable
{
    public const string Secret = "a secret: with+odd%characters";

    private readonly int _port = Ports.Free();
    private Process _node = null!;
    private bool _ownsServer;

    public TestServer Server { get; private set; } = null!;

    public string Address => $"http://127.0.0.1:{_port}";

    public object Connection => new { id = "other", authority = Address, clientId = "authserver", clientSecret = Secret };

    /// <param name="settings">The provider "corp"'s, or after a slash the server's.</param>
    public static async Task<Upstream> StartAsync(params string[] settings) => await LaunchAsync(null, settings);

    /// <summary>For a server that is there already, and stays. It is restarted.</summary>
    public static Task<Upstream> StartBesideAsync(TestServer server, params string[] settings) => LaunchAsync(server, settings);

    /// <summary>For a server that stays as it is, and where the test makes this an organization's provider "corp".</summary>
    public static async Task<Upstream> StartForOrganizationAsync(TestServer server) =>
        await RunAsync(new() { Server = server }, await Node.PrepareAsync("upstream.mjs"));

    /// <summary>A customer's provider. The server is told nothing about it.</summary>
    public static async Task<Upstream> StartForCustomerAsync(TestServer server, string redirectUri) =>
        await new Upstream { Server = server }.RunAsync(await Node.PrepareAsync("upstream.mjs"), redirectUri);

    private static async Task<Upstream> LaunchAsync(TestServer? server, string[] settings)
    {
        var start = await Node.PrepareAsync("upstream.mjs");
        var upstream = new Upstream { _ownsServer = server is null };
        string[] corp = [$"Authority={upstream.Address}", "ClientId=authserver", $"ClientSecret={Secret}", "DisplayName=Corp", .. settings];
        string[] all = ["Issuer=http://localhost:{port}", .. corp.Select(one => one.StartsWith('/') ? one[1..] : $"Providers:corp:{one}")];
        await (server?.RestartAsync(all) ?? Task.CompletedTask);
        upstream.Server = server ?? await App.StartServerAsync(all);

        return await RunAsync(upstream, start);
    }

    private static async Task<Upstream> RunAsync(Upstream upstream, ProcessStartInfo start)
    {
        var issuer = upstream.Server.Named();
        return await upstream.RunAsync(start, $"{issuer}/sign-in/corp/callback", $"{issuer}/sign-in/other/callback");
    }

    public async Task SetAsync(string account, object claims) =>
        (await new Endpoint(Address).SendAsync("PUT", $"/accounts/{account}", claims)).Expect(200);

    /// <summary>Plays the person at the provider's pages, and gives the path that they are sent back to.</summary>
    /// <param name="account">Null cancels.</param>
    public Task<string> AnswerAsync(Visit sent, string? account) => AnswerAsync(sent.Last.Expect(302).Headers["Location"], account);

    /// <inheritdoc cref="AnswerAsync(Visit, string?)"/>
    public async Task<string> AnswerAsync(string address, string? account)
    {
        var there = new Visit(new Endpoint(Address));
        await FollowAsync(there, address);
        if (account is null)
        {
            await FollowAsync(there, Cancel().Match(there.Last.Text).Groups[1].Value);
        }
        else
        {
            await SubmitAsync(there, "prompt=login", $"login={account}", "password=any");
            await SubmitAsync(there, "prompt=consent");
        }

        return new Uri(there.Last.Headers["Location"]).PathAndQuery;
    }

    public async Task<Visit> ReturnAsync(Visit sent, string? account) => await sent.GoAsync(await AnswerAsync(sent, account));

    /// <summary>A new browser that has been to the provider and back.</summary>
    public async Task<Visit> SignInAsync(string? account, string provider = "corp") =>
        await ReturnAsync(await new Visit(Server).GoAsync($"/sign-in/{provider}"), account);

    public async ValueTask DisposeAsync()
    {
        Stop();
        _node.Dispose();
        await (_ownsServer ? Server.DisposeAsync() : ValueTask.CompletedTask);
    }

    public void Stop()
    {
        _node.Kill();
        _node.WaitForExit();
    }

    [GeneratedRegex("href=\"([^\"]*/abort)\"")]
    private static partial Regex Cancel();

    [GeneratedRegex("<form [^>]*action=\"([^\"]*)\"")]
    private static partial Regex Form();

    private async Task<Upstream> RunAsync(ProcessStartInfo start, params string[] redirectUris)
    {
        (start.RedirectStandardInput, start.RedirectStandardOutput, start.RedirectStandardError) = (true, true, true);
        start.Environment["PORT"] = $"{_port}";
        start.Environment["CLIENT_SECRET"] = Secret;
        start.Environment["REDIRECT_URIS"] = string.Join(' ', redirectUris);
        _node = Process.Start(start)!;
        _node.BeginErrorReadLine();
        for (string? line = null; line != Address;)
        {
            line = await _node.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(2))
                ?? throw new InvalidOperationException("It did not start.");
        }

        return this;
    }

    private async Task SubmitAsync(Visit there, params string[] fields)
    {
        await there.PostAsync(new Uri(Form().Match(there.Last.Text).Groups[1].Value).PathAndQuery, fields);
        await FollowAsync(there, there.Last.Headers.GetValueOrDefault("Location"));
    }

    private async Task FollowAsync(Visit there, string? address)
    {
        for (; address?.StartsWith(Address, StringComparison.Ordinal) == true; address = there.Last.Headers.GetValueOrDefault("Location"))
        {
            await there.GoAsync(address[Address.Length..]);
        }
    }
}
