using AuthServer.Tests.Storage;

namespace AuthServer.Tests.EntryPoints.OAuth;

public sealed class HostingTests
{
    private const string Discovery = "/.well-known/openid-configuration";

    [Theory]
    [InlineData("https://id.example", "")]
    [InlineData("https://id.example/", "")]
    [InlineData("https://id.example/auth", "/auth")]
    [InlineData("https://id.example/auth", "")]
    public async Task Every_published_address_comes_from_the_issuer(string issuer, string prefixKeptByProxy)
    {
        await using var server = await TestServer.StartAsync($"Issuer={issuer}");
        var proxy = new Endpoint(server.Address + prefixKeptByProxy).With("Host", "evil.example").With("X-Forwarded-Host", "evil.example");

        var discovery = (await proxy.GetAsync(Discovery)).Expect(200);
        var token = await proxy.MachineTokenAsync("root", "admin");

        Assert.Equal((issuer, issuer), (discovery["issuer"], (string?)token.Claims["iss"]));
        Assert.Equal($"{issuer.TrimEnd('/')}/connect/token", discovery["token_endpoint"]);
        Assert.DoesNotContain("evil", discovery.Text, StringComparison.Ordinal);
        var keys = (await proxy.GetAsync(discovery["jwks_uri"][issuer.TrimEnd('/').Length..])).Expect(200).Json["keys"]!.AsArray();
        Assert.Equal((string?)Reply.PartOf(token.AccessToken, 0)["kid"], (string?)Assert.Single(keys)!["kid"]);
        Assert.Null(keys[0]!["d"]);
        var inspected = await proxy.FormAsync(
            "/connect/introspection", $"token={token.AccessToken}", "client_id=root", $"client_secret={TestServer.Secret}");
        Assert.Equal(issuer, inspected["iss"]);
        var created = await proxy.As(token.AccessToken).PostAsync("/api/v1/roles", new { name = "staff" });
        Assert.StartsWith($"{new Uri(issuer).AbsolutePath.TrimEnd('/')}/api/v1/roles/", created.Expect(201).Headers["Location"]);
    }

    [Fact]
    public async Task Issuer_may_have_any_kind_of_host()
    {
        foreach (var issuer in new[] { "https://bücher.example/ä", "https://ID.example:443/", "http://[::1]:8080" })
        {
            await using var server = await TestServer.StartAsync($"Issuer={issuer}");

            Assert.Equal(issuer, (string?)(await server.Http.MachineTokenAsync()).Claims["iss"]);
            Assert.Equal(issuer, (await server.Http.GetAsync("/.well-known/openid-configuration")).Expect(200)["issuer"]);
        }
    }

    [Fact]
    public async Task Forwarded_headers_of_other_peers_are_ignored()
    {
        await using var server = await TestServer.StartAsync("Proxy:KnownNetworks=10.0.0.0/8");
        var id = await server.AddUserAsync();

        (await server.Http.From("203.0.113.9").SignInAsync()).Expect(200);

        Assert.Equal("127.0.0.1", (await (await server.AdminAsync()).GetAsync($"{Steps.Users}/{id}"))["lastSignInAddress"]);
    }

    [Fact]
    public async Task Listed_origin_gets_cors_headers_on_every_answer()
    {
        await using var server = await TestServer.StartAsync("Cors:AllowedOrigins=https://App.Example.com:443/", "Lockout:MaxFailures=1");
        var spa = server.Http.With("Origin", "https://app.example.com");

        List<Reply> replies =
        [
            (await spa.With("Access-Control-Request-Method", "POST").SendAsync("OPTIONS", "/connect/token")).Expect(204),
            (await spa.GetAsync(Discovery)).Expect(200),
            (await spa.GetAsync("/.well-known/jwks")).Expect(200),
            (await spa.SignInAsync()).Expect(400),
            (await spa.MachineTokenAsync(secret: "wrong")).Expect(401),
            (await spa.SignInAsync()).Expect(429),
        ];
        await server.DropTableAsync("Strikes");
        replies.Add((await spa.SignInAsync()).Expect(500, "internal_error"));

        Assert.All(replies, reply => Assert.Equal("https://app.example.com", reply.Headers["Access-Control-Allow-Origin"]));
        Assert.Equal("server_error", replies[^1]["error"]);
    }

    [Fact]
    public async Task Unlisted_origin_is_refused_before_any_handler()
    {
        await using var server = await TestServer.StartAsync("Issuer=https://id.example");

        var token = await server.Http.With("Origin", "https://evil.example").MachineTokenAsync();

        Assert.Equal("invalid_request", token.Expect(403, "origin_not_allowed")["error"]);
        Assert.DoesNotContain("Access-Control-Allow-Origin", token.Headers.Keys);
        (await server.Http.With("Origin", "null").GetAsync("/captcha")).Expect(403, "origin_not_allowed");
        (await server.Http.With("Origin", "https://id.example").MachineTokenAsync()).Expect(200);
    }

    [Fact]
    public async Task Server_describes_itself()
    {
        await using var server = await TestServer.BorrowAsync();

        var document = (await server.Http.GetAsync("/openapi/v1.json")).Expect(200).Json;

        Assert.NotNull(document["paths"]!["/connect/token"]);
        Assert.Equal("integer", (string?)document["components"]!["schemas"]!["UserChanges"]!["properties"]!["tier"]!["type"]);
        (await server.Http.GetAsync("/docs/index.html")).Expect(200);
        (await server.Http.GetAsync("/health/live")).Expect(200);
        (await server.Http.GetAsync("/health/ready")).Expect(200);
        (await server.Http.GetAsync("/nothing")).Expect(404, "not_found");
    }
}
