using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Organizations.Invitations;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Domains;

public sealed class AutoJoinTests
{
    private const string Domains = $"{OrganizationsPath}/acme/domains";

    [Fact]
    public async Task User_who_confirmed_before_joins_at_a_sign_in_on_a_page_with_no_role()
    {
        await using var server = await BorrowAsync();
        await AddConfirmedAsync(server, email: "Ann@BÜCHER.test");
        await Visit.SignedInAsync(server);
        await server.AddVerifiedDomainAsync("acme", "xn--bcher-kva.test", autoJoin: true);

        await Visit.SignedInAsync(server);

        Assert.Empty(Assert.Single((await server.MembersAsync()).Items)["roles"].Strings());
        var added = await (await server.AdminAsync()).GetAsync("/api/v1/audit?kind=organization.member_added");
        Assert.Equal(["auto-join"], added.Items.Each("actor"));
    }

    [Fact]
    public async Task User_who_confirms_during_a_session_joins_by_asking_for_the_organization()
    {
        await using var server = await BorrowAsync();
        await server.AddVerifiedDomainAsync("acme", "acme.test", autoJoin: true);
        var ann = await server.AddUserAsync(email: "ann@acme.test");
        await server.ChangeUserAsync(ann, new { emailConfirmed = false });
        var refreshToken = (await server.Http.SignInAsync(scope: "offline_access")).RefreshToken;
        (await server.Http.SwitchAsync(refreshToken, "acme")).Expect(400, "not_a_member");

        await server.ChangeUserAsync(ann, new { emailConfirmed = true });

        Assert.Equal("acme", (string?)(await server.Http.SwitchAsync(refreshToken, "acme")).Claims["org_name"]);
    }

    [Fact]
    public async Task User_who_is_signed_in_already_joins_in_the_code_flow()
    {
        await using var server = await BorrowAsync([.. App.Mail.Settings(), "Clients:mail:Organizations=Required"]);
        await server.AddVerifiedDomainAsync("acme", "acme.test");
        await AddConfirmedAsync(server);
        var visit = await Visit.SignedInAsync(server);
        Assert.Empty((await server.MembersAsync()).Items);
        (await (await server.AdminAsync()).PatchAsync($"{Domains}/acme.test", new { autoJoin = true })).Expect(200);

        var tokens = await App.Mail.TokensAsync(server, await visit.GoAsync(App.Mail.Authorize()));

        Assert.Equal("acme", (string?)tokens.Claims["org_name"]);
    }

    [Fact]
    public async Task Sign_ins_at_once_all_get_their_token_and_join_once()
    {
        await using var server = await BorrowAsync();
        await server.AddVerifiedDomainAsync("acme", "acme.test", autoJoin: true);
        await AddConfirmedAsync(server);

        var replies = await Steps.AtOnceAsync(4, _ => server.Http.SignInToAsync("acme"));

        Assert.All(replies, reply => reply.Expect(200));
        Assert.Single((await server.MembersAsync()).Items);
    }

    [Fact]
    public async Task Nobody_joins_by_an_unproved_claim_a_subdomain_a_disabled_account_or_another_customers_word()
    {
        await using var server = await BorrowAsync();
        await server.AddVerifiedDomainAsync("acme", "acme.test", autoJoin: true);
        (await (await server.AdminAsync()).PostAsync(Domains, new { name = "claimed.test", autoJoin = true })).Expect(201);
        await AddConfirmedAsync(server, "bob", "bob@claimed.test");
        await AddConfirmedAsync(server, "cat", "cat@mail.acme.test");
        await server.ChangeUserAsync(await AddConfirmedAsync(server, "dan", "dan@acme.test"), new { enabled = false });
        var eve = Guid.Parse(await AddConfirmedAsync(server, "eve", "eve@acme.test"));
        Guid? formerOwner = Guid.Parse(await server.AddOrganizationAsync("globex"));
        await server.Get<Database>().WriteAsync(tx => tx.Db.Users.Where(user => user.Id == eve)
            .ExecuteUpdateAsync(set => set.SetProperty(user => user.CreatedByOrganizationId, formerOwner)));
        var fay = Guid.Parse(await AddConfirmedAsync(server, "fay", "fay@acme.test"));
        await server.AddRowsAsync([new IdentityProvider { Id = "of-globex", OrganizationId = formerOwner }]);
        await server.AddRowsAsync([new IdentityLink { Source = "of-globex", Subject = "u1", UserId = fay }]);

        foreach (var name in new[] { "bob", "cat", "dan", "eve", "fay" })
        {
            (await server.Http.SignInToAsync("acme", name)).Expect(400);
        }

        Assert.Empty((await server.MembersAsync()).Items);
    }

    [Fact]
    public async Task Invitation_that_its_sender_opens_proves_no_address_at_another_customers_domain()
    {
        await using var server = await BorrowAsync();
        await server.AddVerifiedDomainAsync("acme", "acme.test", autoJoin: true);
        await server.AddMemberAsync(await server.AddOrganizationAsync("globex"), "bob", "owner");
        var bob = await server.AsMemberAsync("globex", "bob");
        var invited = await bob.PostAsync($"{OrganizationsPath}/globex/invitations", new { email = "boss@acme.test" });
        await server.ChoosePasswordAsync(invited.Link(), TestServer.Password);

        (await server.Http.SignInToAsync("globex", "boss@acme.test")).Expect(200);
        (await server.Http.SignInToAsync("acme", "boss@acme.test")).Expect(400, "not_a_member");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Whoever_left_or_was_removed_stays_out_until_someone_adds_them(bool leaves)
    {
        await using var server = await BorrowAsync();
        await server.AddVerifiedDomainAsync("acme", "acme.test", autoJoin: true);
        var ann = await AddConfirmedAsync(server);
        var own = await server.AsUserAsync();

        var removed = leaves
            ? await own.DeleteAsync("/api/v1/me/organizations/acme")
            : await (await server.AdminAsync()).DeleteAsync($"{OrganizationsPath}/acme/members/{ann}");

        removed.Expect(204);
        (await server.Http.SignInToAsync("acme")).Expect(400, "not_a_member");
        await server.SetMemberAsync("acme", ann);
        (await server.Http.SignInToAsync("acme")).Expect(200);
    }

    [Fact]
    public async Task Server_without_it_looks_at_no_domain_until_the_change_log_names_one()
    {
        await using var server = await BorrowAsync();
        await server.AddVerifiedDomainAsync("acme", "acme.test");
        await AddConfirmedAsync(server);
        (await server.Http.SignInAsync()).Expect(200);

        await server.Get<Database>().WriteAsync(tx => tx.Db.OrganizationDomains
            .ExecuteUpdateAsync(set => set.SetProperty(domain => domain.AutoJoin, true)));

        (await server.Http.SignInToAsync("acme")).Expect(400, "not_a_member");
        await server.AddVerifiedDomainAsync("acme", "other.test", autoJoin: true);
        (await server.Http.SignInToAsync("acme")).Expect(200);
    }

    private static async Task<TestServer> BorrowAsync(params string[] settings)
    {
        var server = await TestServer.BorrowAsync([OptionalOrganizations, .. settings]);
        await server.AddOrganizationAsync("acme");
        return server;
    }

    private static async Task<string> AddConfirmedAsync(TestServer server, string name = "ann", string email = "ann@acme.test")
    {
        var id = await server.AddUserAsync(name, email: email);
        await server.ChangeUserAsync(id, new { emailConfirmed = true });
        return id;
    }
}
