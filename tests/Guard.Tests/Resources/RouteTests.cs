namespace Guard.Tests.Resources;

public sealed class RouteTests(Services services)
{
    private readonly RunningApi _api = services.Resources;

    [Theory]
    [InlineData("GET /api/v1/whoami", 4, 200)]
    [InlineData("GET /api/v1/anti-heroes", 4, 200)]
    [InlineData("GET /api/v1/anti-heroes/{id}", 4, 200)]
    [InlineData("GET /api/v1/anti-heroes/export", 4, 200)]
    [InlineData("POST /api/v1/anti-heroes", 3, 201)]
    [InlineData("PUT /api/v1/anti-heroes/{id}", 2, 200)]
    [InlineData("DELETE /api/v1/anti-heroes/{id}", 1, 204)]
    [InlineData("DELETE /api/v1/anti-heroes", 1, 204)]
    public async Task Route_admits_its_tier_and_those_above(string route, int needed, int success)
    {
        var hero = new { firstName = "Deadpool" };
        string Token(int tier) => services.Issuer.Token(
            new { scope = $"tier{tier}", permissions = new[] { "heroes:*" }, amr = new[] { "mfa" }, auth_time = Time.In(0) });

        foreach (var tier in new[] { 1, 2, 3, 4 })
        {
            var line = route.Replace("{id}", (await _api.SendAsync("POST /api/v1/anti-heroes", Token(1), hero))["id"]);
            var reply = await _api.SendAsync(line, Token(tier), hero);

            Assert.Equal(tier <= needed ? $"{success}" : "403 insufficient_tier", reply.Outcome);
            Assert.Equal($"{needed}", reply.Header("X-Api-Tier"));
            Assert.Equal("401 token_missing", (await _api.SendAsync(line, body: hero)).Outcome);
        }
    }

    [Fact]
    public async Task Highest_tier_alone_neither_exports_nor_deletes_everything()
    {
        var token = services.Issuer.Token(new { scope = "tier1" });

        Assert.Equal("403 insufficient_permission", await _api.OutcomeAsync("GET /api/v1/anti-heroes/export", token));
        Assert.Equal("401 mfa_required", await _api.OutcomeAsync("DELETE /api/v1/anti-heroes", token));
    }

    [Fact]
    public async Task Whoami_has_an_organization_only_for_a_member()
    {
        var member = await _api.SendAsync("GET /api/v1/whoami", services.Issuer.MemberToken(Organization.Acme));
        var other = await _api.SendAsync("GET /api/v1/whoami", services.Issuer.Token());

        Assert.Equal($$"""{"id":"{{Organization.Acme.Id}}","name":"acme","roles":[],"permissions":[]}""", member["organization"]);
        Assert.DoesNotContain("organization", other.Text);
    }

    [Fact]
    public async Task Openapi_says_which_routes_need_a_token()
    {
        var document = (await _api.SendAsync("GET /openapi/v1.json")).Json;
        var (paths, components) = (document.GetProperty("paths"), document.GetProperty("components"));
        var create = paths.GetProperty("/api/v1/anti-heroes").GetProperty("post");

        Assert.Equal("200", await _api.OutcomeAsync("GET /api/v1/status"));
        Assert.False(paths.GetProperty("/api/v1/status").GetProperty("get").TryGetProperty("security", out _));
        Assert.False(paths.GetProperty("/api/v1/whoami").GetProperty("get").TryGetProperty("requestBody", out _));
        Assert.True(create.GetProperty("security")[0].TryGetProperty("bearer", out _));
        Assert.Equal("Needs tier 3.", create.GetProperty("description").GetString());
        Assert.True(components.GetProperty("securitySchemes").TryGetProperty("bearer", out _));
        Assert.True(components.GetProperty("schemas").TryGetProperty("Problem", out _));
    }

    [Fact]
    public async Task Explorer_loads_nothing_from_other_hosts()
    {
        var redirect = await _api.SendAsync("GET /docs");
        var page = await _api.SendAsync($"GET /{redirect.Header("Location")}");

        Assert.Contains("swagger-ui", page.Text);
        Assert.DoesNotMatch("(src|href)=\"(https?:)?//", page.Text);
        Assert.StartsWith("default-src 'none'", page.Header("Content-Security-Policy"));
    }
}
