using System.Security.Claims;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.Authentication.JwtBearer;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace AuthServer.Tests.Interop;

[RunsOnce]
public sealed class AspNetCoreTests
{
    [Fact]
    public async Task AddOpenIdConnect_signs_in_with_a_name_and_roles_and_signs_out()
    {
        await using var site = new Deployment(new("AddOpenIdConnect"));
        await site.StartServerAsync();
        var builder = site.Builder();
        AddSignIn(builder, site.Server.Address, TestServer.Secret);
        builder.Services.ConfigureAll<OpenIdConnectOptions>(options => options.RequireHttpsMetadata = false);
        var app = WithPages(builder.Build());
        app.MapGet("/sign-out", () => Results.SignOut(new() { RedirectUri = "/bye" }, ["Cookies", "OpenIdConnect"]));
        app.MapGet("/bye", () => "Goodbye");
        app.MapGet("/Account/AccessDenied", () => "Denied");
        await site.StartAsync(app);

        await using var ann = await site.SignInAsync("/edit");
        await using var bob = await site.SignInAsync("/edit", "bob");

        await ann.SeesAsync("ann may edit");
        await bob.SeesAsync("Denied");
        await ann.Page.GotoAsync($"{site.Origin}/sign-out");
        await ann.SeesAsync("Goodbye");
        await ann.Page.GotoAsync($"{site.Origin}/edit");
        await ann.SeesAsync("User name or e-mail");
        site.Recipe.AssertCopiedInto(nameof(AspNetCoreTests));
    }

    [Fact]
    public async Task AddOpenIdConnect_gets_the_organization_that_the_user_chooses()
    {
        await using var site = new Deployment(new("AddOpenIdConnect"));
        await site.StartServerAsync("Clients:portal:Organizations=Required");
        var builder = site.Builder();
        AddSignIn(builder, site.Server.Address, TestServer.Secret);
        builder.Services.ConfigureAll<OpenIdConnectOptions>(options => options.RequireHttpsMetadata = false);
        var app = builder.Build();
        app.MapGet("/", [Authorize] (ClaimsPrincipal user) => $"{user.FindFirstValue("org_roles")} at {user.FindFirstValue("org_name")}");
        await site.StartAsync(app);

        await using var ann = await site.SignInToAcmeAsync();

        await ann.SeesAsync("buyer at acme");
    }

    [Fact]
    public async Task AddJwtBearer_takes_its_own_tokens_with_a_name_and_roles()
    {
        await using var site = new Deployment(new("AddJwtBearer"));
        await site.StartServerAsync("Clients:spa:Audiences=orders,billing");
        var builder = site.Builder();
        AddBearer(builder, site.Server.Address);
        builder.Services.ConfigureAll<JwtBearerOptions>(options => options.RequireHttpsMetadata = false);
        await site.StartAsync(WithPages(builder.Build()));

        Assert.Equal("ann may edit", (await EditAsync("ann", "orders")).Expect(200).Text);
        (await EditAsync("bob", "orders")).Expect(403);
        (await EditAsync("ann", "billing")).Expect(401);
        site.Recipe.AssertCopiedInto(nameof(AspNetCoreTests));

        async Task<Reply> EditAsync(string name, string audience)
        {
            var tokens = await site.Server.Http.SignInAsync(name, more: $"audience={audience}");
            return await new Endpoint(site.Origin).As(tokens.AccessToken).GetAsync("/edit");
        }
    }

    private static WebApplication WithPages(WebApplication app)
    {
        app.MapGet("/edit", [Authorize(Roles = "editor")] (ClaimsPrincipal user) => $"{user.Identity!.Name} may edit");
        return app;
    }

    private static void AddSignIn(WebApplicationBuilder builder, string issuer, string secret)
    {
        builder.Services.AddAuthorization();
        builder.Services.AddAuthentication(options =>
        {
            options.DefaultScheme = CookieAuthenticationDefaults.AuthenticationScheme;
            options.DefaultChallengeScheme = OpenIdConnectDefaults.AuthenticationScheme;
        }).AddCookie().AddOpenIdConnect(options =>
        {
            options.Authority = issuer;
            options.ClientId = "portal";
            options.ClientSecret = secret;
            options.ResponseType = "code";
            options.Scope.Add("roles");
            options.SaveTokens = true;
            options.MapInboundClaims = false;
            options.TokenValidationParameters.NameClaimType = "name";
            options.TokenValidationParameters.RoleClaimType = "roles";
        });
    }

    private static void AddBearer(WebApplicationBuilder builder, string issuer)
    {
        builder.Services.AddAuthorization();
        builder.Services.AddAuthentication().AddJwtBearer(options =>
        {
            options.Authority = issuer;
            options.Audience = "orders";
            options.MapInboundClaims = false;
            options.TokenValidationParameters.ValidTypes = ["at+jwt"];
            options.TokenValidationParameters.NameClaimType = "name";
            options.TokenValidationParameters.RoleClaimType = "roles";
        });
    }
}
