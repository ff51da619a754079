using System.Text.RegularExpressions;
using AuthServer.EntryPoints.Console.Users;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;

namespace AuthServer.Tests.EntryPoints.Console;

/// <summary>What the pages of a user, a client and an import tell about them.</summary>
public sealed partial class ConsoleDetailsTests
{
    [Fact]
    public async Task Users_page_shows_each_way_to_sign_in_and_a_waiting_invitation()
    {
        await using var mail = MailServer.Started();
        await using var server = await TestServer.StartAsync([.. mail.Settings, .. PasskeySteps.Settings]);
        var (visit, ann) = (await server.ManageAsync(), await server.AddUserAsync());
        Assert.Contains("Password Set Second factor None", await DetailsAsync(visit, ann));

        var account = await server.AsUserAsync();
        await account.AddAsync(new SoftwareAuthenticator(server.Named()));
        await server.DropPasswordAsync("ann");
        Assert.Contains("Password None Without a password 1 passkey Second factor 1 passkey", await DetailsAsync(visit, ann));

        var cy = await server.AddUserAsync("cy");
        await server.EnrollAsync(await server.AsUserAsync("cy"));
        Assert.Contains("Second factor Authenticator app 10 recovery codes left", await DetailsAsync(visit, cy));

        await server.ChangeUserAsync(cy, new { email = "cy@example.com", emailConfirmed = true });
        Assert.Contains("By a code sent to cy@example.com", await DetailsAsync(visit, cy));

        var (bo, _) = await InvitationTests.InviteAsync(server);
        Assert.Matches("Password None Invitation Waiting, until [^.]* Second factor", await DetailsAsync(visit, bo));
        await server.ChangeUserAsync(bo, new { email = "other@example.com" });
        Assert.Contains("may no longer work", await DetailsAsync(visit, bo));
        server.Clock.Advance(TimeSpan.FromDays(8));
        Assert.Contains("Invitation Expired", await DetailsAsync(await Visit.SignedInAsync(server, "boss"), bo));
    }

    [Fact]
    public async Task Provider_is_unlinked_by_the_link_on_the_users_page()
    {
        await using var corp = await Upstream.StartAsync("CreateUsers=true");
        await corp.SignInAsync("u1");
        var admin = await corp.Server.AdminAsync();
        var id = (await admin.GetAsync(Steps.Users)).Items.Single(user => user["lastSignInAt"] is not null)["id"]!.ToString();
        var visit = await corp.Server.ManageAsync();
        Assert.Contains("Password None Linked to corp", await DetailsAsync(visit, id));

        await visit.SendAsync(Regex.Match(visit.Last.Text, "href=\"([^\"]*)\">Unlink corp").Groups[1].Value);

        Assert.Contains("That is done", visit.Last.Expect(200).Text);
        Assert.Empty((await admin.GetAsync($"{Steps.Users}/{id}/providers")).Items);
    }

    [Fact]
    public async Task Clients_values_to_paste_work_and_follow_what_is_removed()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, admin) = (await server.ManageAsync(), await server.AdminAsync());
        string[] scopes = ["read", "a&b;$c", "gone"], machine = ["client_credentials"];
        (await admin.PostAsync("/api/v1/apis", new { id = "orders", scopes })).Expect(201);
        var job = await admin.PostAsync("/api/v1/clients", new { id = "job", grants = machine, audiences = new[] { "orders" }, scopes });
        (await admin.PatchAsync("/api/v1/apis/orders", new { scopes = scopes[..2] })).Expect(200);

        (await visit.GoAsync("/console/clients/job")).Shows("job", "id=\"value-scope\">read a&b;$c<").Shows("job", "asks for one: gone.");
        var asked = Regex.Match(WebUtility.HtmlDecode(visit.Last.Text), "-d scope=([A-Za-z0-9%+]*) ").Groups[1].Value;
        var token = await server.Http.MachineTokenAsync("job", WebUtility.UrlDecode(asked), job["secret"]);
        Assert.Equal("read a&b;$c tier4", token.Expect(200)["scope"]);
        Assert.DoesNotContain("gone", (await visit.GoAsync("/console/clients/job/preview")).Last.Text);
        (await visit.GoAsync("/console/clients/root")).Shows("root", "-d scope=admin ");

        var (staff, temps) = (await server.AddRoleAsync("staff"), await server.AddRoleAsync("temps"));
        (await admin.PostAsync("/api/v1/clients", new { id = "wiki", allowedRoles = new[] { "staff", "temps" } })).Expect(201);
        Assert.DoesNotContain("only allowed role", (await visit.GoAsync($"/console/roles/{temps}/confirm/delete")).Last.Text);
        await visit.SubmitAsync();
        (await visit.GoAsync($"/console/roles/{staff}/confirm/delete")).Shows("Delete staff?", "only allowed role of the client wiki.");
        await visit.SubmitAsync();
        (await visit.GoAsync("/console/clients/wiki")).Shows("wiki", "do not exist: staff, temps.").Shows("wiki", "Nobody can sign in");
    }

    [Fact]
    public async Task Import_errors_name_the_options_of_the_form()
    {
        await using var server = await TestServer.BorrowAsync();
        var visit = await (await server.ManageAsync()).GoAsync("/console/users/import");
        (string Csv, string Option, string Expected)[] cases =
        [
            ("username,roles\nann,nobody", "skipInvalid=false", $"Create it, or use the option \"{ImportLabels.UnknownRoles}\"."),
            ("username,expiresAt\nann,03/04/2047", "skipInvalid=false", $"Use the option \"{ImportLabels.DateOrder}\"."),
            ("username,passwordHash\nann,$what$ever", "skipInvalid=false", $"Use the option \"{ImportLabels.DropUnknownHashes}\" to"),
            ("username\nann", "encoding=klingon", $"The option \"{ImportLabels.Encoding}\" is not"),
            ("username\nann", "timeZone=Moon", $"The option \"{ImportLabels.TimeZone}\" is not"),
        ];

        foreach (var (csv, option, expected) in cases)
        {
            var page = WebUtility.HtmlDecode((await visit.UploadAsync(server, csv, option)).Text);
            Assert.Contains(expected, page);
            Assert.DoesNotContain(" --", page);
        }

        Assert.Equal("Use kc.sh export with --users realm_file.", ImportLabels.Reword("Use kc.sh export with --users realm_file."));
    }

    private static async Task<string> DetailsAsync(Visit visit, string userId) =>
        Markup().Replace((await visit.GoAsync($"/console/users/{userId}")).Last.Expect(200).Text, " ");

    [GeneratedRegex(@"(<[^>]*>|\s)+")]
    private static partial Regex Markup();
}
