using AuthServer.Flows.Diagnostics;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using static AuthServer.Tests.Organizations.Policies.SsoCompanies;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Policies;

/// <summary><c>AccessCheckTests</c> holds the policy against each way to a token.</summary>
public sealed class RequireSsoTests
{
    private const string Me = "/api/v1/me";
    private const string Required = "sso_required";

    [Fact]
    public async Task Policy_needs_a_verified_domain_and_an_enabled_provider_that_has_passed_a_test()
    {
        await using var companies = await BorrowAsync();
        var (server, admin) = (companies.Server, await companies.Server.AdminAsync());
        async Task<string> RefusalAsync(string organization) =>
            (await admin.PatchAsync($"{OrganizationsPath}/{organization}", new { requireSso = true })).Expect(409).Text;

        (await admin.PostAsync(OrganizationsPath, new { slug = "initech", requireSso = true })).Expect(409);
        Assert.Contains("Verify a domain", await RefusalAsync("globex"));
        await server.AddVerifiedDomainAsync("globex", "globex.example");
        await server.AddOrganizationProviderAsync("globex", companies.Provider, "untested");
        Assert.Contains("test sign-in", await RefusalAsync("globex"));
        (await admin.PatchAsync($"{OrganizationsPath}/acme/providers/corp", new { enabled = false })).Expect(200);
        Assert.Contains("test sign-in", await RefusalAsync("acme"));
    }

    [Fact]
    public async Task Switching_it_on_revokes_tokens_and_leaves_guests_other_organizations_and_the_provider_alone()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        await server.AddMemberAsync("acme", "guest");
        var before = await server.Http.SignInToAsync("acme", scope: "offline_access account");

        Assert.Equal("true", (await companies.RequireSsoAsync())["requireSso"]);

        (await server.Http.As(before.AccessToken).GetAsync(Me)).Expect(401, "token_revoked");
        var refused = (await server.Http.RefreshAsync(before.RefreshToken)).Expect(400, Required);
        Assert.Equal((companies.Acme, 2), (refused["organization"], refused.Json["organizations"]!.AsArray().Count));
        (await server.Http.SwitchAsync(before.RefreshToken, "globex")).Expect(200);
        (await server.Http.SignInToAsync("acme", "guest")).Expect(200);
        (await App.Mail.RefreshAsync(server, await App.Mail.EnterAsync(server, await companies.ThroughProviderAsync()))).Expect(200);
    }

    [Fact]
    public async Task Neither_a_sent_code_nor_a_reset_nor_a_passkey_gives_a_token_for_the_organization()
    {
        await using var mail = MailServer.Borrow();
        await using var companies = await BorrowAsync([.. mail.Settings, "Clients:spa:Grants=password,refresh_token,passkey,passwordless"]);
        var (server, key) = (companies.Server, new SoftwareAuthenticator(companies.Server.Named()));
        await server.ChangeUserAsync(companies.Ann, new { emailConfirmed = true });
        await server.RemoveMemberAsync("globex", companies.Ann);
        await companies.RequireSsoAsync();

        (await server.Http.PasswordlessAsync(await server.MailedCodeAsync(mail, "signIn", AnnsAddress), AnnsAddress)).Expect(400, Required);

        server.Clock.Advance(TimeSpan.FromMinutes(5));
        var code = await server.MailedCodeAsync(mail, "passwordReset", AnnsAddress);
        (await server.Http.ResetAsync(code, TestServer.Password + "!", AnnsAddress)).Expect(204);
        (await server.Http.SignInAsync(password: TestServer.Password + "!")).Expect(400, Required);

        var own = await server.Http.SignInAsync(password: TestServer.Password + "!", scope: "account", client: "plain");
        await server.Http.As(own.AccessToken).AddAsync(key, new { password = TestServer.Password + "!" });
        (await server.SignInAsync(key)).Expect(400, Required);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Guest_loses_their_tokens_when_their_address_comes_under_the_policy(bool byNewDomain)
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        var id = await server.AddMemberAsync("acme", "guest");
        await companies.RequireSsoAsync();
        var guest = await server.AsMemberAsync("acme", "guest");

        await (byNewDomain
            ? server.AddVerifiedDomainAsync("acme", "example.com")
            : server.ChangeUserAsync(id, new { email = "guest@acme.example" }));

        (await guest.GetAsync(Me)).Expect(401, "token_revoked");
        (await server.Http.SignInToAsync("acme", "guest")).Expect(400, Required);
    }

    [Fact]
    public async Task Console_explains_a_refused_refresh_token_and_previews_the_tokens_that_the_provider_gives()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        var before = await server.Http.SignInToAsync("acme");
        await companies.RequireSsoAsync();

        var explained = await server.Get<TokenExplainer>().ExplainAsync(Actor.Server, before.RefreshToken, audience: null);
        var preview = (await server.Get<ClaimPreview>().ShowAsync(Actor.Server, "mail", "ann", [], audience: null, "acme")).Value;

        Assert.Contains("requires single sign-on", $"{explained.Value}");
        Assert.Null(preview.Refusal);
        Assert.Empty((string[])preview.AccessToken["roles"]);
    }

    [Fact]
    public async Task Server_wide_provider_does_not_meet_the_policy()
    {
        await using var companies = await BorrowAsync();
        var (server, provider) = (companies.Server, companies.Provider);
        var hub = new { id = "hub", authority = provider.Address, clientId = "authserver", clientSecret = "any", createUsers = true };
        (await (await server.AdminAsync()).PostAsync("/api/v1/providers", hub)).Expect(201);
        var visit = await provider.SignInAsync(server, "cy", new { email = "cy@acme.example", email_verified = true }, "hub");
        await server.SetMemberAsync("acme", (string)(await Blog.EnterAsync(server, visit)).Claims["sub"]!);
        var tokens = await App.Mail.EnterAsync(server, visit);

        await companies.RequireSsoAsync();

        (await App.Mail.RefreshAsync(server, tokens)).Expect(400, Required);
    }

    [Fact]
    public async Task Member_cannot_change_their_address_to_escape_but_an_administrator_can_change_it()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        var id = await server.AddUserAsync("cy", email: "cy@acme.example");
        await server.SetMemberAsync("acme", id);
        await companies.RequireSsoAsync();
        var http = await companies.ByPasswordAsync("cy");
        Task<Reply> ChangeAsync(string? email) => http.PatchAsync(Me, new { email, password = TestServer.Password });

        Assert.Contains("must stay at one of its domains", (await ChangeAsync("cy@example.com")).Expect(400).Text);
        (await ChangeAsync(null)).Expect(400);
        (await (await Visit.SignedInAsync(server, "cy")).SubmitAsync("email=cy@example.com", $"password={TestServer.Password}"))
            .Shows("Profile", "must stay at one of its domains");
        (await ChangeAsync("cyril@ACME.example")).Expect(200);
        (await server.Http.SignInToAsync("acme", "cy")).Expect(400, Required);

        await server.ChangeUserAsync(id, new { email = "cy@example.com" });
        (await server.Http.SignInToAsync("acme", "cy")).Expect(200);
    }

    [Fact]
    public async Task Password_grant_answers_alike_for_a_right_password_a_wrong_one_and_no_account()
    {
        await using var companies = await BorrowAsync();
        var http = companies.Server.Http;
        await companies.RequireSsoAsync();
        Task<Reply> TryAsync(string name, string password, string organization = "acme", string client = "spa") =>
            http.SignInAsync(name, password, "", client, $"organization={organization}");

        Reply[] answers =
        [
            await TryAsync(AnnsAddress, TestServer.Password), await TryAsync(AnnsAddress, "wrong"),
            await TryAsync("nobody@acme.example", "wrong"), await TryAsync("nobody@acme.example", "wrong", organization: ""),
        ];

        Assert.Single(answers.Select(answer => answer.Expect(400, Required).Text.Replace(answer["tracking_id"], "")).Distinct());
        (await TryAsync("ann", TestServer.Password)).Expect(400, Required);
        (await TryAsync("ann", "wrong")).Expect(400, "invalid_credentials");
        (await TryAsync(AnnsAddress, "wrong", "globex")).Expect(400, "invalid_credentials");
        (await TryAsync("nobody@acme.example", "wrong", client: "plain")).Expect(400, "invalid_credentials");
    }

    [Fact]
    public async Task Password_session_is_sent_to_the_provider_and_comes_back_to_the_application()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        await companies.RequireSsoAsync();
        var visit = await Visit.SignedInAsync(server);

        var silent = (await visit.GoAsync(App.Mail.Authorize("organization=acme", "prompt=none"))).Answer;
        Assert.Equal(("login_required", Required), (silent["error"], silent["error_code"]));

        // A provider that fails leaves the person on a page, and does not send them round again.
        var state = (await visit.GoAsync(App.Mail.Authorize("organization=acme"))).Answer["state"];
        (await visit.GoAsync($"/sign-in/corp/callback?error=server_error&state={state}&iss={companies.Provider.Address}")).Shows("Sign in");

        await (await visit.GoAsync(App.Mail.Authorize())).Shows(SignOnCompanies.Picker).SubmitAsync($"decision={companies.Acme}");
        Assert.Equal(AnnsAddress, visit.Answer["login_hint"]);
        var tokens = await App.Mail.TokensAsync(server, await companies.ReturnAsync(visit));
        Assert.Equal(companies.Acme, (string?)tokens.Claims["org_id"]);
    }

    [Fact]
    public async Task Device_page_leads_to_the_provider_and_back_to_the_same_code()
    {
        await using var companies = await BorrowAsync();
        await companies.RequireSsoAsync();
        var television = await Television.AskAsync(companies.Server, "organization=acme");
        var visit = await (await Visit.SignedInAsync(companies.Server)).GoAsync(television.Page);

        await (await companies.ReturnAsync(await visit.ClickAsync("Sign in with Corp"))).SubmitAsync("decision=allow");

        Assert.Equal(companies.Acme, (string?)(await television.PollAsync()).Claims["org_id"]);
    }

    [Fact]
    public async Task Policy_outlasts_the_last_provider_and_holds_for_nobody_without_a_domain()
    {
        await using var companies = await BorrowAsync();
        var (server, admin) = (companies.Server, await companies.Server.AdminAsync());
        await companies.RequireSsoAsync();

        (await admin.DeleteAsync($"{OrganizationsPath}/acme/providers/corp")).Expect(204);
        (await server.Http.SignInToAsync("acme")).Expect(400, Required);
        (await (await Visit.SignedInAsync(server)).GoAsync(App.Mail.Authorize("organization=acme")))
            .Shows("mail needs another sign-in", "Its provider is switched off");

        (await admin.DeleteAsync($"{OrganizationsPath}/acme/domains/acme.example")).Expect(204);
        (await server.Http.SignInToAsync("acme")).Expect(200);
        Assert.Equal("true", (await admin.GetAsync($"{OrganizationsPath}/acme"))["requireSso"]);
    }

    [Fact]
    public async Task Password_session_is_offered_the_same_providers_as_on_the_sign_in_page()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        await companies.RequireSsoAsync();
        await server.AddOrganizationProviderAsync("acme", companies.Provider, "untested", new { displayName = "Untested" });
        var television = await Television.AskAsync(server, "organization=acme");
        var visit = await Visit.SignedInAsync(server);

        Assert.Contains("Sign in with Corp", (await visit.GoAsync(television.Page)).Last.Text);
        Assert.DoesNotContain("Untested", visit.Last.Text);
        Assert.EndsWith("/sign-in/corp/callback", (await visit.GoAsync(App.Mail.Authorize("organization=acme"))).Answer["redirect_uri"]);
    }
}
