using System.Text.Json;

namespace Guard.Tests.Issuers;

public sealed class TrustedIssuerTests(Services services) : IAsyncLifetime
{
    private static readonly string[] Introspecting =
        ["Introspection:ClientId=api", $"Introspection:ClientSecret={MockIssuer.Secret}"];

    private readonly Task<MockIssuer> _other = MockIssuer.StartAsync();

    private MockIssuer Other => _other.Result;

    public async ValueTask InitializeAsync() => await _other;

    public ValueTask DisposeAsync() => Other.DisposeAsync();

    [Fact]
    public async Task By_default_another_issuer_grants_the_lowest_tier_and_no_rights()
    {
        await using var api = await StartAsync();
        var token =
            Other.Token(new { aud = "old-api", scope = "tier1 read", roles = new[] { "auditor" }, permissions = new[] { "*" } });

        var me = await api.SendAsync("GET /me", token);
        var claims = (await api.SendAsync("GET /claims", token)).Text;

        Assert.Equal(($"{Other.Authority}#user-1", "4", "[]", "[]"), (me["subject"], me["tier"], me["roles"], me["permissions"]));
        Assert.Contains("\"scope=read tier4\"", claims);
        Assert.DoesNotMatch("auditor|tier1|permissions|sub=user-1", claims);
    }

    [Fact]
    public async Task Another_issuer_cannot_assert_an_organization_in_a_jwt_or_by_introspection()
    {
        await using var api = await StartAsync([.. Introspecting, "Claims:Trusted=org_id,org_name,org_roles,org_permissions"]);
        var owner = Organization.Acme with { Roles = ["owner"], Permissions = ["*"] };
        Other.OpaqueTokens["opaque"] = new
        {
            active = true,
            sub = "user-1",
            aud = "old-api",
            org_id = owner.Id,
            org_name = owner.Slug,
            org_roles = owner.Roles,
            org_permissions = owner.Permissions,
        };
        var (jwt, ours) = (Other.MemberToken(owner, new { aud = "old-api" }), services.Issuer.MemberToken(owner));

        // The second answer for each token comes from a cache.
        foreach (var token in new[] { jwt, jwt, "opaque", "opaque", ours, ours })
        {
            var me = await api.SendAsync("GET /me", token);
            Assert.Equal((200, token == ours), (me.Status, me.Json.TryGetProperty("organization", out _)));
        }
    }

    [Fact]
    public async Task Claims_are_mapped_within_the_ceiling()
    {
        await using var api = await StartAsync(
            "MaxTier=2", "DefaultTier=4", "TierScopes:tier1=root", "TierScopes:tier3=write", "Claims:Subject=uid",
            "Claims:Scope=scp", "Claims:Roles=realm_access.roles", "Claims:Permissions=https://old.example/rights");
        Task<Reply> MeAsync(string scope) => api.SendAsync("GET /me", Other.Token(JsonElement.Parse($$"""
            {"aud":"old-api","uid":7,"scp":["{{scope}}"],
            "realm_access":{"roles":["auditor"]},"https://old.example/rights":["a:b"]}
            """)));

        var me = await MeAsync("root");

        Assert.Equal(($"{Other.Authority}#7", "[\"auditor\"]", "[\"a:b\"]"), (me["subject"], me["roles"], me["permissions"]));
        Assert.Equal(("2", "3", "4"), (me["tier"], (await MeAsync("write"))["tier"], (await MeAsync("other"))["tier"]));
        Assert.Equal("401 token_invalid", await api.OutcomeAsync("GET /me", Other.Token(new { aud = "old-api" })));
    }

    [Fact]
    public async Task Issuers_share_neither_keys_nor_audiences()
    {
        await using var api = await StartAsync();
        string[] tokens =
        [
            Other.Token(),
            Other.Token(new { iss = services.Issuer.Authority }),
            services.Issuer.Token(new { aud = "old-api" }),
            services.Issuer.Token(new { iss = Other.Authority, aud = "old-api" }),
        ];

        await Assert.AllAsync(tokens, async token => Assert.Equal("401 token_invalid", await api.OutcomeAsync("GET /me", token)));
    }

    [Theory]
    [InlineData(false, "JWT", "401 token_wrong_type")]
    [InlineData(true, "JWT", "200")]
    [InlineData(true, "logout+jwt", "401 token_wrong_type")]
    public async Task Untyped_tokens_need_a_setting(bool allowed, string type, string outcome)
    {
        await using var api = await StartAsync($"AllowUntypedTokens={allowed}");

        Assert.Equal(outcome, await api.OutcomeAsync("GET /me", Other.Token(new { aud = "old-api" }, type)));
    }

    [Fact]
    public async Task Outage_of_another_issuer_affects_only_its_tokens()
    {
        Other.IsDown = true;
        await using var api = await StartAsync(Introspecting);

        Assert.Equal("503 unavailable", await api.OutcomeAsync("GET /me", Other.Token(new { aud = "old-api" })));
        Assert.Equal("503 unavailable", await api.OutcomeAsync("GET /me", "opaque"));
        Assert.Equal("200", await api.OutcomeAsync("GET /me", services.Issuer.Token()));
    }

    [Fact]
    public async Task Introspection_is_cached_briefly_and_never_past_expiry()
    {
        await using var api = await StartAsync([.. Introspecting, "Introspection:CacheFor=00:05:00"]);
        Other.OpaqueTokens["long"] = new { active = true, aud = "old-api", sub = "u" };
        Other.OpaqueTokens["short"] = new { active = true, aud = "old-api", sub = "u", exp = Time.In(60) };
        async Task<(string, string)> OutcomesAsync() =>
            (await api.OutcomeAsync("GET /me", "long"), await api.OutcomeAsync("GET /me", "short"));
        Assert.Equal(("200", "200"), await OutcomesAsync());

        Other.OpaqueTokens.Clear();
        api.Clock.Advance(TimeSpan.FromSeconds(61));
        Assert.Equal(("200", "401 token_invalid"), await OutcomesAsync());
        Assert.Equal(("200", "401 token_invalid"), await OutcomesAsync());
        Assert.Equal(3, Other.CallsTo("/introspect"));

        api.Clock.Advance(TimeSpan.FromMinutes(4));
        Assert.Equal(("401 token_invalid", "401 token_invalid"), await OutcomesAsync());
    }

    [Fact]
    public async Task Introspected_token_must_be_an_access_token_for_this_api()
    {
        await using var api = await StartAsync(Introspecting);
        (object Answer, string Outcome)[] cases =
        [
            (new { active = "true", sub = "u", aud = "old-api" }, "401 token_invalid"),
            (new { active = true, sub = "u" }, "401 token_invalid"),
            (new { active = true, aud = "old-api" }, "401 token_invalid"),
            (new { active = true, sub = "u", aud = "old-api", iss = "https://third.example" }, "401 token_invalid"),
            (new { active = true, sub = "u", aud = "old-api", token_type = "refresh_token" }, "401 token_wrong_type"),
            (new { active = true, sub = "u", aud = "old-api", exp = 1000 }, "401 token_expired"),
            (new[] { "no object" }, "503 unavailable"),
        ];

        foreach (var (index, (answer, outcome)) in cases.Index())
        {
            Other.OpaqueTokens[$"t{index}"] = answer;
            Assert.Equal((index, outcome), (index, await api.OutcomeAsync("GET /me", $"t{index}")));
        }
    }

    [Fact]
    public async Task Opaque_token_goes_to_one_issuer_and_our_own_tokens_to_none()
    {
        await using var third = await MockIssuer.StartAsync();
        string[] ofThird = [$"Authority={third.Authority}", "Audience=a", "Introspection:TokenPrefix=third_", .. Introspecting];
        await using var api =
            await StartAsync(Introspecting, [.. ofThird.Select(setting => $"Guard:TrustedIssuers:third:{setting}")]);

        string[] tokens = ["third_1", "asrt_1", "asmt_1", services.Issuer.Token()[..60], Other.Token(new { iss = "x" })];
        foreach (var token in tokens)
        {
            Assert.Equal(401, (await api.SendAsync("GET /me", token)).Status);
        }

        Assert.Equal((1, 0), (third.CallsTo("/introspect"), Other.CallsTo("/introspect")));
    }

    private Task<RunningApi> StartAsync(params string[] entry) => StartAsync(entry, []);

    private async Task<RunningApi> StartAsync(string[] entry, string[] settings)
    {
        string[] whole = [$"Authority={Other.Authority}", "Audience=old-api", .. entry];
        var api = await RunningApi.SampleAsync(
            [.. services.Issuer.Settings, .. settings, .. whole.Select(setting => $"Guard:TrustedIssuers:0:{setting}")]);
        await api.BecomesAsync("200", "GET /health/ready");
        await Eventually.TrueAsync(async () => Other.IsDown || (await api.SendAsync("GET /me", Other.Token())).Status != 503);
        return api;
    }
}
