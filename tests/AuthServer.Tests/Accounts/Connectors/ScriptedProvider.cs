using System.Collections.Concurrent;
using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using AuthServer.Tests.Access.Clients;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>An OpenID provider on loopback that says whatever it is told to. Unlike <see cref="Upstream"/>, it keeps any clock.</summary>
internal sealed class ScriptedProvider : IAsyncDisposable
{
    public const string Secret = "the secret: at a+scripted%2Fprovider";

    private readonly ConcurrentDictionary<string, string> _answers = new();
    private readonly Signer _signer = new();
    private readonly WebApplication _app;
    private readonly Quirk _quirk;

    private ScriptedProvider(Quirk quirk)
    {
        _quirk = quirk;
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        _app = builder.Build();
        _app.Run(AnswerAsync);
    }

    public string Address => _app.Urls.Single();

    /// <summary>Every state, code and token that it has seen or given.</summary>
    public ConcurrentBag<string> Secrets { get; } = [Secret];

    /// <summary>Rewrites the JSON of the ID token's claims and of userinfo.</summary>
    public Func<string, string> Edit { get; set; } = json => json;

    /// <summary>Runs while the server waits for the token response.</summary>
    public Func<Task> BeforeTokens { get; set; } = () => Task.CompletedTask;

    /// <summary>How each token request carried the secret, in the words of <see cref="Quirk.Takes"/>.</summary>
    public ConcurrentQueue<string> Authentications { get; } = [];

    public static async Task<ScriptedProvider> StartAsync(Quirk? quirk = null)
    {
        var provider = new ScriptedProvider(quirk ?? new());
        await provider._app.StartAsync();
        return provider;
    }

    public string[] Settings(string id, params string[] more) =>
    [
        .. more.Concat([$"Authority={Address}", "ClientId=authserver", $"ClientSecret={Secret}"])
            .Select(setting => $"Providers:{id}:{setting}"),
    ];

    /// <summary>Brings back a browser that has just been sent here.</summary>
    public Task<Visit> ReturnAsync(TestServer server, Visit sent, string subject, object? claims = null) =>
        sent.GoAsync(CallbackOf(server, sent.Answer, subject, claims));

    /// <summary>The path that a browser comes back to, after it was sent here with these parameters.</summary>
    public string CallbackOf(TestServer server, Dictionary<string, string> asked, string subject, object? claims = null)
    {
        var said = Edit(ClaimsOf(server, asked, subject, claims ?? new { }));

        var code = $"{Guid.NewGuid():N}";
        var accessToken = $"{Guid.NewGuid():N}";
        var idToken = _signer.Sign("""{"alg":"ES256","kid":"one"}""", said);
        _answers[code] = JsonOf(new { access_token = accessToken, token_type = "Bearer", id_token = idToken }, _quirk.Tokens);
        _answers[$"Bearer {accessToken}"] = said;
        Array.ForEach([asked["state"], code, accessToken, idToken], Secrets.Add);
        var issuer = _quirk.SendsIssuer ? $"&iss={Address}" : "";
        return $"{new Uri(asked["redirect_uri"]).AbsolutePath}?code={code}&state={asked["state"]}{issuer}";
    }

    /// <summary>A new browser that has been here and back.</summary>
    public async Task<Visit> SignInAsync(TestServer server, string subject, object? claims = null, string id = "corp") =>
        await ReturnAsync(server, await new Visit(server).GoAsync($"/sign-in/{id}"), subject, claims);

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    private static string JsonOf(object value, string members) => Quirk.With(JsonSerializer.SerializeToNode(value)!.AsObject(), members);

    private static string AuthenticationOf(HttpRequest request)
    {
        if (request.Headers.Authorization.ToString().Split(' ') is not ["Basic", var header])
        {
            return request.Form["client_id"] == "authserver" && request.Form["client_secret"] == Secret ? "post" : "none";
        }

        var credentials = Encoding.UTF8.GetString(Convert.FromBase64String(header));
        return request.Form.ContainsKey("client_secret") ? "both"
            : credentials == $"authserver:{Secret}" ? "unencoded"
            : WebUtility.UrlDecode(credentials) == $"authserver:{Secret}" ? "basic"
            : "none";
    }

    private string ClaimsOf(TestServer server, Dictionary<string, string> asked, string subject, object claims)
    {
        var now = (server.Clock.GetUtcNow() + _quirk.ClockOffset).ToUnixTimeSeconds();
        var lifetime = _quirk.ExpiresWithMaxAge && asked.TryGetValue("max_age", out var age)
            ? long.Parse(age, CultureInfo.InvariantCulture) - 1
            : (long)_quirk.Lifetime.TotalSeconds;
        var own = new { iss = Address, sub = subject, aud = "authserver", nonce = asked["nonce"], iat = now, exp = now + lifetime };
        var json = JsonNode.Parse(JsonOf(own, JsonSerializer.Serialize(claims)[1..^1]))!.AsObject();
        foreach (var name in _quirk.TimesAsTexts ? (string[])["iat", "exp", "auth_time"] : [])
        {
            json[name] = (json[name] ?? now).ToJsonString();
        }

        return Quirk.With(json, _quirk.Claims);
    }

    private async Task<string> RedeemAsync(HttpContext http)
    {
        var form = await http.Request.ReadFormAsync();
        var authentication = AuthenticationOf(http.Request);
        Authentications.Enqueue(authentication);
        if (_quirk.Takes is { } taken && authentication != taken)
        {
            http.Response.StatusCode = StatusCodes.Status401Unauthorized;
            return _quirk.Refusal;
        }

        await BeforeTokens();
        return _answers[form["code"]!];
    }

    private async Task AnswerAsync(HttpContext http)
    {
        var discovery = new
        {
            issuer = Address,
            authorization_endpoint = $"{Address}/authorize",
            token_endpoint = $"{Address}/token",
            userinfo_endpoint = $"{Address}/userinfo",
            jwks_uri = $"{Address}/keys",
            response_types_supported = new[] { "code" },
        };
        http.Response.ContentType = "application/json";
        await http.Response.WriteAsync(http.Request.Path.Value switch
        {
            "/keys" => _signer.KeySet,
            "/token" => await RedeemAsync(http),
            "/userinfo" => _answers[http.Request.Headers.Authorization!],
            _ => JsonOf(discovery, _quirk.Discovery),
        });
    }
}
