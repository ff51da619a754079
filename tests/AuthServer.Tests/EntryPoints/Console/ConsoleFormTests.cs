using System.Text.RegularExpressions;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Console.Users;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.EntryPoints.Console;

public sealed partial class ConsoleFormTests
{
    [Fact]
    public async Task Form_that_somebody_else_has_overtaken_changes_nothing()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, admin) = (await server.ManageAsync(), await server.AdminAsync());
        var (user, role) = ($"users/{await server.AddUserAsync()}", $"roles/{await server.AddRoleAsync("guest")}");
        (await admin.PostAsync("/api/v1/clients", new { id = "shop" })).Expect(201);
        (string Thing, string Page, object Theirs, string[] Mine)[] races =
        [
            (user, "", new { tier = 2 }, ["username=ann", "tier=3"]),
            (user, "/confirm/delete", new { tier = 1 }, []),
            (user, "/confirm/reset-factor", new { tier = 3 }, []),
            (role, "", new { requireMfa = true }, ["name=visitor"]),
            ("clients/shop", "", new { tier = 2 }, ["tier=3", "audiences=api"]),
            ("settings", "", new { registration = new { enabled = true } }, ["mode=Always", "firstKind=text", "tier=4"]),
        ];

        foreach (var (thing, page, theirs, mine) in races)
        {
            await visit.GoAsync($"/console/{thing}{page}");
            var afterTheirs = (await admin.PatchAsync($"/api/v1/{thing}", theirs)).Expect(200).Text;

            Assert.Contains("changed since you read it", (await visit.SubmitAsync(mine)).Last.Expect(412).Text);
            (await visit.SubmitAsync(mine)).Last.Expect(412);
            Assert.Equal(afterTheirs, (await admin.GetAsync($"/api/v1/{thing}")).Text);
        }
    }

    [Fact]
    public async Task Saving_keeps_what_the_form_cannot_show_and_confirms_no_new_address()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, id) = (await server.ManageAsync(), await server.AddUserAsync(email: "ann@example.com"));
        var before = await server.ChangeUserAsync(id, new { emailConfirmed = true, expiresAt = "2099-01-02T03:04:05.678Z" });

        await visit.SendAsync(
            $"/console/users/{id}", "username=ann", "tier=4", "email=new@example.com", "emailConfirmed=true", "expiresAt=2099-01-02T03:04");

        var after = await (await server.AdminAsync()).GetAsync($"{Steps.Users}/{id}");
        Assert.Equal(("new@example.com", "false", before["expiresAt"]), (after["email"], after["emailConfirmed"], after["expiresAt"]));
        visit.Shows("ann", "the new address or number is not confirmed");

        await visit.SubmitAsync("username=ann", "tier=4", "email=new@example.com", "emailConfirmed=true");
        Assert.DoesNotContain("not confirmed", visit.Shows("ann", "Your changes are saved.").Last.Text);
        Assert.Equal("true", (await (await server.AdminAsync()).GetAsync($"{Steps.Users}/{id}"))["emailConfirmed"]);
    }

    [Fact]
    public async Task Settings_override_only_what_was_changed_and_can_go_back()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, admin) = (await server.ManageAsync(), await server.AdminAsync());

        await visit.SendAsync("/console/settings", "mode=Off", "firstKind=math", "otherKinds=pow", "tier=4");
        var changed = (await admin.GetAsync("/api/v1/settings")).Json;
        await visit.SendAsync("/console/settings/reset");

        Assert.Equal(["math", "pow"], changed["captcha"]!["kinds"].Strings());
        Assert.Equal(["captcha.kinds"], changed["overridden"].Strings());
        Assert.Empty((await admin.GetAsync("/api/v1/settings")).Json["overridden"].Strings());
    }

    [Fact]
    public async Task Secret_is_only_in_the_one_answer_and_a_reload_makes_no_other()
    {
        await using var server = await TestServer.BorrowAsync();
        var visit = await server.ManageAsync();
        await visit.SendAsync(
            "/console/clients/-/new", "id=job", "confidential=true", "grants=client_credentials", "tier=4", "audiences=api");
        var first = Secret().Match(visit.Last.Text).Groups[1].Value;
        (await server.Http.MachineTokenAsync("job", secret: first)).Expect(200);

        var form = (await visit.GoAsync("/console/clients/job/secret")).Fields("overlap=00:00:00");
        var answer = (await visit.PostAsync("/console/clients/job/secret", form)).Last.Expect(200);
        var second = Secret().Match(answer.Text).Groups[1].Value;
        Assert.Equal(answer.Text, (await visit.PostAsync("/console/clients/job/secret", form)).Last.Expect(200).Text);
        server.Clock.Advance(TimeSpan.FromSeconds(11));
        (await visit.PostAsync("/console/clients/job/secret", form)).Last.Expect(412);

        (await server.Http.MachineTokenAsync("job", secret: first)).Expect(401);
        (await server.Http.MachineTokenAsync("job", secret: second)).Expect(200);
        Assert.Contains("no-store", answer.Headers["Cache-Control"]);
        string[] pages = [(await visit.GoAsync("/console/clients/job")).Last.Text, (await visit.GoAsync("/console/audit")).Last.Text];
        Assert.DoesNotContain([.. pages, .. answer.Headers.Values, .. server.Log], text => text.Contains(first) || text.Contains(second));
    }

    [Fact]
    public async Task Import_is_previewed_on_one_node_and_confirmed_on_another_with_the_same_file_only()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, node, admin) = (await server.ManageAsync(), await server.AddNodeAsync(), await server.AdminAsync());
        var csv =
            $"username,password\nfirst,{TestServer.Password}\n"
            + string.Concat(Enumerable.Range(0, 1000).Select(row => $"{row:D80},\n"));
        await visit.GoAsync("/console/users/import");

        var preview = (await visit.UploadAsync(server, csv)).Expect(200).Text;
        var confirmation = $"previewed={Previewed().Match(preview).Groups[1]}";
        Assert.DoesNotContain(TestServer.Password, preview);
        Assert.Contains("new preview", (await visit.UploadAsync(node, csv + "smuggled,\n", confirmation)).Text);
        Assert.Contains("new preview", (await visit.UploadAsync(node, csv, confirmation, "dropMfa=true")).Text);
        Assert.Single((await admin.GetAsync(Steps.Users)).Items);

        Assert.Contains("Imported 1,001 users", (await visit.UploadAsync(node, csv, confirmation)).Text);
        (await server.Http.SignInAsync("first")).Expect(200);
        var firstPage = (await visit.GoAsync("/console/users?search=0")).Last.Text;
        var next = WebUtility.HtmlDecode(NextLink().Match(firstPage).Groups[1].Value);
        Assert.Contains($"{49:D80}", firstPage);
        Assert.DoesNotContain($"{49:D80}", (await visit.GoAsync(next)).Shows("Users", $"{50:D80}").Last.Text);
    }

    [Fact]
    public async Task Upload_has_a_limit_of_its_own_which_only_an_importer_gets()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var (boss, ann) = (await (await server.ManageAsync()).GoAsync("/console/users/import"), await Visit.SignedInAsync(server));

        var tooLarge = await boss.UploadAsync(server, new string('x', ImportUploadAttribute.MaxBytes + 100_000));
        var unread = await ann.UploadAsync(server, new string('x', 100_000));

        Assert.Contains("up to 32 MB", tooLarge.Expect(413).Text);
        Assert.True(unread.Status is 400 or 413, unread.Text);
    }

    [Fact]
    public async Task Second_upload_is_refused_before_it_is_read()
    {
        await using var server = await TestServer.BorrowAsync();
        var boss = await (await server.ManageAsync()).GoAsync("/console/users/import");

        using (server.Get<AuthServer.Flows.Import.ImportLock>().TryTake())
        {
            Assert.Contains("Another import is running", (await boss.UploadAsync(server, new string('x', 5_000_000))).Expect(409).Text);
        }

        (await boss.UploadAsync(server, "username\nann")).Expect(200);
    }

    [Fact]
    public async Task Odd_input_gets_a_page_that_names_the_cause()
    {
        await using var server = await TestServer.BorrowAsync();
        var visit = await server.ManageAsync();

        (await visit.GoAsync("/console/users?cursor=%00")).Shows("Users", "The cursor is not one");
        (await visit.GoAsync("/console/users?search=%00%25")).Shows("Users", "Try fewer letters");
        (await visit.GoAsync("/console/audit?from=yesterday")).Shows("Audit log", "Write a date and a time");
        (await visit.GoAsync("/console/audit?user=no%00body")).Shows("Audit log", "There is no such user");
        (await visit.GoAsync("/console?period=99")).Shows("Overview");
        (await visit.GoAsync($"/console/users/{Guid.Empty}")).Shows("Page not found", "There is no such user");
        visit.Shows("Page not found", "href=\"/console/users\">Back to Users");
        (await visit.GoAsync("/console/keys/confirm/melt")).Shows("Page not found");
        (await visit.SendAsync("/console/users/new", "username=bo", "tier=high")).Shows("New user", "The tier must be from 1 to 4");
        (await visit.SendAsync("/console/users/import")).Shows("Import users", "Choose a file");
        (await visit.SendAsync("/console/settings", "mode=Sometimes")).Shows("Settings", "The mode must be");
    }

    [Fact]
    public async Task Links_stay_under_the_path_of_the_issuer()
    {
        await using var server = await TestServer.StartAsync();
        var (visit, id) = (await server.ManageAsync(), await server.AddUserAsync());
        await server.RestartAsync($"Issuer={server.Address}/id");

        foreach (
            var page in Section
                .All.Select(section => section.Path)
                .Append($"/console/users/{id}")
                .Append($"/console/users/{id}/confirm/delete"))
        {
            var links = Link().Matches((await visit.GoAsync($"/id{page}")).Last.Expect(200).Text);
            Assert.NotEmpty(links);
            Assert.All(links, link => Assert.StartsWith("/id/", link.Groups[1].Value));
        }
    }

    [GeneratedRegex("""<code id="secret">(\w+)""")]
    private static partial Regex Secret();

    [GeneratedRegex("""name="previewed" value="(\w+)""")]
    private static partial Regex Previewed();

    [GeneratedRegex("href=\"([^\"]*)\" rel=\"next\"")]
    private static partial Regex NextLink();

    [GeneratedRegex(""" (?:href|src|action)="([^"]*)""")]
    private static partial Regex Link();
}
