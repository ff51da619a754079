using System.Text.Json.Nodes;
using AuthServer.Storage;
using AuthServer.Tests.Organizations.Invitations;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Organizations.Sso.Customers;

namespace AuthServer.Tests.Organizations.Sso;

/// <summary>What a sign-in through an organization's provider makes of the account and the membership.</summary>
public sealed class MemberSignInTests
{
    [Fact]
    public async Task First_sign_in_in_three_tabs_makes_one_member_with_a_confirmed_account_that_is_named_by_its_address()
    {
        await using var customers = await BorrowAsync();
        var claims = new { email = Bo, preferred_username = "admin", name = "Bo", groups = new[] { "buyers", "admin", "owner" } };

        var tabs = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => customers.Provider.SignInAsync(customers.Server, "u1", claims)));

        Assert.All(tabs, tab => tab.Shows("Profile"));
        var member = Assert.Single(await customers.MembersAsync());
        Assert.Equal(["buyer"], member["roles"].Strings());
        var user = await customers.Server.ReadUserAsync((string)member["userId"]!);
        Assert.Equal((Bo, "true", "4", "Bo"), (user["username"], user["emailConfirmed"], user["tier"], user["displayName"]));
        Assert.Empty(user.Json["roles"].Strings());
        (await tabs[0].GoAsync("/account/providers")).Shows("Linked accounts", "Acme Login");
    }

    [Theory]
    [InlineData("""{"email": "bo@acme.example"}""", true)]
    [InlineData("""{"preferred_username": "bo@acme.example"}""", true)]
    [InlineData("""{"upn": "bo@acme.example", "preferred_username": "bo"}""", true)]
    [InlineData("""{"email": "bo@acme.example", "email_verified": false}""", false)]
    [InlineData("""{"email": "bo@acme.example", "xms_edov": false}""", false)]
    [InlineData("""{"email": "bo@example.com", "preferred_username": "bo@acme.example"}""", false)]
    [InlineData("""{"email": "bo@sub.acme.example", "email_verified": true}""", false)]
    [InlineData("""{"email": "\"bo@acme.example\"@globex.example", "email_verified": true}""", false)]
    [InlineData("""{"preferred_username": "bo"}""", false)]
    public async Task Address_counts_if_it_is_at_a_verified_domain_and_the_provider_does_not_deny_it(string claims, bool counts)
    {
        await using var customers = await BorrowAsync();

        var visit = await customers.Provider.SignInAsync(customers.Server, "u1", JsonNode.Parse(claims));

        visit.Shows(counts ? "Profile" : "Sign in", counts ? Bo : NotVouched);
        Assert.Equal(counts ? 1 : 0, await customers.Server.CountAsync(db => db.Users));
    }

    [Fact]
    public async Task Link_stops_working_when_the_asserted_address_or_the_accounts_own_is_not_at_the_organizations_domains()
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        await server.AddVerifiedDomainAsync("acme", "sold.example");
        (await customers.SignInAsync("bo@sold.example")).Shows("Profile");
        (await customers.SignInAsync("bo@globex.example")).Shows("Sign in", NotVouched);

        (await (await server.AdminAsync()).DeleteAsync($"{OrganizationSteps.OrganizationsPath}/acme/domains/sold.example")).Expect(204);
        await server.AddVerifiedDomainAsync("globex", "sold.example");

        (await customers.SignInAsync("bo@sold.example")).Shows("Sign in", NotVouched);
        (await customers.SignInAsync(Bo)).Shows("Sign in", NotVouched);
    }

    [Fact]
    public async Task Role_of_a_group_is_taken_back_at_the_next_sign_in_and_an_assigned_one_stays()
    {
        await using var customers = await BorrowAsync();
        await customers.SignInAsync();
        await customers.Server.SetMemberAsync("acme", (await customers.MembersAsync()).Each("userId")[0], "owner");

        await customers.SignInAsync(groups: "buyers");
        Assert.Equal(["buyer", "owner"], (await customers.MembersAsync())[0]["roles"].Strings());
        await customers.SignInAsync();
        Assert.Equal(["owner"], (await customers.MembersAsync())[0]["roles"].Strings());
    }

    [Fact]
    [RunsOnServer]
    public async Task Sign_in_that_changes_nothing_does_not_wait_for_the_change_log()
    {
        await using var customers = await BorrowAsync();
        await customers.SignInAsync(groups: "buyers");

        await customers.Server.Get<Database>().WriteLockedAsync(async _ =>
            (await customers.SignInAsync(groups: "buyers")).Shows("Profile"));
    }

    [Fact]
    public async Task Removed_member_comes_back_only_by_an_invitation_which_they_accept_through_the_provider()
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        await customers.SignInAsync();
        var id = (await customers.MembersAsync()).Each("userId")[0];
        await server.RemoveMemberAsync("acme", id);

        (await customers.SignInAsync()).Shows("Sign in", "You are no longer a member");
        (await (await server.AdminAsync()).DeleteAsync($"{Steps.Users}/{id}")).Expect(204);
        (await customers.SignInAsync(subject: "another")).Shows("Sign in", "You are no longer a member");
        Assert.Equal(0, await server.CountAsync(db => db.Users));

        var visit = await customers.OpenAsync((await server.InviteAsync(Bo, "buyer")).Link());
        (await customers.ReturnAsync(await visit.ClickAsync(SsoButton))).Shows(InvitationSteps.Join, "Accept the invitation");
        Assert.Empty(Assert.Single(await customers.MembersAsync())["roles"].Strings());
        (await visit.SubmitAsync()).HasJoined("buyer");
    }

    [Fact]
    public async Task Invited_newcomer_is_offered_the_provider_in_place_of_a_password_and_gets_the_invitations_roles_too()
    {
        await using var customers = await BorrowAsync();
        var visit = await customers.OpenAsync((await customers.Server.InviteAsync(Bo, "owner")).Link());
        Assert.DoesNotContain("Use this password", visit.Last.Text);

        await customers.ReturnAsync(await visit.ClickAsync(SsoButton), "buyers");

        (await visit.SubmitAsync()).HasJoined("buyer, owner");
    }

    [Fact]
    public async Task Role_of_an_invitation_stays_although_a_group_gave_it_first()
    {
        await using var customers = await BorrowAsync();
        var visit = await customers.OpenAsync((await customers.Server.InviteAsync(Bo, "buyer")).Link());
        await customers.ReturnAsync(await visit.ClickAsync(SsoButton), "buyers");
        (await visit.SubmitAsync()).HasJoined("buyer");

        await customers.SignInAsync();

        Assert.Equal(["buyer"], (await customers.MembersAsync())[0]["roles"].Strings());
    }

    [Fact]
    public async Task Accounts_are_limited_for_each_organization_and_not_for_each_address()
    {
        await using var customers = await BorrowAsync(
            "RateLimits:Enabled=true", "RateLimits:RegistrationsPerDay=1", "Organizations:MaxAccounts=3");
        foreach (var name in new[] { "a", "b", "c" })
        {
            (await customers.SignInAsync($"{name}@acme.example", name)).Shows("Profile");
        }

        (await customers.SignInAsync()).Shows("Sign in", "has reached its limit of accounts");
        (await customers.SignInAsync("a@acme.example", "a")).Shows("Profile");
    }

    [Fact]
    public async Task Provider_that_may_create_no_users_creates_none()
    {
        await using var customers = await BorrowAsync();
        await customers.ChangeProviderAsync(new { createUsers = false });

        (await customers.SignInAsync()).Shows("Sign in", "You have no account here yet");
    }
}
