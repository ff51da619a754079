using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.OAuth.Dpop;
using static AuthServer.Tests.Organizations.Tokens.TwoCompanies;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Tokens;

public sealed class OrganizationSignInTests
{
    [Fact]
    public async Task User_in_several_organizations_chooses_one_with_no_second_captcha()
    {
        await using var site = await BorrowAsync(RequiredOrganizations, "Captcha:Mode=Always");
        var captcha = await site.Server.SolveCaptchaAsync();

        var asked = await site.Http.SignInAsync(more: [$"captcha_id={captcha.Id}", $"captcha_answer={captcha.Answer}"]);

        asked.Expect(400, "organization_required");
        Assert.Equal($$"""{"id":"{{site.Acme}}","slug":"acme","name":"Acme"}""", asked.Json["organizations"]![0]!.ToJsonString());
        Assert.Equal(["acme", "globex"], ChoicesIn(asked));
        (await ChooseAsync(site.Http, asked, "")).Expect(400, "invalid_request");
        (await ChooseAsync(site.Http, asked, "initech")).Expect(400, "not_a_member");
        var tokens = await ChooseAsync(site.Http, asked, site.Globex);
        Assert.Equal("globex", SlugOf(tokens));
        Assert.Equal("globex", SlugOf(await site.Http.RefreshAsync(tokens.RefreshToken)));
        (await ChooseAsync(site.Http, asked, "acme")).Expect(400, "token_invalid");

        var signIns = await site.AuditAsync("sign_in");
        Assert.Equal(
            [("challenge", ""), ("failure", ""), ("success", site.Globex)],
            signIns.Select(entry => (entry.Outcome, $"{entry.OrganizationId}")));
    }

    [Fact]
    public async Task Only_membership_is_taken_and_a_user_with_none_is_refused()
    {
        await using var site = await BorrowAsync(RequiredOrganizations);

        await site.Server.ChangeOrganizationAsync("globex", new { enabled = false });
        Assert.Equal("acme", SlugOf(await site.Http.SignInAsync()));

        await site.Server.RemoveMemberAsync("acme", site.Ann);
        (await site.Http.SignInAsync()).Expect(400, "not_a_member");
    }

    [Fact]
    public async Task Unknown_disabled_and_foreign_organizations_get_one_answer_and_only_after_the_password()
    {
        await using var site = await BorrowAsync(OptionalOrganizations);
        await site.Server.ChangeOrganizationAsync("globex", new { enabled = false });
        HashSet<string> answers = [];

        foreach (var organization in new[] { "initech", "globex", "nobody", $"{Guid.NewGuid()}", "a b", new string('x', 5000) })
        {
            answers.Add((await site.Http.SignInToAsync(organization)).Expect(400, "not_a_member")["error_description"]);
        }

        Assert.Single(answers);
        (await site.Http.SignInAsync(password: "wrong", more: "organization=initech")).Expect(400, "invalid_credentials");
        Assert.All(await site.AuditAsync("sign_in"), entry => Assert.Null(entry.OrganizationId));
    }

    [Fact]
    public async Task Client_that_does_not_use_organizations_ignores_the_parameter()
    {
        await using var site = await BorrowAsync();

        var tokens = await site.Http.SignInToAsync("acme");

        Assert.Null(SlugOf(tokens));
        Assert.Null(SlugOf(await site.Http.SwitchAsync(tokens.RefreshToken, "nobody")));
    }

    [Fact]
    public async Task Organization_holds_through_the_second_factor_and_the_list_comes_only_after_it()
    {
        await using var site = await BorrowAsync(RequiredOrganizations);
        var (server, http) = (site.Server, site.Http);
        var (secret, recoveryCodes) = await server.EnrollAsync(http.As((await http.SignInToAsync("acme", scope: "account")).AccessToken));

        var named = (await http.SignInToAsync("globex")).Expect(403, "mfa_required");
        Assert.Equal("globex", SlugOf(await http.SecondFactorAsync(named["mfa_token"], recoveryCodes[0])));

        var unnamed = (await http.SignInAsync()).Expect(403, "mfa_required");
        Assert.Null(unnamed.Json["organizations"]);
        var skipping = await http.TokenAsync(
            "grant_type=urn:authserver:grant-type:organization", "client_id=spa", $"organization_token={unnamed["mfa_token"]}",
            "organization=acme");
        skipping.Expect(400, "token_invalid");

        var asked = (await http.SecondFactorAsync(unnamed["mfa_token"], server.NextCode(secret))).Expect(400, "organization_required");
        var tokens = await ChooseAsync(http, asked, "acme");
        Assert.Equal("acme", SlugOf(tokens));
        Assert.Contains("mfa", tokens.Claims["amr"].Strings());
    }

    [Fact]
    public async Task Choice_of_an_organization_that_requires_a_second_factor_leads_through_enrolment()
    {
        await using var site = await BorrowAsync(RequiredOrganizations);
        await site.Server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        var asked = await site.Http.SignInAsync();
        (await site.Http.As(asked["organization_token"]).PostAsync("/api/v1/me/totp", PasskeySteps.WithPassword)).Expect(401);

        var due = (await ChooseAsync(site.Http, asked, "acme")).Expect(403, "mfa_required");
        var (secret, _) = await site.Server.EnrollAsync(site.Http.As(due["mfa_token"]));

        Assert.Equal("true", due["enrollment_required"]);
        Assert.Equal("acme", SlugOf(await site.Http.SecondFactorAsync(due["mfa_token"], site.Server.NextCode(secret))));
    }

    [Fact]
    public async Task Ticket_works_once_for_its_own_client_and_key_and_for_five_minutes()
    {
        await using var site = await BorrowAsync(RequiredOrganizations, "Clients:other:Grants=password");
        var (http, key) = (site.Http, new DpopKey(site.Server.Clock));
        var (bound, raced, late) = (await http.Proving(key).SignInAsync(), await http.SignInAsync(), await http.SignInAsync());

        (await ChooseAsync(http, bound, "acme")).Expect(400, "token_invalid");
        (await ChooseAsync(http.Proving(new(site.Server.Clock)), bound, "acme")).Expect(400, "token_invalid");
        Assert.Equal("DPoP", (await ChooseAsync(http.Proving(key), bound, "acme")).Expect(200)["token_type"]);

        (await ChooseAsync(http, raced, "acme", client: "other")).Expect(400, "token_invalid");
        var replies = await Steps.AtOnceAsync(4, turn => ChooseAsync(http, raced, turn % 2 == 0 ? "acme" : "globex"));
        Assert.Single(replies, reply => reply.Status == 200);

        site.Server.Clock.Advance(TimeSpan.FromMinutes(5));
        (await ChooseAsync(http, late, "acme")).Expect(400, "token_invalid");
    }

    [Fact]
    public async Task Client_that_has_only_the_passkey_grant_can_choose_too()
    {
        await using var server = await TestServer.StartAsync(
        [
            .. PasskeySteps.Settings, "Clients:keys:Grants=passkey", "Clients:keys:Scopes=account", "Clients:keys:Organizations=Required",
        ]);
        await SetUpAsync(server);
        await server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        var key = new SoftwareAuthenticator(server.Named());
        await (await server.AsUserAsync()).AddAsync(key);

        var asked = (await server.SignInAsync(key, "keys")).Expect(400, "organization_required");

        Assert.Equal("acme", SlugOf(await ChooseAsync(server.Http, asked, "acme", "keys")));
    }
}
