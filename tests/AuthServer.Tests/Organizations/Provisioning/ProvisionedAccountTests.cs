using AuthServer.Organizations.Provisioning;
using AuthServer.Tests.EntryPoints.Scim;
using static AuthServer.Tests.Organizations.Provisioning.ProvisioningSteps;

namespace AuthServer.Tests.Organizations.Provisioning;

public sealed class ProvisionedAccountTests
{
    private const string Greedy = $$$"""
        {"userName":"root@bank.example","externalId":"E-1","displayName":"Sent","password":"{{{TestServer.Password}}}!","locale":"de",
         "name":{"givenName":"Given"},"emails":[{"type":"work","value":"ann@acme.example"}],"roles":[{"value":"admin"}],
         "phoneNumbers":[{"type":"mobile","value":"+15550100199"}],"{{{Provider.Enterprise}}}":{"department":"Tools"}}
        """;

    [Fact]
    public async Task New_address_gets_a_membership_and_an_account_with_nothing_but_its_profile()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();

        var created = (await acme.SendAsync("POST", "/Users", Greedy)).Expect(201);

        Assert.Equal(created.Text, (await acme.Http.GetAsync($"/Users/{created["id"]}")).Text);
        Assert.Equal(["ann@acme.example:"], await acme.RosterAsync());
        var account = await acme.AccountAsync("ann@acme.example");
        Assert.Equal(
            ("Sent", "Given", "de", "true", "4"),
            (account["displayName"], account["givenName"], account["locale"], account["emailConfirmed"], account["tier"]));
        account.Json["roles"].Is("[]");
        account.Json["attributes"].Is("{}");
        Assert.Null(account.Json["phone"]);
        (await server.Http.SignInAsync("ann@acme.example", password: $"{TestServer.Password}!")).Expect(400, "invalid_credentials");
    }

    [Fact]
    public async Task Address_outside_the_verified_domains_is_refused_alike_whether_or_not_it_has_an_account()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var (acme, globex) = (await server.AddCustomerAsync(), await server.AddCustomerAsync("globex"));
        (await acme.Admin.PostAsync($"{OrganizationSteps.OrganizationsPath}/acme/domains", new { name = "unproved.example" })).Expect(201);
        var (ann, before) = (await acme.HireAsync("ann@acme.example"), await acme.PostUserAsync("bob@globex.example"));
        await globex.HireAsync("bob@globex.example");

        Assert.Equal(before.Text, (await acme.PostUserAsync("bob@globex.example")).Text);
        foreach (var address in new[] { "bob@globex.example", "x@unproved.example", "x@sub.acme.example", "x", "x@a@acme.example" })
        {
            (await acme.PostUserAsync(address)).Refused(400, "invalidValue");
            (await acme.ReplaceAsync($"/Users/{ann}", "userName", address)).Refused(400, "invalidValue");
        }

        (await acme.PostUserAsync("ANN@acme.example")).Refused(409, "uniqueness");
        Assert.Equal(["ann@acme.example:"], await acme.RosterAsync());
    }

    [Fact]
    public async Task Existing_account_becomes_a_member_and_is_neither_shown_nor_changed()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var id = await server.AddEmployeeAsync();
        var before = await server.ChangeUserAsync(id, new { displayName = "Private" });
        server.Clock.Advance(TimeSpan.FromDays(1));
        var acme = await server.AddCustomerAsync();

        var created = (await acme.SendAsync("POST", "/Users", Greedy)).Expect(201);
        var moved = await acme.ReplaceAsync($"/Users/{created["id"]}", "emails[type eq \"work\"].value", "thief@acme.example");

        Assert.Equal(["ann:"], await acme.RosterAsync());
        Assert.Equal(before.Text, (await acme.Admin.GetAsync($"{Steps.Users}/{id}")).Text);
        Assert.NotEqual(id, created["id"]);
        Assert.Equal(("Sent", "thief@acme.example"), (moved.Expect(200)["displayName"], $"{moved.Json["emails"]![0]!["value"]}"));
        Assert.True((DateTimeOffset)created.Json["meta"]!["created"]! > server.Clock.GetUtcNow().AddHours(-1));
        Assert.Empty((await acme.FilterAsync("/Users", "displayName eq \"Private\" or emails eq \"ann@acme.example\"")).Resources());
        (await server.Http.SignInToAsync("acme")).Expect(200);
    }

    [Fact]
    public async Task Account_follows_the_directory_only_while_the_organization_manages_it()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        var ann = $"/Users/{await acme.HireAsync("ann@acme.example")}";
        await server.AddEmployeeAsync("bob");
        (await acme.ReplaceAsync(ann, "userName", "anna@acme.example")).Expect(200);
        (await acme.ReplaceAsync(ann, "userName", "bob@acme.example")).Expect(200);
        var id = (await acme.AccountAsync("anna@acme.example"))["id"];

        await server.SetMemberAsync("acme", id, "owner");
        (await acme.SendAsync("PUT", ann, new { userName = "thief@acme.example", displayName = "Owner" })).Expect(200);
        await server.SetMemberAsync(await server.AddOrganizationAsync("globex"), id);
        (await acme.SendAsync("PUT", ann, new { userName = "other@acme.example", displayName = "Other", active = false })).Expect(200);

        var account = await acme.AccountAsync("anna@acme.example");
        Assert.Equal(("anna@acme.example", "Owner", "true"), (account["email"], account["displayName"], account["enabled"]));
        Assert.Empty(await acme.RosterAsync());
    }

    [Fact]
    public async Task Squatter_loses_the_address_and_gets_no_membership()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        (await server.Http.PostAsync("/register", new { username = "eve", password = TestServer.Password, email = "ann@acme.example" }))
            .Expect(201);

        await acme.HireAsync("ann@acme.example");

        Assert.Equal(["ann@acme.example:"], await acme.RosterAsync());
        (await server.Http.SignInToAsync("acme", "eve")).Expect(400, "not_a_member");
    }

    [Fact]
    public async Task Account_that_keeps_an_unconfirmed_address_becomes_a_member_once_it_is_confirmed()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        var id = await server.AddUserAsync("ann@acme.example", email: "ann@acme.example");
        await server.AddUserAsync("bob@acme.example", email: "eve@evil.example");
        var owners = await acme.AddGroupAsync("owners", await acme.HireAsync("ann@acme.example"), await acme.HireAsync("bob@acme.example"));
        (await acme.Admin.MapAsync(owners, "owner")).Expect(200);
        Assert.Empty(await acme.RosterAsync());

        await server.ChangeUserAsync(id, new { emailConfirmed = true });
        await server.Get<GroupRoleSync>().RunForAllAsync(CancellationToken.None);

        Assert.Equal(["ann@acme.example:owner"], await acme.RosterAsync());
    }

    [Fact]
    public async Task Member_whose_address_an_administrator_gave_is_provisioned_without_confirming_it()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync(domain: "example.com");
        await server.AddMemberAsync("acme", "ann");

        (await acme.Admin.MapAsync(await acme.AddGroupAsync("owners", await acme.HireAsync("ann@example.com")), "owner")).Expect(200);

        Assert.Equal(["ann:owner"], await acme.RosterAsync());
    }

    [Fact]
    public async Task User_at_an_address_that_another_has_left_waits_for_the_account_and_the_answer_does_not_tell()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        await server.AddEmployeeAsync();
        var first = await acme.HireAsync("ann@acme.example");
        (await acme.ReplaceAsync($"/Users/{first}", "userName", "anna@acme.example")).Expect(200);

        (await acme.Admin.MapAsync(await acme.AddGroupAsync("owners", await acme.HireAsync("ann@acme.example")), "owner")).Expect(200);

        Assert.Equal(["ann:"], await acme.RosterAsync());
        (await acme.Http.DeleteAsync($"/Users/{first}")).Expect(204);
        await server.Get<GroupRoleSync>().RunForAllAsync(CancellationToken.None);
        Assert.Equal(["ann:owner"], await acme.RosterAsync());
    }

    [Fact]
    public async Task Account_that_the_domains_former_owner_made_does_not_become_a_member()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var globex = await server.AddCustomerAsync("globex", "acme.example");
        await globex.HireAsync("ann@acme.example");
        (await globex.Admin.DeleteAsync($"{OrganizationSteps.OrganizationsPath}/globex/domains/acme.example")).Expect(204);
        var acme = await server.AddCustomerAsync();

        await acme.HireAsync("ann@acme.example");

        Assert.Empty(await acme.RosterAsync());
    }

    [Fact]
    public async Task Account_with_rights_on_the_server_keeps_an_address_that_it_never_confirmed()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        var fields = new { username = "ann", email = "ann@acme.example", password = TestServer.Password };
        var id = (await server.Http.PostAsync("/register", fields)).Expect(201)["id"];
        await server.ChangeUserAsync(id, new { tier = 3 });

        await acme.HireAsync("ann@acme.example");

        Assert.Equal("ann@acme.example", (await acme.Admin.GetAsync($"{Steps.Users}/{id}"))["email"]);
        Assert.Empty(await acme.RosterAsync());
    }
}
