using AuthServer.Storage;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.Organizations.SignOnCompanies;

namespace AuthServer.Tests.Organizations;

public sealed class CodeFlowOrganizationTests : IAsyncLifetime
{
    private const string LostChoice = "You cannot use the organization that you chose before";

    private SignOnCompanies _companies = null!;

    private TestServer Server => _companies.Server;

    public async ValueTask InitializeAsync() => _companies = await BorrowAsync();

    public ValueTask DisposeAsync() => _companies.DisposeAsync();

    [Fact]
    public async Task Named_organization_survives_the_sign_in_and_stays_with_the_session()
    {
        var visit = await (await new Visit(Server).GoAsync(App.Mail.Authorize("organization=acme"))).SignInAsync();
        var tokens = await App.Mail.TokensAsync(Server, visit);

        Assert.Equal(_companies.Acme, (string?)tokens.Claims["org_id"]);
        Assert.Equal(["buyer"], tokens.Claims["org_roles"].Strings());
        Assert.Equal("acme", SlugIn(await App.Mail.RefreshAsync(Server, tokens)));

        await visit.PostAsync("/connect/authorize", PushedRequestTests.FieldsOf($"organization={_companies.Globex}"));
        Assert.Equal("globex", await RedeemAsync(visit));
    }

    [Fact]
    public async Task Organizations_own_log_shows_the_sign_in()
    {
        await App.Mail.EnterAsync(Server, await Visit.SignedInAsync(Server), "organization=acme");

        var log = await (await Server.AdminAsync()).GetAsync("/api/v1/organizations/acme/audit");

        Assert.Equal(("session.started", "ann"), (log.Items.Each("kind")[0], log.Items.Each("username")[0]));
    }

    [Fact]
    public async Task Consent_from_before_a_client_used_organizations_does_not_cover_them()
    {
        var (admin, shop) = (await Server.AdminAsync(), new App("shop", "https://shop.example"));
        var client = $$"""
            {"id":"shop","grants":["authorization_code","refresh_token"],"scopes":["account"],"redirectUris":["{{shop.Callback}}"]}
            """;
        (await admin.PostAsync("/api/v1/clients", client)).Expect(201);
        var visit = await (await Visit.SignedInAsync(Server)).GoAsync(shop.Authorize());
        var tokens = await shop.TokensAsync(Server, await visit.SubmitAsync("decision=allow"));

        (await admin.PatchAsync("/api/v1/clients/shop", new { organizations = "Optional" })).Expect(200);

        (await Server.Http.SwitchAsync(tokens.RefreshToken, "acme", "shop")).Expect(400, "token_revoked");
        (await visit.GoAsync(shop.Authorize("organization=acme"))).Shows("Allow shop?", "Act in your organizations");
        (await visit.GoAsync(shop.Authorize("scope=openid account"))).Shows("Allow shop?", "Manage your organizations");
    }

    [Fact]
    public async Task Client_that_needs_none_gets_one_only_by_asking_and_one_that_knows_none_never()
    {
        var visit = await Visit.SignedInAsync(Server);

        Assert.Null(SlugIn(await Wiki.EnterAsync(Server, visit)));
        Assert.Equal("acme", SlugIn(await Wiki.EnterAsync(Server, visit, "organization=acme")));
        await visit.GoAsync(Blog.Authorize("organization=initech"));
        Assert.Null(SlugIn(await RedeemNamingAsync(Blog, visit.Answer["code"], "acme")));
    }

    [Fact]
    public async Task Only_enabled_membership_is_taken_and_of_several_the_user_chooses()
    {
        var visit = await (await new Visit(Server).GoAsync(App.Mail.Authorize())).SignInAsync();

        Assert.DoesNotContain("Initech", visit.Shows(Picker, "Acme <Ltd>").Last.Text);
        Assert.DoesNotContain("<Ltd>", visit.Last.Text);
        Assert.Equal("globex", await RedeemAsync(await ChooseAsync(visit, _companies.Globex)));
        Assert.Equal("st&te 1", visit.Answer["state"]);

        await Server.ChangeOrganizationAsync("globex", new { enabled = false });
        Assert.Equal("acme", SlugIn(await App.Mail.EnterAsync(Server, visit)));
    }

    [Fact]
    public async Task Two_tabs_choose_for_themselves_and_a_second_click_chooses_again()
    {
        var first = await (await Visit.SignedInAsync(Server)).GoAsync(App.Notes.Authorize());
        var second = await new Visit(Server) { Cookies = first.Cookies }.GoAsync(App.Notes.Authorize("state=2"));
        var again = first.Fields($"decision={_companies.Globex}");

        (await ChooseAsync(first, _companies.Acme)).Shows("Allow notes?", "Acme <Ltd>");
        (await ChooseAsync(second, _companies.Globex)).Shows("Allow notes?", "Globex");

        Assert.Equal("acme", await RedeemAsync(await first.SubmitAsync("decision=allow"), App.Notes));
        Assert.Equal("globex", await RedeemAsync(await second.SubmitAsync("decision=allow"), App.Notes));
        Assert.Equal("globex", await RedeemAsync(await first.PostAsync("/connect/authorize", again), App.Notes));
    }

    [Fact]
    public async Task Stale_or_forged_choice_is_asked_again_and_never_replaced_by_another()
    {
        var visit = await (await Visit.SignedInAsync(Server)).GoAsync(App.Mail.Authorize());

        Assert.DoesNotContain("Initech", (await ChooseAsync(visit, _companies.Initech)).Shows(Picker, LostChoice).Last.Text);
        (await ChooseAsync(visit, $"{Guid.NewGuid()}")).Shows(Picker, LostChoice);
        await Server.RemoveMemberAsync("acme", _companies.Ann);
        Assert.DoesNotContain("Acme", (await ChooseAsync(visit, _companies.Acme)).Shows(Picker, LostChoice).Last.Text);
        await Server.RemoveMemberAsync("globex", _companies.Ann);
        (await ChooseAsync(visit, _companies.Globex)).Shows("You cannot use mail", "your account is in none");
    }

    [Fact]
    public async Task Choice_counts_only_for_its_own_request_and_user_and_where_the_client_left_it_open()
    {
        var bob = await Server.AddUserAsync("bob");
        await Server.SetMemberAsync("acme", bob);
        await Server.SetMemberAsync("globex", bob);
        var visit = await ChooseAsync(await (await Visit.SignedInAsync(Server)).GoAsync(App.Notes.Authorize()), _companies.Acme);
        var note = visit.Fields().Single(field => field.StartsWith("chosen_organization=", StringComparison.Ordinal));

        (await visit.ClickAsync("Choose another organization")).Shows(Picker);
        (await visit.GoAsync(App.Mail.Authorize(note))).Shows(Picker);
        (await visit.GoAsync(App.Notes.Authorize($"chosen_organization={_companies.Acme}"))).Shows(Picker);
        (await visit.PostAsync("/connect/authorize", PushedRequestTests.FieldsOf($"decision={_companies.Acme}"))).Last.Expect(400);
        (await visit.GoAsync(App.Notes.Authorize(note, "organization=globex"))).Shows("Allow notes?", "Globex");
        (await (await (await visit.GoAsync(App.Notes.Authorize(note))).ClickAsync("Use another account")).SignInAsync("bob")).Shows(Picker);
    }

    [Fact]
    public async Task Allow_counts_only_for_the_organization_that_the_page_named()
    {
        await Server.RemoveMemberAsync("globex", _companies.Ann);
        var visit = (await (await Visit.SignedInAsync(Server)).GoAsync(App.Notes.Authorize())).Shows("Allow notes?", "Acme <Ltd>");
        await Server.RemoveMemberAsync("acme", _companies.Ann);
        await Server.SetMemberAsync("globex", _companies.Ann);

        (await visit.SubmitAsync("decision=allow")).Shows("Allow notes?", "Globex");
    }

    [Fact]
    public async Task Stranger_cannot_tell_an_organization_from_a_disabled_or_an_unknown_one()
    {
        await Server.ChangeOrganizationAsync("initech", new { requireMfa = true });
        await Server.ChangeOrganizationAsync("globex", new { enabled = false });
        var visit = await Visit.SignedInAsync(Server);
        HashSet<string> answers = [];

        foreach (var named in new[] { "initech", _companies.Initech, "globex", "nobody", $"{Guid.NewGuid()}", "\"><b>", new('x', 3000) })
        {
            Assert.DoesNotContain("mfa=", (await Server.Http.GetAsync(App.Mail.Authorize($"organization={named}"))).Headers["Location"]);
            (await visit.GoAsync(App.Mail.Authorize($"organization={named}"))).Shows("You cannot use mail", "is not a member");
            Assert.DoesNotContain("Holdings", visit.Last.Expect(403).Text);
            answers.Add((await visit.SubmitAsync("decision=deny")).Last.Headers["Location"]);
            answers.Add((await visit.GoAsync(App.Mail.Authorize($"organization={named}", "prompt=none"))).Last.Headers["Location"]);
        }

        Assert.Single(answers);
        Assert.Equal(("access_denied", "not_a_member"), (visit.Answer["error"], visit.Answer["error_code"]));
        Assert.StartsWith("not_a_member: ", visit.Answer["error_description"]);

        // The framework reads no form with a null character. A browser would have replaced that.
        (await visit.GoAsync(App.Mail.Authorize("organization=\0"))).Shows("You cannot use mail", "is not a member");
        (await visit.SubmitAsync("decision=deny")).Last.Expect(400);
    }

    [Fact]
    public async Task New_account_is_told_that_it_is_in_none_and_can_use_another()
    {
        var visit = await (await new Visit(Server).GoAsync(App.Mail.Authorize())).ClickAsync("Create an account");
        await visit.SubmitAsync("username=bob", $"password={TestServer.Password}");

        (await visit.SignInAsync("bob")).Shows("You cannot use mail", "your account is in none");
        var back = visit.Fields("decision=deny");
        var tab = await new Visit(Server) { Cookies = visit.Cookies }.PostAsync("/connect/authorize", back);
        Assert.Equal("not_a_member", tab.Answer["error_code"]);
        (await (await visit.ClickAsync("Use another account")).SignInAsync()).Shows(Picker);
        Assert.False((await visit.SubmitAsync("decision=deny")).Answer.ContainsKey("error_code"));
    }

    [Fact]
    public async Task Named_organization_survives_a_sign_up()
    {
        var visit = await (await new Visit(Server).GoAsync(App.Mail.Authorize("organization=acme"))).ClickAsync("Create an account");
        await visit.SubmitAsync("username=bob", $"password={TestServer.Password}");

        (await visit.SignInAsync("bob")).Shows("You cannot use mail", "is not a member");
    }

    [Fact]
    public async Task Silent_renewal_keeps_the_organization_of_its_hint_and_never_takes_another()
    {
        var visit = await Visit.SignedInAsync(Server);
        var hint = $"id_token_hint={(await App.Mail.EnterAsync(Server, visit, "organization=globex"))["id_token"]}";

        await visit.GoAsync(App.Mail.Authorize("prompt=none"));
        Assert.Equal(("interaction_required", "organization_required"), (visit.Answer["error"], visit.Answer["error_code"]));
        Assert.Equal("globex", SlugIn(await App.Mail.EnterAsync(Server, visit, "prompt=none", hint)));
        Assert.Equal("acme", SlugIn(await App.Mail.EnterAsync(Server, visit, "prompt=none", hint, "organization=acme")));
        (await (await visit.GoAsync(App.Mail.Authorize("prompt=select_account", hint))).SignInAsync()).Shows(Picker);
        Assert.Equal("acme", await RedeemAsync(await ChooseAsync(visit, _companies.Acme)));

        await Server.RemoveMemberAsync("globex", _companies.Ann);
        Assert.Equal("interaction_required", (await visit.GoAsync(App.Mail.Authorize("prompt=none", hint))).Answer["error"]);
        (await visit.GoAsync(App.Mail.Authorize(hint))).Shows(Picker, LostChoice);
    }

    [Fact]
    public async Task Only_the_pushed_organization_counts_and_the_picker_works_in_a_pushed_request()
    {
        var named = PushedRequestTests.AddressOf(await PushedRequestTests.PushAsync(Server, "organization=acme"));
        var visit = await (await new Visit(Server).GoAsync($"{named}&organization=globex")).SignInAsync();
        Assert.Equal("acme", await RedeemAsync(visit));

        var open = PushedRequestTests.AddressOf(await PushedRequestTests.PushAsync(Server));
        (await visit.GoAsync($"{open}&organization=acme&chosen_organization={_companies.Acme}")).Shows(Picker);
        var click = visit.Fields($"decision={_companies.Globex}");
        Server.Clock.Advance(TimeSpan.FromMinutes(3));
        await visit.PostAsync("/connect/authorize", click);
        Assert.Equal("globex", await RedeemAsync(await visit.PostAsync("/connect/authorize", click)));
    }

    [Fact]
    public async Task Redemption_may_repeat_the_organization_and_cannot_change_it()
    {
        var visit = await Visit.SignedInAsync(Server);
        var code = (await visit.GoAsync(App.Mail.Authorize("organization=acme"))).Answer["code"];
        var forNone = (await visit.GoAsync(Wiki.Authorize())).Answer["code"];

        (await RedeemNamingAsync(App.Mail, code, "globex")).Expect(400, "invalid_grant");
        (await RedeemNamingAsync(App.Mail, code, "nobody")).Expect(400, "invalid_grant");
        (await RedeemNamingAsync(Wiki, forNone, "acme")).Expect(400, "invalid_grant");
        Assert.Equal("acme", SlugIn(await RedeemNamingAsync(App.Mail, code, _companies.Acme)));
        (await RedeemNamingAsync(App.Mail, code, "globex")).Expect(400, "token_revoked");
    }

    [Fact]
    public async Task Redemption_checks_the_membership_and_the_policy_again_and_follows_a_new_slug()
    {
        var visit = await Visit.SignedInAsync(Server);
        var code = (await visit.GoAsync(App.Mail.Authorize("organization=acme"))).Answer["code"];

        await Server.RemoveMemberAsync("acme", _companies.Ann);
        (await App.Mail.RedeemAsync(Server, code)).Expect(400, "not_a_member");
        await Server.SetMemberAsync("acme", _companies.Ann);
        await Server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        (await App.Mail.RedeemAsync(Server, code)).Expect(400, "mfa_required");
        await Server.ChangeOrganizationAsync("acme", new { requireMfa = false, slug = "acme-group" });
        await Server.ChangeOrganizationAsync("globex", new { slug = "acme" });
        Assert.Equal(_companies.Acme, (string?)(await App.Mail.RedeemAsync(Server, code)).Claims["org_id"]);
    }

    [Theory]
    [InlineData("organization=acme")]
    [InlineData("prompt=login")]
    [InlineData("max_age=0")]
    public async Task Organization_that_requires_a_second_factor_leads_through_enrolment_with_one_password(string parameter)
    {
        await Server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        var visit = await (await new Visit(Server).GoAsync(App.Mail.Authorize(parameter))).SignInAsync();
        if (parameter != "organization=acme")
        {
            await ChooseAsync(visit, _companies.Acme);
        }

        var tokens = await App.Mail.TokensAsync(Server, await _companies.EnrollAsync(visit));

        Assert.Equal("acme", SlugIn(tokens));
        Assert.Equal(["pwd", "otp", "mfa"], tokens.Claims["amr"].Strings());
    }

    [Fact]
    public async Task Member_with_a_second_factor_is_asked_for_it_once()
    {
        await Server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        var earlier = await Visit.SignedInAsync(Server);
        var (secret, _) = await Server.EnrollAsync(await Server.AsUserAsync());

        var visit = await (await new Visit(Server).GoAsync(App.Mail.Authorize())).SignInAsync();
        await visit.SubmitAsync($"code={Server.NextCode(secret)}");
        Assert.Equal("acme", await RedeemAsync(await ChooseAsync(visit, _companies.Acme)));

        Assert.Equal("login_required", (await earlier.GoAsync(App.Mail.Authorize("organization=acme", "prompt=none"))).Answer["error"]);
        (await earlier.GoAsync(App.Mail.Authorize("organization=acme"))).Shows("Enter your code");
        Assert.Equal("acme", await RedeemAsync(await earlier.SubmitAsync($"code={Server.NextCode(secret)}")));
    }

    [Fact]
    public async Task Old_cookie_alone_cannot_enrol_and_the_choice_survives_the_new_sign_in()
    {
        await Server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        var visit = await Visit.SignedInAsync(Server);
        Server.Clock.Advance(TimeSpan.FromMinutes(5));

        await (await ChooseAsync(await visit.GoAsync(App.Mail.Authorize()), _companies.Acme)).SignInAsync();

        Assert.Equal("acme", await RedeemAsync(await _companies.EnrollAsync(visit)));
    }

    [Fact]
    public async Task Step_up_ends_with_the_session_that_began_it()
    {
        await Server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        var visit = await (await Visit.SignedInAsync(Server)).GoAsync(App.Mail.Authorize("organization=acme"));
        var otherTab = await new Visit(Server) { Cookies = new(visit.Cookies) }.GoAsync("/connect/logout");

        await otherTab.SubmitAsync("decision=logout");

        (await visit.Shows("Set up a second factor").SubmitAsync("code=000000")).Shows("Sign in", "Start again");
    }

    [Fact]
    public async Task Longest_request_still_fits_with_a_choice_a_step_up_and_consent()
    {
        await Server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        var visit = await (await new Visit(Server).GoAsync(App.Notes.Authorize($"state={new string('s', 5650)}"))).SignInAsync();

        await (await _companies.EnrollAsync(await ChooseAsync(visit, _companies.Acme))).SubmitAsync("decision=allow");

        Assert.Equal("acme", await RedeemAsync(visit, App.Notes));
    }

    [Fact]
    public async Task Audit_entries_name_the_organization_of_a_member_and_of_nobody_else()
    {
        var visit = await Visit.SignedInAsync(Server);
        await visit.GoAsync(App.Notes.Authorize("organization=initech"));
        await (await visit.GoAsync(App.Notes.Authorize("organization=globex"))).SubmitAsync("decision=deny");
        await (await visit.GoAsync(App.Notes.Authorize("organization=acme"))).SubmitAsync("decision=allow");
        await RedeemNamingAsync(App.Notes, visit.Answer["code"], "globex");
        await RedeemAsync(visit, App.Notes);

        var entries = await Server.Get<Database>().ReadAsync(db =>
            db.AuditEntries.Where(entry => entry.ClientId == "notes" && entry.UserId != null).OrderBy(entry => entry.Id).ToListAsync());
        Assert.Equal(
            [
                "not_a_member ", $"access_denied {_companies.Globex}",
                $"consent.granted {_companies.Acme}", $"invalid_grant {_companies.Acme}", $"session.started {_companies.Acme}",
            ],
            entries.Select(entry => $"{entry.Reason ?? entry.Kind} {entry.OrganizationId}"));
    }

    [Fact]
    public async Task Organization_survives_the_trip_to_a_provider_and_the_step_up_does_not_repeat_it()
    {
        await using var corp = await Upstream.StartAsync("CreateUsers=true", "/Clients:mail:Organizations=Required");
        var server = corp.Server;
        await corp.SetAsync("u1", new { preferred_username = "bo" });
        var bo = (await App.Notes.EnterAsync(server, await corp.SignInAsync("u1"))).Claims["sub"];
        var companies = await SetUpAsync(server, $"{bo}");
        await server.ChangeOrganizationAsync("globex", new { requireMfa = true });

        var sent = await new Visit(server).GoAsync(App.Mail.Authorize("provider=corp", "organization=globex"));
        var visit = await corp.ReturnAsync(sent, "u1");
        var tokens = await App.Mail.TokensAsync(server, await companies.EnrollAsync(visit));

        Assert.Equal("globex", SlugIn(tokens));
        Assert.Equal(["fed", "otp", "mfa"], tokens.Claims["amr"].Strings());
    }

    private static string? SlugIn(Reply tokens) => (string?)tokens.Claims["org_name"];

    private static Task<Visit> ChooseAsync(Visit visit, string organization) => visit.Shows(Picker).SubmitAsync($"decision={organization}");

    private async Task<string?> RedeemAsync(Visit visit, App? app = null) => SlugIn(await (app ?? App.Mail).TokensAsync(Server, visit));

    private Task<Reply> RedeemNamingAsync(App app, string code, string organization) => Server.Http.TokenAsync(
        "grant_type=authorization_code", $"client_id={app.Id}", $"code={code}", $"redirect_uri={app.Callback}",
        $"code_verifier={App.Verifier}", $"organization={organization}");
}
