using System.Security.Claims;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.DataProtection;

namespace Guard.Tests.Authentication;

/// <summary>A cookie scheme beside Guard.</summary>
public sealed class CookieTests(Services services)
{
    private const string Cookies = CookieAuthenticationDefaults.AuthenticationScheme;

    private readonly MockIssuer _issuer = services.Issuer;

    public static MatrixTheoryData<Setup, string?> Setups =>
        new([Setup.Whole, Setup.SchemeAlone], [Cookies, GuardDefaults.AuthenticationScheme, null]);

    [Theory, MemberData(nameof(Setups))]
    public async Task Each_route_takes_the_schemes_that_it_names(Setup setup, string? defaultScheme)
    {
        var api = await SharedAsync(setup, defaultScheme);
        var cookie = await SignInAsync(api);

        Assert.Equal("cookie-user", (await api.SendAsync("GET /cookie", headers: cookie)).Text);
        Assert.Equal("302", await api.OutcomeAsync("GET /cookie", _issuer.Token()));
        Assert.Equal("cookie-user", (await api.SendAsync("GET /either", headers: cookie)).Text);
        Assert.Equal("user-1", (await api.SendAsync("GET /either", _issuer.Token())).Text);
        Assert.Equal("302", await api.OutcomeAsync("GET /either"));
    }

    [Theory, MemberData(nameof(Setups))]
    public async Task Rule_is_about_the_token_whatever_the_cookie_says(Setup setup, string? defaultScheme)
    {
        var api = await SharedAsync(setup, defaultScheme);
        var cookie = await SignInAsync(api);

        Assert.Equal("401 token_missing", (await api.SendAsync("GET /rule", headers: cookie)).Outcome);
        Assert.Equal("403 insufficient_tier", (await api.SendAsync("GET /rule", _issuer.Token(), headers: cookie)).Outcome);
        Assert.Equal("user-1", (await api.SendAsync("GET /rule", _issuer.Token(new { scope = "tier1" }), headers: cookie)).Text);
    }

    [Theory]
    [InlineData(Cookies, "200")]
    [InlineData(null, "401 token_missing")]
    public async Task Cookie_opens_a_plain_Authorize_only_as_the_named_default(string? defaultScheme, string outcome)
    {
        var api = await SharedAsync(Setup.Whole, defaultScheme);
        var cookie = await SignInAsync(api);

        Assert.Equal(outcome, (await api.SendAsync("GET /authorize", headers: cookie)).Outcome);
        Assert.Equal("user-1", (await api.SendAsync("GET /authorize", _issuer.Token())).Text);
        Assert.Equal("401 token_missing", (await api.SendAsync("GET /unmarked", headers: cookie)).Outcome);
    }

    [Fact]
    public async Task Fallback_policy_does_not_let_a_cookie_into_an_unmarked_route()
    {
        var signedIn = new AuthorizationPolicyBuilder().RequireAuthenticatedUser().Build();
        await using var api = await StartAsync(Setup.Whole, Cookies, signedIn);

        Assert.Equal("401 token_missing", (await api.SendAsync("GET /unmarked", headers: await SignInAsync(api))).Outcome);
    }

    [Fact]
    public async Task Policy_that_asks_for_nobody_does_not_open_a_closed_route()
    {
        var api = await SharedAsync(Setup.Whole, Cookies);

        Assert.Equal("302", await api.OutcomeAsync("GET /lenient"));
    }

    private static async Task<string> SignInAsync(RunningApi api) =>
        $"Cookie: {(await api.SendAsync("POST /sign-in")).Header("Set-Cookie")!.Split(';')[0]}";

    private Task<RunningApi> SharedAsync(Setup setup, string? defaultScheme) =>
        services.SharedAsync((nameof(CookieTests), setup, defaultScheme), () => StartAsync(setup, defaultScheme));

    private Task<RunningApi> StartAsync(Setup setup, string? defaultScheme, AuthorizationPolicy? fallback = null) => OwnApi.StartAsync(
        _issuer,
        setup,
        add =>
        {
            add.AddDataProtection().UseEphemeralDataProtectionProvider();
            add.AddAuthentication(options => options.DefaultScheme = defaultScheme).AddCookie();
            add.AddAuthorizationBuilder().SetFallbackPolicy(fallback);
        },
        app =>
        {
            static Task Name(HttpContext http) => http.Response.WriteAsync(http.User.Identity?.Name ?? "");
            var user = new ClaimsPrincipal(new ClaimsIdentity([new(ClaimTypes.Name, "cookie-user"), new("scope", "tier1")], Cookies));
            var either = $"{GuardDefaults.AuthenticationScheme},{Cookies}";

            app.MapPost("/sign-in", () => Results.SignIn(user, authenticationScheme: Cookies)).AllowAnonymous();
            app.MapGet("/cookie", Name).RequireAuthorization(new AuthorizeAttribute { AuthenticationSchemes = Cookies });
            app.MapGet("/either", Name).RequireAuthorization(new AuthorizeAttribute { AuthenticationSchemes = either });
            app.MapGet("/rule", Name).RequireTier(1);
            app.MapGet("/authorize", Name).RequireAuthorization();
            app.MapGet("/lenient", Name).RequireAuthorization(policy => policy.RequireAssertion(_ => true));
            app.MapGet("/unmarked", Name);
        });
}
