using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.OAuth.Dpop;
using AuthServer.Tests.EntryPoints.Pages;
using static AuthServer.Tests.Organizations.Tokens.TwoCompanies;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Tokens;

/// <summary>Globex requires a second factor, and Ann's session at Acme has had only her password.</summary>
public sealed class StepUpTests
{
    [Fact]
    public async Task Step_up_gives_a_session_that_replaces_the_one_with_one_factor()
    {
        var (site, before) = await SignInAsync();
        await using var _ = site;
        var (secret, _) = await site.Server.EnrollAsync(site.Http.As(before.AccessToken));
        site.Server.Clock.Advance(TimeSpan.FromMinutes(6));

        var due = (await site.Http.SwitchAsync(before.RefreshToken, "globex")).Expect(403, "mfa_required");
        var meanwhile = await site.Http.RefreshAsync(before.RefreshToken);
        var after = await site.Http.SecondFactorAsync(due["mfa_token"], site.Server.NextCode(secret));

        Assert.Null(due.Json["enrollment_required"]);
        Assert.Equal(("acme", "globex"), (SlugOf(meanwhile), SlugOf(after)));
        Assert.Equal(["pwd", "otp", "mfa"], after.Claims["amr"].Strings());
        Assert.All(["auth_time", "scope", "aud"], claim => Assert.Equal($"{before.Claims[claim]}", $"{after.Claims[claim]}"));
        (await site.Http.SwitchAsync(meanwhile.RefreshToken, "globex")).Expect(400, "token_revoked");
        (await site.Http.As(meanwhile.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        Assert.Single((await site.Http.As(after.AccessToken).GetAsync("/api/v1/me/sessions")).Items);
        Assert.Equal("globex", SlugOf(await site.Http.RefreshAsync(after.RefreshToken)));

        var challenge = Assert.Single(await site.AuditAsync("token.refused"));
        Assert.Equal(("challenge", site.Globex), (challenge.Outcome, $"{challenge.OrganizationId}"));
    }

    [Fact]
    public async Task Member_with_no_second_factor_enrols_at_a_switch_with_the_password()
    {
        var (site, before) = await SignInAsync();
        await using var _ = site;

        var due = (await site.Http.SwitchAsync(before.RefreshToken, "globex")).Expect(403, "mfa_required");

        Assert.Equal("true", due["enrollment_required"]);
        (await site.Http.As(due["mfa_token"]).PostAsync("/api/v1/me/totp", new { password = "a guess" })).Expect(400);
        var (secret, _) = await site.Server.EnrollAsync(site.Http.As(due["mfa_token"]));
        Assert.Equal("globex", SlugOf(await site.Http.SecondFactorAsync(due["mfa_token"], site.Server.NextCode(secret))));
    }

    [Fact]
    public async Task Refresh_token_enrols_no_factor_long_after_the_sign_in()
    {
        var (site, before) = await SignInAsync();
        await using var _ = site;
        site.Server.Clock.Advance(TimeSpan.FromMinutes(5));

        var refused = (await site.Http.SwitchAsync(before.RefreshToken, "globex")).Expect(400, "mfa_required");

        Assert.Null(refused.Json["mfa_token"]);
        Assert.Equal("acme", SlugOf(await site.Http.RefreshAsync(before.RefreshToken)));
    }

    [Fact]
    public async Task Ticket_dies_with_its_session()
    {
        var (site, before) = await SignInAsync();
        await using var _ = site;
        var (secret, _) = await site.Server.EnrollAsync(site.Http.As(before.AccessToken));
        var due = await site.Http.SwitchAsync(before.RefreshToken, "globex");

        (await site.Http.As(before.AccessToken).PostAsync("/api/v1/me/logout")).Expect(204);

        (await site.Http.SecondFactorAsync(due["mfa_token"], site.Server.NextCode(secret))).Expect(400, "token_invalid");
    }

    [Fact]
    public async Task Of_several_step_ups_of_one_session_at_once_one_gives_a_session()
    {
        var (site, before) = await SignInAsync();
        await using var _ = site;
        var (_, recoveryCodes) = await site.Server.EnrollAsync(site.Http.As(before.AccessToken));
        var due = await Steps.AtOnceAsync(4, _ => site.Http.SwitchAsync(before.RefreshToken, "globex"));

        var replies = await Steps.AtOnceAsync(4, turn => site.Http.SecondFactorAsync(due[turn]["mfa_token"], recoveryCodes[turn]));

        var winner = Assert.Single(replies, reply => reply.Status == 200);
        Assert.Single((await site.Http.As(winner.AccessToken).GetAsync("/api/v1/me/sessions")).Items);
    }

    [Fact]
    public async Task Fresh_tickets_give_no_more_guesses_at_a_code_and_none_at_the_password()
    {
        var (site, before) = await SignInAsync();
        await using var _ = site;
        await site.Server.EnrollAsync(site.Http.As(before.AccessToken));
        async Task<Reply> GuessAsync(params string[] more) => await site.Http.SecondFactorAsync(
            (await site.Http.SwitchAsync(before.RefreshToken, "globex"))["mfa_token"], "no code", more: more);

        var (right, wrong) = (await GuessAsync($"new_password={TestServer.Password}"), await GuessAsync("new_password=amber tide 93 x"));
        Assert.Equal(right.Expect(400)["error_description"], wrong["error_description"]);

        for (var guess = 0; guess < 5; guess++)
        {
            (await GuessAsync()).Expect(400, "invalid_credentials");
        }

        (await GuessAsync()).Expect(429);
    }

    [Fact]
    public async Task Step_up_of_a_bound_session_needs_its_key_and_stays_bound()
    {
        var (site, before) = await SignInAsync();
        await using var _ = site;
        var (http, key) = (site.Http, new DpopKey(site.Server.Clock));
        var (_, recoveryCodes) = await site.Server.EnrollAsync(http.As(before.AccessToken));
        var bound = await http.Proving(key).RefreshAsync(before.RefreshToken);

        (await http.SwitchAsync(bound.RefreshToken, "globex")).Expect(400, "token_invalid");
        var ticket = (await http.Proving(key).SwitchAsync(bound.RefreshToken, "globex"))["mfa_token"];
        (await http.SecondFactorAsync(ticket, recoveryCodes[0])).Expect(400, "token_invalid");
        var after = await http.Proving(key).SecondFactorAsync(ticket, recoveryCodes[0]);

        (await http.RefreshAsync(after.RefreshToken)).Expect(400, "token_invalid");
        (await http.Proving(key).RefreshAsync(after.RefreshToken)).Expect(200);
    }

    [Fact]
    public async Task Passkey_serves_for_a_step_up()
    {
        await using var server = await TestServer.StartAsync([.. PasskeySteps.Settings, OptionalOrganizations]);
        await SetUpAsync(server);
        await server.ChangeOrganizationAsync("globex", new { requireMfa = true });
        var (before, key) = (await server.Http.SignInAsync(scope: "offline_access account"), new SoftwareAuthenticator(server.Named()));
        await server.Http.As(before.AccessToken).AddAsync(key);

        var due = (await server.Http.SwitchAsync(before.RefreshToken, "globex")).Expect(403, "mfa_required");
        var after = await server.PresentAsync(await server.AnswerAsync(key, due["mfa_token"]), mfaToken: due["mfa_token"]);

        Assert.Equal(["passkey"], due.Json["mfa_methods"].Strings());
        Assert.Equal("globex", SlugOf(after));
    }

    [Fact]
    public async Task Policy_is_checked_against_the_sign_in_and_not_against_what_the_user_has_enrolled()
    {
        var (site, before) = await SignInAsync();
        await using var _ = site;
        await site.Server.EnrollAsync(site.Http.As(before.AccessToken));

        await site.Server.ChangeOrganizationAsync("acme", new { requireMfa = true });

        Assert.Null((await site.Http.RefreshAsync(before.RefreshToken)).Expect(400, "mfa_required").Json["mfa_token"]);
        Assert.NotNull((await site.Http.SwitchAsync(before.RefreshToken, "acme")).Expect(403, "mfa_required").Json["mfa_token"]);
    }

    [Fact]
    public async Task Session_from_the_code_flow_gets_no_ticket()
    {
        await using var site = await BorrowAsync(
        [
            .. App.Mail.Settings(), "Clients:mail:Grants=authorization_code,refresh_token,password", "Clients:mail:Organizations=Optional",
        ]);
        await site.Server.ChangeOrganizationAsync("globex", new { requireMfa = true });
        var tokens = await App.Mail.EnterAsync(site.Server, await Visit.SignedInAsync(site.Server, "ann"), "scope=offline_access");

        var refused = (await site.Http.SwitchAsync(tokens.RefreshToken, "globex", "mail")).Expect(400, "mfa_required");

        Assert.Null(refused.Json["mfa_token"]);
    }

    private static async Task<(TwoCompanies Site, Reply Tokens)> SignInAsync()
    {
        var site = await BorrowAsync(OptionalOrganizations);
        await site.Server.ChangeOrganizationAsync("globex", new { requireMfa = true });
        return (site, await site.Http.SignInToAsync("acme", scope: "offline_access account"));
    }
}
