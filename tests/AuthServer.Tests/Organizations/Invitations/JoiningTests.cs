using System.Text.RegularExpressions;
using AuthServer.Storage;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.Organizations.Invitations.InvitationSteps;

namespace AuthServer.Tests.Organizations.Invitations;

public sealed class JoiningTests
{
    private const string MustSignIn = "No account can be set up for this address";

    [Fact]
    public async Task Newcomer_gets_a_confirmed_account_of_the_lowest_tier_after_a_scanner_and_a_weak_password_and_only_once()
    {
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync([.. mail.Settings, "Registration:Enabled=false", "Registration:Tier=3"]);
        await server.InviteAsync();
        var link = await mail.NextLinkAsync();

        await server.Http.GetAsync(link);
        await server.Http.SendAsync("HEAD", link);
        (await server.ChoosePasswordAsync(link, "password")).Shows(Join, "Acme").Last.Expect(400);
        Assert.Equal(0, await server.CountAsync(db => db.Users));
        var tabs = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => server.ChoosePasswordAsync(link)));

        Assert.Single(tabs, tab => tab.Title != Join).HasJoined();
        var user = await server.ReadUserAsync(Assert.Single((await server.MembersAsync()).Items.Each("userId")));
        Assert.Equal((Address, "true", "4"), (user["email"], user["emailConfirmed"], user["tier"]));
        Assert.Empty(user.Json["roles"].Strings());
        var tokens = await server.Http.SignInAsync(Address, CodeFlows.NewPassword, more: "organization=acme");
        Assert.Equal(["reader"], tokens.Expect(200).Claims["org_roles"].Strings());
        Assert.Single((await (await server.AdminAsync()).GetAsync("/api/v1/audit?kind=organization.invitation_accepted")).Items);
    }

    [Fact]
    public async Task User_signs_in_with_a_second_factor_comes_back_and_keeps_their_roles()
    {
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync(mail.Settings);
        var id = await server.AddUserAsync("bo", email: "Bo@bücher.example");
        await server.SetMemberAsync("acme", id, "owner");
        var (secret, _) = await server.EnrollAsync(await server.AsUserAsync("bo"));
        await server.InviteAsync("BO@xn--bcher-kva.example");
        var link = await mail.NextLinkAsync();
        (await server.ChoosePasswordAsync(link)).Shows(Join, MustSignIn);

        var visit = await (await new Visit(server).GoAsync(link)).Shows(Join, "To accept, sign in").ClickAsync("Sign in");
        await (await visit.SignInAsync("bo")).SubmitAsync($"code={server.NextCode(secret)}");
        var (accept, fields) = (visit.Shows(Join, "Accept the invitation").Action, visit.Fields());

        (await visit.PostAsync(accept, fields)).HasJoined("owner, reader");
        (await visit.PostAsync(accept, fields)).HasJoined("owner, reader");
        (await visit.GoAsync(link)).Shows(Join, InvitationSteps.Void);
        Assert.Equal("true", (await server.ReadUserAsync(id))["emailConfirmed"]);
    }

    [Fact]
    public async Task Newcomer_signs_in_through_a_provider_and_comes_back()
    {
        await using var corp = await ScriptedProvider.StartAsync();
        await using var server = await BorrowAsync(corp.Settings("corp", "CreateUsers=true"));
        var visit = await (await new Visit(server).GoAsync((await server.InviteAsync()).Link())).ClickAsync("Sign in");

        await corp.ReturnAsync(server, await visit.ClickAsync("Sign in with corp"), "u1", new { email = Address, email_verified = true });

        (await visit.Shows(Join, "Accept the invitation").SubmitAsync()).HasJoined();
    }

    [Theory]
    [InlineData("cy", "cy@example.com")]
    [InlineData(Address, null)]
    public async Task Account_without_the_address_cannot_accept_even_if_that_is_its_user_name(string name, string? email)
    {
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync(mail.Settings);
        await server.AddUserAsync(name, email: email);
        await server.InviteAsync();
        var link = await mail.NextLinkAsync();
        var visit = await Visit.SignedInAsync(server, name);
        var fields = visit.Fields();

        (await visit.GoAsync(link)).Shows(Join, "does not have the invited address").Shows(Join, "Use another account");
        Assert.Contains("is for another e-mail address", (await visit.PostAsync(Accept(link), fields)).Last.Expect(403).Text);

        Assert.Empty((await server.MembersAsync()).Items);
    }

    [Theory]
    [InlineData(true, 1, Address, true)]
    [InlineData(false, 4, Address, true)]
    [InlineData(false, 1, Address, false)]
    [InlineData(true, 4, "bｏ@example.com", false)]
    public async Task Account_with_no_way_to_sign_in_is_set_up_only_if_the_mail_reached_its_owner(
        bool emailConfirmed, int tier, string stored, bool isSetUp)
    {
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync(mail.Settings);
        var admin = await server.AdminAsync();
        var created = await admin.PostAsync(Steps.Users, new { username = "bo", email = stored, emailConfirmed, tier });
        await server.InviteAsync();

        var visit = await server.ChoosePasswordAsync(await mail.NextLinkAsync());

        Assert.Equal(isSetUp ? "Organizations" : Join, visit.Title);
        Assert.Equal(isSetUp ? [created.Expect(201)["id"]] : [], (await server.MembersAsync()).Items.Each("userId"));
        (await server.Http.SignInAsync("bo", CodeFlows.NewPassword)).Expect(isSetUp ? 200 : 400);
    }

    [Fact]
    public async Task Squatter_loses_the_address_to_a_new_account_and_gets_no_membership()
    {
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync([.. mail.Settings, "Registration:Enabled=true"]);
        var squatter = await RegisterAsync(server, mail);
        await server.InviteAsync();
        var link = await mail.NextLinkAsync();

        (await new Visit(server).GoAsync(link)).Shows(Join, "has not confirmed it");
        (await server.ChoosePasswordAsync(link)).HasJoined();

        Assert.Null((await server.ReadUserAsync(squatter)).Json["email"]);
        Assert.NotEqual(squatter, Assert.Single((await server.MembersAsync()).Items.Each("userId")));
    }

    [Fact]
    public async Task Reset_does_not_give_a_members_account_to_the_owner_of_its_unconfirmed_address()
    {
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync([.. mail.Settings, "Registration:Enabled=true"]);
        var member = await RegisterAsync(server, mail);
        await server.SetMemberAsync("acme", member, "owner");

        var code = await server.MailedCodeAsync(mail, "password_reset", Address);
        await server.Http.ResetAsync(code, recipient: Address);

        (await server.Http.SignInAsync(Address, CodeFlows.NewPassword, more: "organization=acme")).Expect(400, "not_a_member");
        (await server.Http.SignInToAsync("acme", "mallory")).Expect(200);
    }

    [Fact]
    public async Task Link_that_the_inviter_sees_opens_no_account_confirms_no_address_and_shows_the_same_page_for_all()
    {
        await using var server = await BorrowAsync(PasskeySteps.Settings);
        var admin = await server.AdminAsync();
        (await admin.PostAsync(Steps.Users, new { username = "bo", email = Address, emailConfirmed = true })).Expect(201);
        var cy = await server.AddUserAsync("cy", email: "cy@example.com");
        var (links, pages) = (new List<string>(), new HashSet<string>());
        foreach (var address in new[] { Address, "cy@example.com", "di@example.com" })
        {
            var link = (await server.InviteAsync(address)).Link();
            var visit = await new Visit(server).GoAsync(link);
            var page = visit.Last.Text;
            var withBadPasskey = (await visit.SubmitAsync("credential={}")).Last.Expect(400).Text;
            var withBadPassword = (await server.ChoosePasswordAsync(link, "password")).Last.Expect(400).Text;
            pages.Add(Regex.Replace(page + withBadPasskey + withBadPassword, "<[^>]*>", "").Replace(address, ""));
            links.Add(link);
        }

        Assert.Single(pages);
        (await server.ChoosePasswordAsync(links[0])).Shows(Join, MustSignIn);
        (await server.ChoosePasswordAsync(links[1])).Shows(Join, MustSignIn);
        (await server.Http.SignInAsync("bo", CodeFlows.NewPassword)).Expect(400);
        (await server.ChoosePasswordAsync(links[2])).HasJoined();
        (await (await (await Visit.SignedInAsync(server, "cy")).GoAsync(links[1])).SubmitAsync()).HasJoined();
        var members = (await server.MembersAsync()).Items.Each("userId");
        Assert.Contains(cy, members);
        Assert.All(await Task.WhenAll(members.Select(server.ReadUserAsync)), user => Assert.Equal("false", user["emailConfirmed"]));
    }

    [Fact]
    public async Task Form_that_was_not_shown_to_the_session_accepts_nothing()
    {
        await using var server = await BorrowAsync();
        await server.AddUserAsync("bo", email: Address);
        var link = (await server.InviteAsync()).Link();
        var visit = await new Visit(server).GoAsync(link);
        var asGuest = visit.Fields();
        await (await visit.ClickAsync("Sign in")).SignInAsync("bo");

        Assert.Contains("form_expired", (await visit.PostAsync(Accept(link), asGuest)).Last.Expect(400).Text);

        Assert.Empty((await server.MembersAsync()).Items);
    }

    [Fact]
    public async Task Directory_user_gets_no_password_and_keeps_the_address()
    {
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync(mail.Settings);
        var id = (await (await server.AdminAsync()).PostAsync(Steps.Users, new { username = "bo", email = Address })).Expect(201)["id"];
        await server.Get<Database>().WriteAsync(tx =>
            tx.Db.Users.ExecuteUpdateAsync(set => set.SetProperty(user => user.InDirectory, true)));
        await server.InviteAsync();

        (await server.ChoosePasswordAsync(await mail.NextLinkAsync())).Shows(Join, MustSignIn);

        Assert.Equal(Address, (await server.ReadUserAsync(id))["email"]);
    }

    private static string Accept(string link) => link.Replace("/join", "/join/accept");

    private static async Task<string> RegisterAsync(TestServer server, MailServer mail)
    {
        var registered = await server.Http.PostAsync(
            "/register", new { username = "mallory", password = TestServer.Password, email = Address });
        await mail.NextAsync();
        return registered.Expect(201)["id"];
    }
}
