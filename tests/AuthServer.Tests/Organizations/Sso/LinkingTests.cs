using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Organizations.Invitations;
using AuthServer.Tests.Organizations.Provisioning;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Organizations.Sso.Customers;

namespace AuthServer.Tests.Organizations.Sso;

/// <summary>An organization's provider asserts the address of an account that is there already.</summary>
public sealed class LinkingTests
{
    private const string Ask = "Is this your account?";
    private const string Agree = "Link your account?";
    private const string Prove = "Sign in to that account";
    private const string Expired = "This sign-in has expired";

    [Fact]
    public async Task Owner_proves_the_account_with_both_factors_once_and_arrives_at_the_application()
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        var id = await server.AddUserAsync("bo", email: Bo);
        var (secret, _) = await server.EnrollAsync(await server.AsUserAsync("bo"));
        var visit = (await customers.ReturnAsync(await customers.OpenAsync(App.Mail.Authorize("organization=acme")), "buyers")).Shows(Ask);

        await (await visit.ClickAsync(Prove)).SignInAsync("bo");
        (await visit.SubmitAsync($"code={server.NextCode(secret)}")).Shows(Agree, "Acme");
        Assert.Empty(await customers.MembersAsync());
        var tokens = await App.Mail.TokensAsync(server, await visit.SubmitAsync());

        Assert.Equal(id, (string?)tokens.Claims["sub"]);
        Assert.Equal(["buyer"], tokens.Claims["org_roles"].Strings());
        Assert.Equal(2, await server.CountAsync(db => db.Sessions.Where(session => session.SsoOrganizationId != null)));
        (await customers.SignInAsync()).Shows("Enter your code");
    }

    [Fact]
    public async Task Nothing_is_linked_without_a_recent_sign_in_to_that_very_account_in_that_browser()
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        await server.AddUserAsync("bo", email: Bo);
        await server.AddUserAsync();
        var stale = await Visit.SignedInAsync(server, "bo");
        server.Clock.Advance(TimeSpan.FromMinutes(20));

        foreach (var visit in new[] { stale, await Visit.SignedInAsync(server) })
        {
            var fields = (await visit.GoAsync("/account")).Fields();
            (await customers.ReturnAsync(await visit.GoAsync("/sign-in/corp"))).Shows(Ask);
            (await visit.PostAsync("/link-account", fields)).Shows(Ask);
            (await visit.PostAsync("/link-account?handler=create", fields)).Shows("Sign in", Expired);
        }

        (await (await Visit.SignedInAsync(server, "bo")).GoAsync("/link-account")).Shows("Sign in", Expired);
        var late = await (await customers.SignInAsync()).ClickAsync(Prove);
        server.Clock.Advance(TimeSpan.FromMinutes(16));
        (await late.SignInAsync("bo")).Shows("Sign in", Expired);
        Assert.Equal(0, await server.CountAsync(db => db.ExternalIdentities));
        Assert.Equal(2, await server.CountAsync(db => db.Users));
    }

    [Fact]
    public async Task Page_has_a_strict_policy_and_takes_no_form_from_outside_the_owners_session()
    {
        await using var customers = await BorrowAsync();
        await customers.Server.AddUserAsync("bo", email: Bo);
        var visit = await (await customers.SignInAsync()).ClickAsync(Prove);
        var ofGuest = visit.Fields();

        var page = (await visit.SignInAsync("bo")).Shows(Agree).Last;

        Assert.Equal($"{PagePolicyTests.Strict}; form-action 'self'", page.Headers["Content-Security-Policy"]);
        (await visit.PostAsync("/link-account", ofGuest)).Shows("This request cannot be completed", "form_expired");
        (await visit.PostAsync("/link-account", "no=token")).Shows("This request cannot be completed", "form_expired");
        (await (await visit.GoAsync("/link-account")).ClickAsync("Back to sign-in")).Shows("Sign in");
        (await visit.GoAsync("/link-account")).Shows("Sign in", Expired);
    }

    [Fact]
    public async Task Account_with_no_credentials_is_proved_by_a_mailed_code()
    {
        await using var mail = MailServer.Borrow();
        await using var customers = await BorrowAsync(mail.Settings);
        var fields = new { username = "bo", email = Bo, emailConfirmed = true };
        var id = (await (await customers.Server.AdminAsync()).PostAsync(Steps.Users, fields)).Expect(201)["id"];

        var visit = await (await (await customers.SignInAsync()).ClickAsync("Send me a code")).SubmitAsync($"recipient={Bo}");
        (await visit.SubmitAsync($"recipient={Bo}", $"code={await mail.NextCodeAsync()}")).Shows(Agree);

        (await visit.SubmitAsync()).Shows("Profile");
        Assert.Equal([id], (await customers.MembersAsync()).Each("userId"));
    }

    [Theory]
    [InlineData("squatter", Bo)]
    [InlineData(Bo, Bo)]
    [InlineData(Bo, "squatter@example.com")]
    public async Task Squatter_neither_captures_nor_blocks_the_employee(string username, string email)
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        var registered = await server.Http.PostAsync("/register", new { username, email, password = TestServer.Password });
        var visit = (await customers.SignInAsync()).Shows(Ask, "has not confirmed the address");
        var (copy, action, fields) = (new Visit(server) { Cookies = new(visit.Cookies) }, visit.Action, visit.Fields("again=1"));

        (await visit.SubmitAsync()).Shows("Profile", Bo);

        Assert.NotEqual(registered.Expect(201)["id"], Assert.Single((await customers.MembersAsync()).Each("userId")));
        (await server.Http.SignInAsync(Bo)).Expect(400, "invalid_credentials");
        (await copy.PostAsync(action, fields)).Shows("Sign in", Expired);
    }

    [Fact]
    public async Task Employee_who_types_a_colleagues_address_into_their_profile_does_not_get_the_colleagues_roles()
    {
        await using var customers = await BorrowAsync();
        await customers.AddProviderAsync("second", "Second");
        var eve = await customers.Provider.SignInAsync(customers.Server, "eve", new { email = "eve@acme.example" }, "second");
        (await eve.SubmitAsync($"email={Bo}")).Shows("Profile", "Your changes are saved");

        (await (await customers.SignInAsync(groups: "buyers")).Shows(Ask).SubmitAsync()).Shows("Profile");

        var roles = (await customers.MembersAsync()).ToDictionary(one => (string)one["username"]!, one => one["roles"].Strings());
        Assert.Equal(["buyer"], roles[Bo]);
        Assert.Empty(roles["eve@acme.example"]);
    }

    [Fact]
    public async Task Account_that_was_given_a_tier_is_linked_only_with_its_owners_proof()
    {
        await using var customers = await BorrowAsync();
        var scim = await customers.Server.ConnectAsync("acme");
        await scim.HireAsync(Bo);

        await customers.Server.ChangeUserAsync((await scim.AccountAsync(Bo))["id"], new { tier = 1 });

        (await customers.SignInAsync()).Shows(Ask);
    }

    [Fact]
    public async Task Account_with_a_role_on_the_server_gets_no_address_from_a_provider()
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        var fields = new { username = Bo, password = TestServer.Password, roles = new[] { "admin" } };
        var id = (await (await server.AdminAsync()).PostAsync(Steps.Users, fields)).Expect(201)["id"];
        var visit = await Visit.SignedInAsync(server, Bo);
        var form = visit.Fields();

        await (await customers.ReturnAsync(await visit.GoAsync("/sign-in/corp"))).PostAsync("/link-account", form);

        Assert.Null((await server.ReadUserAsync(id)).Json["email"]);
        Assert.Equal(0, await server.CountAsync(db => db.ExternalIdentities));
    }

    [Theory]
    [InlineData("""{"roles": ["admin"]}""")]
    [InlineData("""{"tier": 3}""")]
    public async Task Account_with_a_role_or_a_tier_on_the_server_never_loses_its_address(string rights)
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        var id = (await server.Http.PostAsync("/register", new { username = Bo, email = Bo, password = TestServer.Password }))["id"];
        var visit = (await customers.SignInAsync()).Shows(Ask, "Create a new account");

        await server.ChangeUserAsync(id, rights);

        (await visit.SubmitAsync()).Shows("Sign in", Expired);
        Assert.Equal(Bo, (await server.ReadUserAsync(id))["email"]);
    }

    [Fact]
    public async Task Provisioned_account_needs_no_proof_and_is_shut_out_once_it_is_deprovisioned()
    {
        await using var customers = await BorrowAsync();
        var scim = await customers.Server.ConnectAsync("acme");
        var id = await scim.HireAsync(Bo);

        (await customers.SignInAsync(groups: "buyers")).Shows("Profile");
        Assert.Equal([$"{Bo}:buyer"], await scim.RosterAsync());
        await scim.SetActiveAsync(id, false);

        (await customers.SignInAsync()).Shows("Sign in", "This account is disabled");
        Assert.Empty(await scim.RosterAsync());
    }

    [Fact]
    public async Task Provisioned_user_whom_a_squatter_kept_from_an_account_gets_one_from_a_provider_that_creates_no_others()
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        await customers.ChangeProviderAsync(new { createUsers = false });
        (await server.Http.PostAsync("/register", new { username = Bo, email = Bo, password = TestServer.Password })).Expect(201);
        await (await server.ConnectAsync("acme")).HireAsync(Bo);

        (await (await customers.SignInAsync()).Shows(Ask).SubmitAsync()).Shows("Profile");

        var id = Guid.Parse(Assert.Single((await customers.MembersAsync()).Each("userId")));
        Assert.Equal(1, await server.CountAsync(db => db.ProvisionedMembers.Where(member => member.UserId == id)));
    }

    [Fact]
    public async Task Managed_account_is_linked_to_a_second_provider_without_proof_until_it_is_in_another_organization()
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        await customers.AddProviderAsync("second", "Second");
        await customers.AddProviderAsync("third", "Third");
        var visit = await customers.SignInAsync();

        (await customers.SignInAsync(subject: "successor")).Shows("Sign in", "Another account at Acme Login is linked");
        (await customers.Provider.SignInAsync(server, "u2", new { email = Bo }, "second")).Shows("Profile");
        await server.SetMemberAsync("globex", Assert.Single((await customers.MembersAsync()).Each("userId")));

        (await customers.ReturnAsync(await visit.GoAsync("/sign-in/third"))).Shows(Ask);
    }

    [Fact]
    public async Task Provisioned_owner_needs_no_proof_at_first_and_must_prove_the_account_for_any_other_provider_or_issuer()
    {
        await using var mail = MailServer.Borrow();
        await using var customers = await BorrowAsync(mail.Settings);
        var (server, scim) = (customers.Server, await customers.Server.ConnectAsync("acme"));
        var bo = await scim.HireAsync(Bo);
        await server.SetMemberAsync("acme", (await scim.AccountAsync(Bo))["id"], "owner");
        (await customers.SignInAsync()).Shows("Profile");
        await customers.AddProviderAsync("second", "Second");

        (await customers.Provider.SignInAsync(server, "u2", new { email = Bo }, "second")).Shows(Ask);
        await customers.ChangeProviderAsync(new { authority = "https://id.invalid", clientSecret = "other" });
        await customers.ChangeProviderAsync(new { authority = customers.Provider.Address, clientSecret = ScriptedProvider.Secret });
        (await customers.SignInAsync()).Shows(Ask);
        await scim.SetActiveAsync(bo, false);
        await scim.SetActiveAsync(bo, true);

        var visit = await (await (await customers.SignInAsync()).Shows(Ask).ClickAsync("Send me a code")).SubmitAsync($"recipient={Bo}");
        Assert.Equal(0, await server.CountAsync(db => db.ExternalIdentities));
        (await visit.SubmitAsync($"recipient={Bo}", $"code={await mail.NextCodeAsync()}")).Shows(Agree);
        (await visit.SubmitAsync()).Shows("Profile");
    }
}
