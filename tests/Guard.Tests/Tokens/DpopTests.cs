using AuthServer.Guard.Dpop;

namespace Guard.Tests.Tokens;

/// <summary>What only Guard has of RFC 9449. The server's tests hold it to the RFC's demands, beside the server's own endpoints.</summary>
public sealed class DpopTests : IAsyncLifetime
{
    private readonly DpopKey _key = new(TimeProvider.System);
    private MockIssuer _issuer = null!;
    private string _token = "";

    public async ValueTask InitializeAsync()
    {
        _issuer = await MockIssuer.StartAsync();
        _token = _issuer.Token(new { cnf = new { jkt = _key.Thumbprint } });
    }

    public ValueTask DisposeAsync() => _issuer.DisposeAsync();

    [Fact]
    public async Task Api_that_requires_dpop_refuses_a_bearer_token_and_says_so()
    {
        await using var api = await StartAsync(
            "Guard:RequireDpop=true", "Guard:Resource=https://api.example", "Guard:Audience=resource-api");

        var missing = await api.SendAsync("GET /me");
        var bearer = await api.SendAsync("GET /me", _issuer.Token());
        var tooLow = await SendAsync(api, "/tier2", $"{api.Address}/tier2");

        Assert.Matches("^DPoP algs=\"ES256 [^\"]*\", resource_metadata=", missing.Header("WWW-Authenticate"));
        Assert.Equal(
            ["401 token_missing", "401 token_invalid", "403 insufficient_tier"], [missing.Outcome, bearer.Outcome, tooLow.Outcome]);
        Assert.StartsWith("DPoP error=\"insufficient_scope\"", tooLow.Header("WWW-Authenticate"));
        Assert.Equal("True", (await api.SendAsync("GET /.well-known/oauth-protected-resource"))["dpop_bound_access_tokens_required"]);
        Assert.Equal("200", (await SendAsync(api, "/me", "https://api.example/me")).Outcome);
    }

    [Theory]
    [InlineData("127.0.0.0/8", "200")]
    [InlineData("10.0.0.0/8", "401 invalid_dpop_proof")]
    public async Task Forwarded_address_counts_only_from_a_known_proxy(string network, string outcome)
    {
        await using var api = await StartAsync($"Proxy:KnownNetworks={network}");
        string[] forwarded =
            ["X-Forwarded-For: 203.0.113.1", "X-Forwarded-Proto: https", "X-Forwarded-Host: api.example", "X-Forwarded-Prefix: /v1"];

        Assert.Equal(outcome, (await SendAsync(api, "/me", "https://API.example:443/v1/me", null, forwarded)).Outcome);
    }

    [Fact]
    public async Task Path_is_compared_by_its_segments_however_they_are_escaped()
    {
        await using var api = await StartAsync("Guard:Rules:0:Path=/files/**", "Guard:Rules:0:Tier=4");

        Assert.Equal("200", (await SendAsync(api, "/files/%C3%A9%40%2541", $"{api.Address}/files/%c3%a9@%2541")).Outcome);
        Assert.Equal("200", (await SendAsync(api, "/late/me", $"{api.Address}/late/me")).Outcome);
        Assert.Equal("401 invalid_dpop_proof", (await SendAsync(api, "/files/a/b", $"{api.Address}/files/a%2Fb")).Outcome);
    }

    [Theory]
    [InlineData("a secret that only these two instances have", "200")]
    [InlineData("", "401 use_dpop_nonce")]
    public async Task Instances_without_a_client_secret_take_each_others_nonces_by_a_secret_for_that(string secret, string outcome)
    {
        string[] settings = [$"Guard:Authority={_issuer.Authority}", $"Guard:DpopNonceSecret={secret}"];
        await using var first = await RunningApi.SampleAsync(settings);
        await using var second = await RunningApi.SampleAsync(settings);

        var nonce = (await SendAsync(first, "/me", $"{first.Address}/me", new { iat = 0 })).Header("DPoP-Nonce");

        Assert.Equal(outcome, (await SendAsync(second, "/me", $"{second.Address}/me", new { iat = 0, nonce })).Outcome);
    }

    [Fact]
    public async Task Token_that_is_also_bound_to_something_else_is_refused()
    {
        await using var api = await StartAsync();
        _token = _issuer.Token(new { cnf = new Dictionary<string, string> { ["jkt"] = _key.Thumbprint, ["x5t#S256"] = "abc" } });

        Assert.Equal("401 token_invalid", (await SendAsync(api, "/me", $"{api.Address}/me")).Outcome);
        Assert.Equal("401 token_invalid", await api.OutcomeAsync("GET /me", _token));
    }

    [Fact]
    public async Task Section_6_2_the_binding_of_an_introspected_token_is_checked()
    {
        await using var other = await MockIssuer.StartAsync();
        const string Trusted = "Guard:TrustedIssuers:0";
        await using var api = await StartAsync(
            $"{Trusted}:Authority={other.Authority}", $"{Trusted}:Audience=resource-api", $"{Trusted}:Introspection:ClientId=api",
            $"{Trusted}:Introspection:ClientSecret={MockIssuer.Secret}");
        _token = "opaque";
        other.OpaqueTokens[_token] =
            new { active = true, sub = "ann", aud = "resource-api", token_type = "DPoP", cnf = new { jkt = _key.Thumbprint } };

        Assert.Equal("200", (await SendAsync(api, "/me", $"{api.Address}/me")).Outcome);
        Assert.Equal("401 token_invalid", await api.OutcomeAsync("GET /me", _token));
    }

    [Fact]
    public void Memory_of_proofs_is_bounded_and_a_flood_lets_no_replay_in()
    {
        var used = new ProofReplayCache(capacity: 100);
        ReplayCheck Use(int id, long validUntil, long now = 0) => used.Add(new("key", new($"{id}", "GET", "", 0)), validUntil, now);

        Assert.All(Enumerable.Range(1, 1000), id => Assert.Equal(ReplayCheck.First, Use(id, validUntil: id)));
        Assert.All(Enumerable.Range(1, 1000), id => Assert.NotEqual(ReplayCheck.First, Use(id, validUntil: id)));
        Assert.Equal(100, used.Count);

        Assert.Equal(ReplayCheck.First, Use(0, validUntil: 2000, now: 1001));
        Assert.Equal(1, used.Count);
    }

    [Fact]
    public void Flood_of_proofs_that_are_dated_ahead_shuts_no_fresh_one_out()
    {
        var used = new ProofReplayCache(capacity: 100);
        for (var id = 0; id < 1000; id++)
        {
            used.Add(new("stranger", new($"{id}", "GET", "", 0)), validUntil: 120, now: 0, isDatedAhead: true);
        }

        Assert.Equal(ReplayCheck.First, used.Add(new("key", new("1", "GET", "", 0)), validUntil: 60, now: 0));
    }

    private Task<RunningApi> StartAsync(params string[] settings) => RunningApi.SampleAsync([.. _issuer.Settings, .. settings]);

    private Task<Reply> SendAsync(RunningApi api, string path, string address, object? claims = null, params string[] headers) =>
        api.SendAsync(
            $"GET {path}", headers: [$"Authorization: DPoP {_token}", $"DPoP: {_key.Proof("GET", address, _token, claims)}", .. headers]);
}
