using AuthServer.Access.Clients;
using AuthServer.EntryPoints.Commands;
using AuthServer.Storage;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Access.Clients;

public sealed class ClientOptionTests
{
    [Fact]
    public async Task Only_holders_of_an_allowed_role_sign_in_or_refresh_and_the_others_are_told()
    {
        var (server, ann) = await TeamApis.BorrowAsync("Clients:spa:AllowedRoles=Clerk", "Clients:mail:AllowedRoles=clerk");
        await using var _ = server;
        var tokens = (await server.Http.SignInAsync()).Expect(200);
        var visit = await Visit.SignedInAsync(server);
        await App.Mail.EnterAsync(server, visit);

        await server.ChangeUserAsync(ann, """{"roles":[]}""");

        (await server.Http.RefreshAsync(tokens.RefreshToken)).Expect(400, "role_required");
        (await server.Http.SignInAsync()).Expect(400, "role_required");
        (await server.Http.SignInAsync(password: "wrong")).Expect(400, "invalid_credentials");
        Assert.Equal("access_denied", (await visit.GoAsync(App.Mail.Authorize("prompt=none"))).Answer["error"]);
        (await visit.GoAsync(App.Mail.Authorize())).Shows("You cannot use mail", "Use another account").Last.Expect(403);
        (await visit.SubmitAsync("decision=allow")).Shows("You cannot use mail");
        Assert.Equal("access_denied", (await visit.SubmitAsync("decision=deny")).Answer["error"]);
    }

    [Fact]
    public async Task Allowed_role_follows_a_new_name_and_its_deletion_lets_nobody_in()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        var role = await server.AddRoleAsync("staff");
        await server.AddUserAsync("ann", 4, null, "staff");
        (await admin.PostAsync("/api/v1/clients", """{"id":"app","grants":["password"],"allowedRoles":["STAFF"]}""")).Expect(201);

        await admin.PatchAsync($"/api/v1/roles/{role}", new { name = "crew" });
        (await server.Http.SignInAsync(client: "app")).Expect(200);

        await admin.DeleteAsync($"/api/v1/roles/{role}");
        (await server.Http.SignInAsync(client: "app")).Expect(400, "role_required");
    }

    [Fact]
    public async Task Origin_of_a_client_works_at_once_and_for_that_client_alone()
    {
        const string Origin = "https://app.example";
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var page = server.Http.With("Origin", Origin);
        var preflight = page.With("Access-Control-Request-Method", "POST");
        var other = (await server.Http.SignInAsync(scope: "openid account")).AccessToken;
        (await preflight.SendAsync("OPTIONS", "/connect/token")).Expect(403);

        await (await server.AdminAsync()).PostAsync(
            "/api/v1/clients", $$"""{"id":"app","grants":["password"],"scopes":["account"],"allowedOrigins":["{{Origin}}"]}""");

        var own = await page.SignInAsync(scope: "openid account", client: "app");
        Assert.Equal(Origin, own.Expect(200).Headers["Access-Control-Allow-Origin"]);
        Assert.Contains(
            "X-Requested-With", (await preflight.SendAsync("OPTIONS", "/connect/token")).Headers["Access-Control-Allow-Headers"]);
        Assert.DoesNotContain("Access-Control-Allow-Origin", (await page.SignInAsync()).Expect(403, "origin_not_allowed").Headers.Keys);
        foreach (var path in new[] { "/api/v1/me", "/connect/userinfo" })
        {
            (await page.As(own.AccessToken).GetAsync(path)).Expect(200);
            (await page.As(other).GetAsync(path)).Expect(403, "origin_not_allowed");
        }
    }

    [Fact]
    public async Task Token_of_a_sign_in_only_client_opens_userinfo_and_nothing_else_even_when_that_is_lifted()
    {
        await using var server = await TestServer.StartAsync("Clients:blog:Grants=password,refresh_token", "Clients:blog:SignInOnly=true");
        await server.AddUserAsync("ann", 1, null, "admin");

        var tokens = await server.Http.SignInAsync(scope: "openid offline_access tier1", client: "blog");

        Assert.Equal("openid offline_access", tokens["scope"]);
        Assert.Empty(tokens.Claims["permissions"].Strings());
        (await server.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Expect(200);
        (await server.CheckAsync(tokens, "audience=resource-api")).Expect(401);
        (await server.CheckAsync(tokens, "audience=authserver")).Expect(401);
        (await server.Http.SignInAsync(client: "blog", more: "audience=resource-api")).Expect(400, "invalid_target");
        tokens = await server.Http.RefreshAsync(tokens.RefreshToken, "openid offline_access tier4", "blog");
        await server.RestartAsync("Clients:blog:SignInOnly=false");
        Assert.Equal("openid offline_access", (await server.Http.RefreshAsync(tokens.RefreshToken, client: "blog"))["scope"]);
    }

    [Fact]
    public async Task Revocation_outlives_the_longest_lifetime_of_any_client()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        await (await server.AdminAsync()).PostAsync("/api/v1/clients", """{"id":"tv","grants":["password"],"accessLifetime":"12:00:00"}""");
        await server.RestartAsync();
        var tokens = await server.Http.SignInAsync(client: "tv");
        server.Clock.Advance(TimeSpan.FromHours(3));
        (await server.CheckAsync(tokens, "audience=resource-api")).Expect(200);

        await (await server.AdminAsync()).DeleteAsync($"{Steps.Users}/{tokens.Claims["sub"]}/sessions");
        server.Clock.Advance(TimeSpan.FromHours(8));
        await server.Get<PruneJob>().RunAsync();
        await server.RestartAsync();

        (await server.CheckAsync(tokens, "audience=resource-api")).Expect(401, "token_revoked");
        foreach (var accessLifetime in new[] { "1.00:00:01", "10", "00:00:00" })
        {
            (await (await server.AdminAsync()).PatchAsync("/api/v1/clients/tv", new { accessLifetime })).Expect(400, "validation_failed");
        }
    }

    [Fact]
    public async Task Pkce_is_optional_only_where_it_is_said_and_a_verifier_without_a_challenge_is_refused()
    {
        await using var server = await App.BorrowServerAsync($"Clients:mail:Secret={TestServer.Secret}", "Clients:mail:RequirePkce=false");
        var visit = await Visit.SignedInAsync(server);
        string[] without = ["code_challenge=", "code_challenge_method=", "prompt=create", $"state={new string('s', 300)}"];
        async Task<Reply> RedeemAsync(string[] changes, string verifier) => await server.Http.TokenAsync(
            "grant_type=authorization_code", "client_id=mail", $"client_secret={TestServer.Secret}", $"redirect_uri={App.Mail.Callback}",
            $"code={(await visit.GoAsync(App.Mail.Authorize(changes))).Answer["code"]}", $"code_verifier={verifier}");

        (await RedeemAsync(without, "")).Expect(200);
        Assert.InRange(visit.Answer["code"].Length, 40, 99);
        (await RedeemAsync(without, App.Verifier)).Expect(400);
        (await RedeemAsync([], "")).Expect(400);
        Assert.Contains("RequirePkce=false", (await visit.GoAsync(App.Notes.Authorize(without))).Answer["error_description"]);
        (await (await server.AdminAsync()).PostAsync("/api/v1/clients", new { id = "a", requirePkce = false })).Expect(400);

        Assert.Equal(3, await server.Database.ScalarAsync("SELECT COUNT(*) FROM \"OneTimeTokens\""));
        server.Clock.Advance(TimeSpan.FromMinutes(12));
        await server.Get<PruneJob>().RunAsync();
        Assert.Equal(0, await server.Database.ScalarAsync("SELECT COUNT(*) FROM \"OneTimeTokens\""));
    }

    [Fact]
    public async Task Custom_scheme_needs_its_switch_and_is_never_one_that_a_browser_runs()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        Task<Reply> CreateAsync(string address, bool customSchemes) =>
            admin.PostAsync("/api/v1/clients", new { id = "app", redirectUris = new[] { address }, customSchemes });

        (await CreateAsync("myapp://callback", false)).Expect(400);
        (await CreateAsync("javascript:alert(1)", true)).Expect(400);
        (await CreateAsync("http://app.example/callback", true)).Expect(400);
        (await CreateAsync("myapp://callback", true)).Expect(201);
    }

    [Fact]
    public void Command_has_an_option_for_every_field_but_enabled()
    {
        var options = new ClientOptions();
        var command = new System.CommandLine.Command("create");
        options.All.ForEach(command.Add);
        var given = command.Parse("--require-pkce false --claim team=attributes.team --workload-subject job --require-par --role a");

        var client = new ClientView(options.Read(given, new NewClient("a")).ApplyTo(new() { Id = "a" }));

        var withoutOption = ClientField.All.Where(field => !field.Property.IsDefined(typeof(CommandOptionAttribute), inherit: false));
        Assert.Equal([nameof(ClientView.Enabled)], withoutOption.Select(field => field.Name));
        Assert.Equal((false, "attributes.team"), (client.RequirePkce, client.Claims["team"]));
        Assert.Equal((new Workload("", "job"), true, 4), (client.Workload, client.RequirePar, client.Tier));
        Assert.Equal(["a", "client_credentials", "resource-api"], [.. client.Roles, .. client.Grants, .. client.Audiences]);
    }
}
