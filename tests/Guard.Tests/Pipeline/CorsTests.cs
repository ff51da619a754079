namespace Guard.Tests.Pipeline;

public sealed class CorsTests(Services services)
{
    private const string Listed = "https://app.example.com";
    private const string AllowOrigin = "Access-Control-Allow-Origin";

    private readonly RunningApi _api = services.Sample;

    [Theory]
    [InlineData("/me")]
    [InlineData("/nowhere")]
    public async Task Preflight_never_meets_authentication(string path)
    {
        var reply = await PreflightAsync(_api, path, "GET", Listed);

        Assert.Equal((204, Listed, "600"), (reply.Status, reply.Header(AllowOrigin), reply.Header("Access-Control-Max-Age")));
        Assert.Contains("Authorization", reply.Header("Access-Control-Allow-Headers"));
        Assert.Null(reply.Header("Access-Control-Allow-Credentials"));
    }

    [Fact]
    public async Task Neither_a_preflight_nor_an_unlisted_origin_reaches_the_handler()
    {
        await PreflightAsync(_api, "/visits", "POST", Listed);
        foreach (var origin in new[] { "https://evil.example", "null", "https://example.org", "http://app.example.com" })
        {
            var reply = await _api.SendAsync("POST /visits", headers: $"Origin: {origin}");
            Assert.Equal(("403 origin_not_allowed", null), (reply.Outcome, reply.Header(AllowOrigin)));
        }

        Assert.Equal("1", (await _api.SendAsync("POST /visits")).Text);
        Assert.Equal("2", (await _api.SendAsync("POST /visits", headers: $"Origin: {_api.Address}")).Text);
        Assert.Equal("3", (await _api.SendAsync("POST /visits", headers: "Origin: https://a.b.example.org")).Text);
    }

    [Theory]
    [InlineData("GET /open", 200)]
    [InlineData("GET /me", 401)]
    [InlineData("GET /nowhere", 404)]
    [InlineData("POST /notes", 400)]
    [InlineData("GET /broken", 500)]
    public async Task Every_answer_is_readable_by_a_listed_origin(string line, int status)
    {
        var reply = await _api.SendAsync(line, headers: [$"Origin: {Listed}", "X-Tracking-Id: mine-1"]);

        Assert.Equal((status, Listed, "Origin"), (reply.Status, reply.Header(AllowOrigin), reply.Header("Vary")));
        Assert.Equal(("mine-1", "nosniff"), (reply.Header("X-Tracking-Id"), reply.Header("X-Content-Type-Options")));
        Assert.Equal(
            "X-Tracking-Id, X-Api-Tier, WWW-Authenticate, Retry-After, ETag, Location, DPoP-Nonce",
            reply.Header("Access-Control-Expose-Headers"));
    }

    [Theory]
    [InlineData("https://admin.example.org", true)]
    [InlineData(Listed, false)]
    [InlineData("https://unlisted.example", false)]
    public async Task Route_narrows_the_list_and_cannot_widen_it(string origin, bool allowed)
    {
        Assert.Equal(allowed ? 204 : 403, (await PreflightAsync(_api, "/narrow", "PUT", origin)).Status);
        Assert.Equal(allowed ? 200 : 403, (await _api.SendAsync("PUT /narrow", headers: $"Origin: {origin}")).Status);
    }

    [Fact]
    public async Task Methods_headers_max_age_and_credentials_are_settings()
    {
        await using var api = await RunningApi.SampleAsync(
        [
            .. services.Issuer.Settings, $"Cors:AllowedOrigins:0={Listed}", "Cors:AllowedMethods=get",
            "Cors:AllowedHeaders=X-Mine", "Cors:MaxAge=00:00:07", "Cors:AllowCredentials=true",
        ]);
        var reply = await PreflightAsync(api, "/me", "GET", Listed);

        Assert.Equal(
            ["GET", "X-Mine", "7", "true"],
            new[] { "Allow-Methods", "Allow-Headers", "Max-Age", "Allow-Credentials" }
                .Select(name => reply.Header($"Access-Control-{name}")));
        Assert.Equal("403 origin_not_allowed", (await api.SendAsync("POST /visits", headers: $"Origin: {Listed}")).Outcome);
    }

    [Fact]
    public async Task Host_can_exempt_its_pages_and_name_its_public_origin()
    {
        var options = new HttpPipelineOptions
        {
            SkipsOriginCheck = context => context.Request.Path == "/visits",
            OwnOrigin = () => "https://id.example",
        };
        await using var api = await RunningApi.StartAsync(
            (args, adjust) => SampleApi.Build(args, added => adjust(added.AddSingleton(options))), services.Issuer.Settings);

        Assert.Equal(403, (await PreflightAsync(api, "/visits", "POST", Listed)).Status);
        var page = await api.SendAsync("POST /visits", headers: $"Origin: {Listed}");
        Assert.Equal(("1", null), (page.Text, page.Header(AllowOrigin)));
        Assert.Equal(200, (await api.SendAsync("GET /open", headers: "Origin: https://id.example")).Status);
    }

    private static Task<Reply> PreflightAsync(RunningApi api, string path, string method, string origin) =>
        api.SendAsync($"OPTIONS {path}", headers: [$"Origin: {origin}", $"Access-Control-Request-Method: {method}"]);
}
