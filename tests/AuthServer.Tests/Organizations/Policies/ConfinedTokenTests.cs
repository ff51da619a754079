using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using static AuthServer.Tests.Organizations.Policies.SsoCompanies;

namespace AuthServer.Tests.Organizations.Policies;

/// <summary>Which tokens a session from a customer's provider gets.</summary>
public sealed class ConfinedTokenTests
{
    private const string Confined = "session_confined";

    [Fact]
    public async Task Tokens_are_for_the_providers_organization_and_carry_nothing_that_the_account_holds_on_the_server()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        await server.ChangeUserAsync(companies.Ann, new { attributes = new { desk = "support" } });
        const string Scopes = "scope=openid offline_access roles groups organizations account";
        var own = await App.Mail.EnterAsync(server, await Visit.SignedInAsync(server), Scopes, "organization=acme");
        Assert.Equal(["admin"], own.Claims["roles"].Strings());
        Assert.Equal("support", (string?)Reply.PartOf(own["id_token"], 1)["desk"]);

        var visit = await companies.ThroughProviderAsync();
        var first = await App.Mail.EnterAsync(server, visit, Scopes);
        foreach (var tokens in new[] { first, await App.Mail.RefreshAsync(server, first) })
        {
            var http = server.Http.As(tokens.AccessToken);
            var (userInfo, me) = ((await http.GetAsync("/connect/userinfo")).Json, (await http.GetAsync("/api/v1/me")).Json);
            Assert.Equal(companies.Acme, (string?)tokens.Claims["org_id"]);
            Assert.Equal(["owner"], tokens.Claims["org_roles"].Strings());
            Assert.Empty(tokens.Claims["permissions"].Strings());
            Assert.Equal(["tier4"], tokens["scope"].Split(' ').Where(scope => scope.StartsWith("tier", StringComparison.Ordinal)));
            Assert.All([tokens.Claims, Reply.PartOf(tokens["id_token"], 1), userInfo, me], claims =>
            {
                Assert.Empty(claims["roles"].Strings());
                Assert.DoesNotContain("support", claims.ToJsonString());
            });
            Assert.Empty(userInfo["groups"].Strings());
            Assert.Equal("acme", (string?)Assert.Single(userInfo["organizations"]!.AsArray())!["slug"]);
        }

        Assert.Equal(companies.Acme, (string?)(await Wiki.EnterAsync(server, visit)).Claims["org_id"]);
        var admin = server.Http.As((await App.Mail.EnterAsync(server, visit, "scope=admin")).AccessToken);
        (await admin.GetAsync(Steps.Users)).Expect(403);
        (await admin.GetAsync($"{OrganizationSteps.OrganizationsPath}/globex")).Expect(404);
        (await visit.GoAsync("/console")).Last.Expect(403);
    }

    [Fact]
    public async Task Device_and_exchange_keep_the_limits_and_a_role_of_the_account_opens_no_client()
    {
        await using var companies = await BorrowAsync();
        var (server, admin) = (companies.Server, await companies.Server.AdminAsync());
        var visit = await companies.ThroughProviderAsync();
        var television = await Television.AskAsync(server);
        await television.AllowAsync(visit);
        var relay = new { id = "relay", tier = 1, grants = (string[])["token_exchange"], exchangeFrom = (string[])["orders"] };
        var secret = (await admin.PostAsync("/api/v1/clients", relay)).Expect(201)["secret"];
        var exchanged = await server.Http.TokenAsync(
            "grant_type=urn:ietf:params:oauth:grant-type:token-exchange", "client_id=relay", $"client_secret={secret}",
            $"subject_token={(await App.Mail.EnterAsync(server, visit)).AccessToken}",
            "subject_token_type=urn:ietf:params:oauth:token-type:access_token");

        Assert.All([(await television.PollAsync()).Claims, exchanged.Claims], claims =>
        {
            Assert.Equal(companies.Acme, (string?)claims["org_id"]);
            Assert.Empty(claims["roles"].Strings());
        });
        (await visit.GoAsync((await Television.AskAsync(server, "organization=globex")).Page))
            .Shows("Living <room> needs another sign-in", "opens only that organization");

        var staff = new App("staff", "https://staff.example");
        (await admin.PostAsync("/api/v1/clients", new
        {
            id = staff.Id,
            grants = (string[])["authorization_code"],
            redirectUris = (string[])[staff.Callback],
            organizations = "Required",
            allowedRoles = (string[])["admin"],
        })).Expect(201);
        (await visit.GoAsync(staff.Authorize())).Shows("You cannot use staff", "certain roles");
    }

    [Fact]
    public async Task Another_organization_is_refused_alike_whether_or_not_the_person_is_in_it()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        await server.AddOrganizationAsync("initech");
        var visit = await companies.ThroughProviderAsync();
        var tokens = await App.Mail.EnterAsync(server, visit);

        foreach (var other in (string[])["globex", "initech", "nobody"])
        {
            var refused = (await server.Http.SwitchAsync(tokens.RefreshToken, other, "mail")).Expect(400, Confined);
            Assert.Equal("acme", (string?)Assert.Single(refused.Json["organizations"]!.AsArray())!["slug"]);
            var silent = (await visit.GoAsync(App.Mail.Authorize($"organization={other}", "prompt=none"))).Answer;
            Assert.Equal(("login_required", Confined), (silent["error"], silent["error_code"]));
        }

        (await server.Http.SwitchAsync(tokens.RefreshToken, "acme", "mail")).Expect(200);
    }

    [Fact]
    public async Task Browser_session_has_the_limits_of_its_latest_sign_in_and_each_application_keeps_those_of_its_own()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        var visit = await companies.ThroughProviderAsync();
        var confined = await App.Mail.EnterAsync(server, visit);
        var copy = new Visit(server) { Cookies = new(visit.Cookies) };
        server.Clock.Advance(TimeSpan.FromSeconds(1));

        (await visit.GoAsync(App.Mail.Authorize("organization=globex"))).Shows("mail needs another sign-in");
        var free = await App.Mail.TokensAsync(server, await (await visit.ClickAsync("Sign in another way")).SignInAsync());

        Assert.Equal("globex", (string?)free.Claims["org_name"]);
        (await server.Http.SwitchAsync(confined.RefreshToken, "globex", "mail")).Expect(400, Confined);
        (await copy.GoAsync("/console")).Shows("Sign in");

        await companies.ThroughProviderAsync(visit: visit);
        (await visit.GoAsync("/console")).Last.Expect(403);
        Assert.Equal(["admin"], (await App.Mail.RefreshAsync(server, free)).Claims["roles"].Strings());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Application_without_organizations_opens_only_while_the_organization_manages_the_account(bool getsRole)
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        (await (await companies.ThroughProviderAsync()).GoAsync(Blog.Authorize())).Shows("blog needs another sign-in", "does not open");

        var tokens = await Blog.EnterAsync(server, await companies.ThroughProviderAsync("bo"));
        var bo = (string)tokens.Claims["sub"]!;
        Assert.Null(tokens.Claims["org_id"]);
        await (getsRole ? server.ChangeUserAsync(bo, new { roles = (string[])["admin"] }) : server.SetMemberAsync("globex", bo));

        (await server.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Expect(401);
        (await Blog.RefreshAsync(server, tokens)).Expect(400, Confined);
    }

    [Fact]
    public async Task Consent_that_was_given_through_the_provider_does_not_speak_for_the_persons_other_sign_ins()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        var confined = await (await companies.ThroughProviderAsync()).GoAsync(App.Notes.Authorize("scope=openid email"));
        await App.Notes.TokensAsync(server, await confined.Shows("Allow notes?").SubmitAsync("decision=allow"));
        await App.Notes.EnterAsync(server, confined, "scope=openid email");

        var own = await (await Visit.SignedInAsync(server)).GoAsync(App.Notes.Authorize("scope=openid tier4", "organization=globex"));

        await App.Notes.TokensAsync(server, await own.Shows("Allow notes?").SubmitAsync("decision=allow"));
        (await own.GoAsync(App.Notes.Authorize("scope=openid tier4 email", "organization=globex"))).Shows("Allow notes?");
    }

    [Fact]
    public async Task Session_opens_nothing_once_its_membership_has_ended()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        var visit = await companies.ThroughProviderAsync("bo");
        var tokens = await Blog.EnterAsync(server, visit);

        await server.RemoveMemberAsync("acme", (string)tokens.Claims["sub"]!);

        (await server.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Expect(401);
        (await Blog.RefreshAsync(server, tokens)).Expect(400);
        (await visit.GoAsync("/account")).Shows("Sign in");
    }

    [Fact]
    public async Task Providers_second_factor_counts_for_its_organization_but_not_in_place_of_the_accounts_own()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        await server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        var trusted = await App.Mail.EnterAsync(server, await companies.ThroughProviderAsync(claimsSecondFactor: true));
        Assert.Equal("mfa", (string?)trusted.Claims["acr"]);

        var (secret, _) = await server.EnrollAsync(await companies.ByPasswordAsync());

        (await App.Mail.RefreshAsync(server, trusted)).Expect(400, "mfa_required");
        var visit = (await companies.ThroughProviderAsync(claimsSecondFactor: true)).Shows("Enter your code");
        var tokens = await App.Mail.EnterAsync(server, await visit.SubmitAsync($"code={server.NextCode(secret)}"));
        Assert.Empty(tokens.Claims["roles"].Strings());
    }
}
