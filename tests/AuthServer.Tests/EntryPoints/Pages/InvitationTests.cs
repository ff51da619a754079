using AuthServer.Mechanisms.Permissions;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Flows.Import;
using AuthServer.Tests.Mechanisms.Messaging;

namespace AuthServer.Tests.EntryPoints.Pages;

public sealed class InvitationTests
{
    private const string Void = "This invitation has expired or was used";

    [Fact]
    public async Task Mailed_link_outlasts_a_scanner_and_a_weak_password_and_works_once()
    {
        await using var mail = MailServer.Borrow();
        await using var server = await TestServer.BorrowAsync(mail.Settings);
        var (id, invited) = await InviteAsync(server);
        var link = new Uri((await mail.NextAsync()).TextBody!.Split('\n').Single(line => line.StartsWith("http", StringComparison.Ordinal)))
            .PathAndQuery;

        await server.Http.GetAsync(link);
        await server.Http.SendAsync("HEAD", link);
        var (visit, tab) = (await new Visit(server).GoAsync(link), await new Visit(server).GoAsync(link));
        (await visit.SubmitAsync("password=password")).Shows("Welcome").Last.Expect(400);
        (await visit.SubmitAsync($"password={TestServer.Password}")).Shows("Profile");

        (await tab.SubmitAsync("password=amber lantern tide 93")).Shows("Welcome", Void);
        (await server.Http.SignInAsync("bo")).Expect(200);
        Assert.Equal(("true", null), (invited["sent"], invited.Json["link"]));
        Assert.Equal("true", (await (await server.AdminAsync()).GetAsync($"{Steps.Users}/{id}"))["emailConfirmed"]);
        (await (await server.AdminAsync()).PostAsync($"{Steps.Users}/{id}/invitation")).Expect(409);
    }

    [Theory]
    [InlineData("newer")]
    [InlineData("address")]
    [InlineData("disabled")]
    [InlineData("late")]
    public async Task Link_is_void_after_a_change(string change)
    {
        await using var server = await TestServer.BorrowAsync();
        var (id, invited) = await InviteAsync(server);
        var link = new Uri(invited["link"]).PathAndQuery;
        (await new Visit(server).GoAsync(link)).Shows("Welcome", "sign in as bo");

        server.Clock.Advance(change == "late" ? TimeSpan.FromDays(7) : TimeSpan.Zero);
        await (change == "newer"
            ? (await server.AdminAsync()).PostAsync($"{Steps.Users}/{id}/invitation")
            : server.ChangeUserAsync(
                id, new { enabled = change != "disabled", email = change == "address" ? "b@example.com" : "bo@example.com" }));

        (await new Visit(server).GoAsync(link)).Shows("Welcome", Void);
    }

    [Fact]
    public async Task Nobody_invites_a_user_who_holds_more_and_policy_still_asks_for_a_second_factor()
    {
        await using var server = await TestServer.BorrowAsync("Mfa:RequiredTier=1");
        await server.AddRoleAsync("helpdesk", Permission.UsersRead, Permission.UsersWrite);
        await server.AddUserAsync(roles: "helpdesk");
        var (id, invited) = await InviteAsync(server, tier: 1);

        (await (await server.AsUserAsync(scope: "admin")).PostAsync($"{Steps.Users}/{id}/invitation")).Expect(403);
        var visit = await new Visit(server).GoAsync(new Uri(invited["link"]).PathAndQuery);
        (await visit.SubmitAsync($"password={TestServer.Password}")).Shows("Set up a second factor");
        Assert.Equal("false", (await (await server.AdminAsync()).GetAsync($"{Steps.Users}/{id}"))["emailConfirmed"]);
    }

    [Fact]
    public async Task Provider_is_linked_by_an_invitation_and_a_refusal_there_spends_nothing()
    {
        await using var corp = await Upstream.StartAsync("CreateUsers=true");
        await corp.SignInAsync("taken");
        var invitation = new Uri((await InviteAsync(corp.Server)).Invited["link"]).PathAndQuery;
        var visit = await new Visit(corp.Server).GoAsync(invitation);

        (await corp.ReturnAsync(await visit.SubmitAsync(), account: null)).Shows("Welcome", "nothing has changed");
        var stolen = await corp.AnswerAsync(await visit.SubmitAsync(), "u1");
        (await new Visit(corp.Server).GoAsync(stolen)).Shows("Sign in", "Start again");
        await visit.GoAsync(invitation);
        (await corp.ReturnAsync(await visit.SubmitAsync(), "taken")).Shows("Welcome", "linked to another one here");
        (await corp.ReturnAsync(await visit.SubmitAsync(), "u1")).Shows("Profile", "You sign in as bo");

        (await corp.SignInAsync("u1")).Shows("Profile", "You sign in as bo");
    }

    [Fact]
    public async Task Invitation_waits_for_a_mail_server_that_is_down()
    {
        await using var mail = new MailServer();
        await using var server = await TestServer.StartAsync(mail.Settings);

        (await InviteAsync(server)).Invited.Expect(200);
        await server.LogsAsync("will be tried again");
        await server.RestartAsync();
        mail.Start();

        Assert.Contains("/invitation?token=", (await mail.NextAsync()).TextBody);
    }

    [Fact]
    public async Task Command_invites_the_imported_users_who_have_no_password()
    {
        await using var server = await TestServer.StartAsync();
        await server.ImportAsync($"username,email,passwordHash\nann,a@example.com,{ImportFlows.Bcrypt}\nbo,b@example.com,\ncy,,");

        var (exitCode, output, _) = await server.Database.RunAsync(["users", "invite", "--all", $"--Issuer={server.Address}"]);

        var line = Assert.Single(output.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)).Split('\t');
        Assert.Equal((0, "bo"), (exitCode, line[0]));
        (await new Visit(server).GoAsync(new Uri(line[1]).PathAndQuery)).Shows("Welcome", "sign in as bo");
    }

    [Fact]
    public async Task Sent_code_signs_in_on_its_page_and_leads_on_to_the_application()
    {
        await using var mail = MailServer.Borrow();
        var (server, _) = await CodeFlows.BorrowAsync([.. mail.Settings, .. App.Mail.Settings()]);
        await using var owned = server;
        var visit = await new Visit(server).GoAsync(App.Mail.Authorize());
        await visit.GoAsync(visit.Action.Replace("/sign-in", "/sign-in-code"));

        await visit.SubmitAsync($"recipient={CodeFlows.Address}");
        (await visit.SubmitAsync($"recipient={CodeFlows.Address}", "code=0")).Shows("Sign in with a code").Last.Expect(400);
        await visit.SubmitAsync($"recipient={CodeFlows.Address}", $"code={await mail.NextCodeAsync()}");

        Assert.Equal(["otp"], Reply.PartOf((await App.Mail.TokensAsync(server, visit))["id_token"], 1)["amr"].Strings());
    }

    internal static async Task<(string Id, Reply Invited)> InviteAsync(TestServer server, int tier = 4)
    {
        var admin = await server.AdminAsync();
        var id = (await admin.PostAsync(Steps.Users, new { username = "bo", email = "bo@example.com", tier })).Expect(201)["id"];
        return (id, await admin.PostAsync($"{Steps.Users}/{id}/invitation"));
    }
}
