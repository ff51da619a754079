using AuthServer.Flows.TestSignIns;
using AuthServer.Guard;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;

namespace AuthServer.Tests.Organizations.Providers;

/// <summary>Someone in one browser who tests a provider. They call the operations directly, and the callback by HTTP.</summary>
internal sealed class Tester(TestServer server, string organization = "acme", string id = "corp")
{
    public Actor Actor { get; init; } = Actor.CommandLine;

    public Visit Browser { get; init; } = new(server);

    /// <summary>Where the browser was sent at the start of the test.</summary>
    public string Address { get; private set; } = "";

    public Dictionary<string, string> Asked => QueryHelpers.ParseQuery(new Uri(Address).Query)
        .ToDictionary(parameter => parameter.Key, parameter => parameter.Value.ToString());

    private string CookieHeader => string.Join("; ", Browser.Cookies.Select(cookie => $"{cookie.Key}={cookie.Value}"));

    public async Task<Problem?> TryBeginAsync()
    {
        var http = NewRequest();
        var begun = await server.Get<TestSignIn>().BeginAsync(http, Actor, organization, id);
        foreach (var cookie in SetCookieHeaderValue.ParseList(http.Response.Headers.SetCookie!))
        {
            Browser.Cookies[$"{cookie.Name}"] = $"{cookie.Value}";
        }

        Address = begun.Problem is null ? begun.Value : "";
        return begun.Problem;
    }

    public async Task<Tester> BeginAsync()
    {
        Assert.Null(await TryBeginAsync());
        return this;
    }

    /// <summary>Opens the callback, which must lead to the page of the result and set no cookie of a session.</summary>
    public async Task<TestSignInResult> ReturnAsync(string callback)
    {
        var reply = (await server.Http.With("Cookie", CookieHeader).GetAsync(callback)).Expect(302);
        Assert.Equal($"/organizations/{organization}/sign-in/{id}/test", reply.Headers["Location"]);
        Assert.DoesNotContain("authserver-session", reply.Headers.GetValueOrDefault("Set-Cookie") ?? "");
        return (await FindResultAsync())!;
    }

    public async Task<TestSignInResult> RunAsync(ScriptedProvider provider, object claims)
    {
        await BeginAsync();
        return await ReturnAsync(provider.CallbackOf(server, Asked, "tester", claims));
    }

    public async Task<TestSignInResult?> FindResultAsync() =>
        (await server.Get<TestSignIn>().FindResultAsync(NewRequest(), Actor, organization, id)).Value;

    private DefaultHttpContext NewRequest() => new()
    {
        RequestServices = server.Services,
        Request = { Method = "GET", Scheme = "http", Host = new(server.Get<Issuer>().Uri.Authority), Headers = { Cookie = CookieHeader } },
    };
}
