using AuthServer.Organizations.Members;
using AuthServer.Tests.EntryPoints.Scim;
using AuthServer.Tests.Organizations.Sso;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Organizations.Provisioning.ProvisioningSteps;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Provisioning;

public sealed class DeprovisioningTests
{
    [Theory]
    [InlineData("PATCH", """{"Operations":[{"op":"Replace","path":"active","value":"False"}]}""")]
    [InlineData("PATCH", """{"Operations":[{"op":"replace","value":{"active":false}}]}""")]
    [InlineData("PATCH", """{"Operations":[{"op":"replace","value":{"active":false,"userName":"gone@elsewhere.example"}}]}""")]
    [InlineData("PUT", """{"userName":"ann@acme.example","active":false,"password":"1mz050nq"}""")]
    [InlineData("DELETE", "")]
    public async Task Last_owner_loses_the_membership_and_its_tokens_and_keeps_her_own_account(string method, string body)
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        await server.SetMemberAsync("acme", await server.AddEmployeeAsync(), "owner");
        var ann = await acme.HireAsync("ann@acme.example");
        var session = await server.Http.SignInToAsync("acme", scope: "offline_access account");

        (await acme.SendAsync(method, $"/Users/{ann}", body)).Expect(method == "DELETE" ? 204 : 200);

        Assert.Empty(await acme.RosterAsync());
        (await server.Http.As(session.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        (await server.Http.RefreshAsync(session.RefreshToken)).Expect(400, "not_a_member");
        (await server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task Managed_account_is_disabled_and_comes_back_with_the_roles_of_its_groups()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        var ann = await acme.HireAsync("ann@acme.example");
        (await acme.Admin.MapAsync(await acme.AddGroupAsync("owners", ann), "owner")).Expect(200);

        await acme.SetActiveAsync(ann, false);
        await acme.SetActiveAsync(ann, false);
        Assert.Equal("false", (await acme.AccountAsync("ann@acme.example"))["enabled"]);
        await acme.SetActiveAsync(ann, true);
        Assert.Equal(["ann@acme.example:owner"], await acme.RosterAsync());
        Assert.Equal("true", (await acme.AccountAsync("ann@acme.example"))["enabled"]);

        (await acme.Http.DeleteAsync($"/Users/{ann}")).Expect(204);
        (await acme.Http.GetAsync($"/Users/{ann}")).Refused(404);
        Assert.Equal("false", (await acme.AccountAsync("ann@acme.example"))["enabled"]);
        await acme.HireAsync("ann@acme.example");
        Assert.Equal(["ann@acme.example:"], await acme.RosterAsync());
        Assert.Equal("true", (await acme.AccountAsync("ann@acme.example"))["enabled"]);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Reactivation_does_not_enable_an_account_that_an_administrator_disabled(bool beforeDeactivation)
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        var (ann, id) = (await acme.HireAsync("ann@acme.example"), (await acme.AccountAsync("ann@acme.example"))["id"]);
        if (!beforeDeactivation)
        {
            await acme.SetActiveAsync(ann, false);
            await server.ChangeUserAsync(id, new { enabled = true });
        }

        await server.ChangeUserAsync(id, new { enabled = false });
        await acme.SetActiveAsync(ann, false);
        await acme.SetActiveAsync(ann, true);

        Assert.Equal("false", (await acme.AccountAsync("ann@acme.example"))["enabled"]);
    }

    [Fact]
    public async Task User_can_be_deactivated_but_not_reactivated_once_the_domain_is_gone()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        var ann = await acme.HireAsync("ann@acme.example");
        (await acme.Admin.DeleteAsync($"{OrganizationsPath}/acme/domains/acme.example")).Expect(204);

        await acme.SetActiveAsync(ann, false);

        (await acme.ReplaceAsync($"/Users/{ann}", "active", true)).Refused(400, "invalidValue");
        Assert.Empty(await acme.RosterAsync());
        Assert.Equal("true", (await acme.AccountAsync("ann@acme.example"))["enabled"]);
    }

    [Fact]
    public async Task Former_member_is_remembered_by_account_and_by_address_until_someone_adds_them_again()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        var organization = Guid.Parse((await acme.Admin.GetAsync($"{OrganizationsPath}/acme"))["id"]);
        var (ann, bob) = (await server.AddEmployeeAsync(), await server.AddEmployeeAsync("bob"));
        Task<bool> IsFormerAsync(string? id, string? email) =>
            server.ReadAsync(db => db.IsFormerMemberAsync(organization, id is null ? null : Guid.Parse(id), email));

        (await acme.Http.DeleteAsync($"/Users/{await acme.HireAsync("ann@acme.example")}")).Expect(204);
        (await acme.SendAsync("POST", "/Users", new { userName = "cyd@acme.example", active = false })).Expect(201);
        var hired = await acme.HireAsync("bob@acme.example");
        await server.RemoveMemberAsync("acme", bob);
        (await acme.ReplaceAsync($"/Users/{hired}", "title", "Clerk")).Expect(200);

        Assert.True(await IsFormerAsync(ann, "new@acme.example"));
        (await acme.Admin.DeleteAsync($"{Steps.Users}/{ann}")).Expect(204);
        Assert.True(await IsFormerAsync(null, "ANN@acme.example"));
        Assert.True(await IsFormerAsync(null, "cyd@acme.example"));
        Assert.True(await IsFormerAsync(bob, null));
        await server.SetMemberAsync("acme", bob);
        Assert.False(await IsFormerAsync(bob, "bob@acme.example"));
    }

    [Fact]
    public async Task Deprovisioned_person_does_not_come_back_by_auto_join()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        await server.AddVerifiedDomainAsync(await server.AddOrganizationAsync(), "acme.example", autoJoin: true);
        var acme = await server.ConnectAsync("acme");
        await server.AddEmployeeAsync();
        (await server.Http.SignInToAsync("acme")).Expect(200);

        (await acme.Http.DeleteAsync($"/Users/{await acme.HireAsync("ann@acme.example")}")).Expect(204);

        (await server.Http.SignInToAsync("acme")).Expect(400, "not_a_member");
    }

    [Fact]
    public async Task Provisioned_person_signs_in_through_the_provider_until_they_are_deprovisioned()
    {
        await using var customers = await Customers.BorrowAsync();
        var acme = await customers.Server.ConnectAsync("acme");
        var bo = await acme.HireAsync(Customers.Bo);
        (await customers.SignInAsync()).Shows("Profile");

        // With a second membership the account is not Acme's to disable.
        await customers.Server.SetMemberAsync("globex", (await acme.AccountAsync(Customers.Bo))["id"]);
        await acme.SetActiveAsync(bo, false);

        (await customers.SignInAsync()).Shows("Sign in", "You are no longer a member");
        await acme.SetActiveAsync(bo, true);
        await customers.SignInAsync(groups: "buyers");
        Assert.Equal([$"{Customers.Bo}:buyer"], await acme.RosterAsync());
    }

    [Fact]
    public async Task Second_account_at_the_users_new_address_loses_its_membership_too()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        await server.AddEmployeeAsync();
        var ann = await acme.HireAsync("ann@acme.example");
        (await acme.ReplaceAsync($"/Users/{ann}", "userName", "anna@acme.example")).Expect(200);
        await server.SetMemberAsync("acme", await server.AddEmployeeAsync("anna"));

        await acme.SetActiveAsync(ann, false);

        Assert.Empty(await acme.RosterAsync());
    }

    [Fact]
    public async Task Deprovisioning_revokes_a_pending_invitation()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        const string Invitations = $"{OrganizationsPath}/acme/invitations";
        (await acme.Admin.PostAsync(Invitations, new { email = "ann@acme.example" })).Expect(200);

        (await acme.SendAsync("POST", "/Users", new { userName = "ann@acme.example", active = false })).Expect(201);

        Assert.Empty((await acme.Admin.GetAsync(Invitations)).Items);
    }

    [Fact]
    public async Task Leaver_cannot_get_into_the_account_of_a_new_hire_at_the_same_address()
    {
        await using var customers = await Customers.BorrowAsync();
        var (server, acme) = (customers.Server, await customers.Server.ConnectAsync("acme"));
        var (leaver, id) = (await acme.HireAsync(Customers.Bo), (await acme.AccountAsync(Customers.Bo))["id"]);
        (await customers.SignInAsync()).Shows("Profile");
        await server.ChangeUserAsync(id, new { phone = "+4915112345678", phoneConfirmed = true });
        (await acme.Admin.PostAsync($"{Steps.Users}/{id}/password", new { password = TestServer.Password })).Expect(204);
        await acme.SetActiveAsync(leaver, false);
        await acme.SetActiveAsync(leaver, true);
        await server.EnrollAsync(await server.AsUserAsync(Customers.Bo));

        (await acme.Http.DeleteAsync($"/Users/{leaver}")).Expect(204);
        var successor = (await acme.SendAsync("POST", "/Users", new { userName = Customers.Bo, active = false })).Expect(201)["id"];
        await acme.SetActiveAsync(successor, true);
        await server.SetMemberAsync("acme", id, "owner");

        (await server.Http.SignInAsync(Customers.Bo)).Expect(400, "invalid_credentials");
        Assert.Null((await acme.AccountAsync(Customers.Bo)).Json["phone"]);
        Assert.Equal(0, await server.CountAsync(db => db.RecoveryCodes));
        (await customers.SignInAsync(subject: "successor")).Shows("Profile");
    }

    [Fact]
    public async Task User_who_is_first_sent_as_inactive_keeps_their_link_when_they_are_activated()
    {
        await using var customers = await Customers.BorrowAsync();
        var acme = await customers.Server.ConnectAsync("acme");
        await customers.SignInAsync();

        var bo = (await acme.SendAsync("POST", "/Users", new { userName = Customers.Bo, active = false })).Expect(201)["id"];
        await acme.SetActiveAsync(bo, true);

        Assert.Equal(1, await customers.Server.CountAsync(db => db.ExternalIdentities));
        (await customers.SignInAsync()).Shows("Profile");
    }

    [Theory]
    [InlineData(true, "ann@acme.example")]
    [InlineData(false, "next@acme.example")]
    public async Task Address_moves_only_at_reactivation_and_never_for_a_former_owner(bool isOwner, string expected)
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        var (ann, id) = (await acme.HireAsync("ann@acme.example"), (await acme.AccountAsync("ann@acme.example"))["id"]);
        await server.SetMemberAsync("acme", id, isOwner ? ["owner"] : []);

        await acme.SetActiveAsync(ann, false);
        (await acme.ReplaceAsync($"/Users/{ann}", "userName", "next@acme.example")).Expect(200);
        Assert.Equal("ann@acme.example", (await acme.Admin.GetAsync($"{Steps.Users}/{id}"))["email"]);
        await acme.SetActiveAsync(ann, true);

        Assert.Equal(expected, (await acme.Admin.GetAsync($"{Steps.Users}/{id}"))["email"]);
    }

    [Fact]
    public async Task Reactivated_person_who_has_no_account_yet_can_sign_in()
    {
        await using var customers = await Customers.BorrowAsync();
        var (server, acme) = (customers.Server, await customers.Server.ConnectAsync("acme"));
        var squatter = new { username = Customers.Bo, email = "eve@example.com", password = TestServer.Password };
        (await server.Http.PostAsync("/register", squatter)).Expect(201);
        var bo = await acme.HireAsync(Customers.Bo);

        await acme.SetActiveAsync(bo, false);
        await acme.SetActiveAsync(bo, true);

        (await (await customers.SignInAsync()).Shows("Is this your account?").SubmitAsync()).Shows("Profile");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Person_whose_provider_asserts_their_user_name_is_shut_out_until_they_are_reactivated(bool hasSignedIn)
    {
        await using var customers = await Customers.BorrowAsync();
        var acme = await customers.Server.ConnectAsync("acme");
        var emails = new[] { new { value = "bo.b@acme.example", primary = true } };
        var bo = (await acme.SendAsync("POST", "/Users", new { userName = Customers.Bo, emails })).Expect(201)["id"];
        if (hasSignedIn)
        {
            (await customers.SignInAsync()).Shows("Profile");
        }

        await acme.SetActiveAsync(bo, false);

        (await customers.SignInAsync()).Shows("Sign in", hasSignedIn ? "This account is disabled" : "You are no longer a member");
        Assert.Empty(await acme.RosterAsync());
        await acme.SetActiveAsync(bo, true);
        (await customers.SignInAsync()).Shows("Profile");
    }
}
