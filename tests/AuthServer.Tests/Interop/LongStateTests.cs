using System.Security.Cryptography;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.WebUtilities;

namespace AuthServer.Tests.Interop;

/// <summary>The server behind nginx, as the deployment page sets it up.</summary>
[RunsOnce, Slow]
public sealed class LongStateTests : IAsyncDisposable
{
    /// <summary>With it, a request is just within the server's limit.</summary>
    private const int Longest = 5650;

    private readonly Deployment _site = new(new("Behind a TLS proxy", "deployment"));

    [Theory]
    [InlineData(2200, "")]
    [InlineData(Longest, "proxy_buffer_size 8k;")]
    public async Task Code_flow_carries_a_long_state_through_nginx(int length, string buffer)
    {
        var app = await StartAsync(buffer);
        var state = RandomNumberGenerator.GetHexString(length);

        await using var browser = await _site.SignInAsync(app.Authorize($"state={state}"));
        await browser.PressAsync("Allow");

        await browser.SeesAsync("The application at /callback");
        var answer = QueryHelpers.ParseQuery(new Uri(browser.Page.Url).Query);
        Assert.Equal(state, answer["state"]);
        Assert.InRange($"{answer["code"]}".Length, 22, 99);
        (await app.RedeemAsync(_site.Server, answer["code"]!)).Expect(200);
    }

    [Fact]
    public async Task Longest_state_does_not_fit_a_buffer_of_4_KB()
    {
        var app = await StartAsync("proxy_buffer_size 4k;");

        (await new Endpoint(_site.Origin).GetAsync(app.Authorize($"state={new string('s', Longest)}"))).Expect(502);
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private async Task<App> StartAsync(string buffer)
    {
        var app = new App("mail", _site.Own(await Listener.StartAsync()).Address);
        await _site.StartServerAsync([$"Issuer={_site.Origin}", .. app.Settings(firstParty: false)]);
        await _site.StartNginxAsync(buffer + _site.Recipe.Snippet("nginx"));
        return app;
    }
}
