using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Sample;
using Microsoft.Playwright;

namespace AuthServer.Tests.EntryPoints.Console;

public sealed class ConsoleUserBrowserTests
{
    [Fact]
    public async Task Disabled_user_loses_the_spa_that_they_have_open()
    {
        await using var site = await SampleSite.OpenAsync();
        await site.AddHeroesAsync(9);
        await site.EnterAsync(tier: 4);
        var token = (await site.Server.Http.SignInAsync()).AccessToken;
        await using var console = await Browser.OpenAsync("about:blank");
        await console.ManageAsync(site.Server);

        await console.InspectAsync("The captcha is off");
        await console.FollowAsync("Users");
        await console.FillAsync("Start of a user name or e-mail address", "AN");
        await console.PressAsync("Search");
        await console.FollowAsync("ann");
        await console.FollowAsync("Disable");
        await console.InspectAsync("Disable ann?");
        await console.PressAsync("Disable user");
        await console.InspectAsync("signed out everywhere");

        await Eventually.TrueAsync(async () => (await site.Api.As(token).GetAsync("/api/v1/whoami")).Status == 401);
        await site.ClickAsync("Next");
        await site.Browser.SeesAsync("Your session has ended");

        await console.FollowAsync("Explain a token");
        await console.FillAsync("Token", token);
        await console.PressAsync("Explain");
        await console.InspectAsync("the account was disabled");
    }

    [Fact]
    public async Task User_is_created_changed_imported_and_deleted_without_javascript()
    {
        await using var browser = await Browser.OpenAsync("about:blank", new() { JavaScriptEnabled = false });
        await using var server = await TestServer.BorrowAsync();
        await server.AddRoleAsync("editor");
        await browser.ManageAsync(server, "/console/users/new");

        await browser.FillAsync("User name", "ann");
        await browser.FillAsync("E-mail", "not an address");
        await browser.Page.GetByLabel("editor").CheckAsync();
        await browser.PressAsync("Create user");
        await Assertions
            .Expect(browser.Page.Locator("#email"))
            .ToHaveAccessibleDescriptionAsync("The e-mail address must have the form name@example.com.");
        await Assertions.Expect(browser.Page.Locator("#email")).ToHaveValueAsync("not an address");
        await browser.FillAsync("E-mail", "ann@example.com");
        await browser.PressAsync("Create user");

        await browser.SeesAsync("It is created");
        await browser.Page.SelectOptionAsync("#tier", "2");
        await browser.PressAsync("Save");
        await browser.FollowAsync("Set password");
        await browser.FillAsync("New password", TestServer.Password);
        await browser.Page.UncheckAsync("[name=temporary]");
        await browser.PressAsync("Set password");
        await browser.SeesAsync("That is done");
        var tokens = await server.Http.SignInAsync();
        Assert.Contains("tier2", tokens["scope"]);
        Assert.Equal(["editor"], tokens.Claims["roles"].Strings());

        await browser.FollowAsync("Delete");
        await browser.FollowAsync("Cancel");
        await browser.FollowAsync("Delete");
        await browser.PressAsync("Delete user");
        await browser.SeesAsync("It is removed");
        (await server.Http.SignInAsync()).Expect(400);

        await browser.FollowAsync("Import");
        await browser.ChooseFileAsync("username\nbo\n");
        await browser.PressAsync("Preview");
        await browser.SeesAsync("Already here");
        await browser.ChooseFileAsync("username\nbo\n");
        await browser.PressAsync("Import 1 user");
        await browser.SeesAsync("Imported 1 user");
    }

    [Fact]
    public async Task Users_are_filtered_and_a_roles_members_are_paged_in_both_directions()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync();
        var role = await server.AddRoleAsync("crew");
        var admin = await server.AdminAsync();
        await Steps.AtOnceAsync(52, number =>
            admin.PostAsync(Steps.Users, new { username = $"hand{number:D2}", tier = number < 2 ? 2 : 4, roles = new[] { "crew" } }));
        await browser.ManageAsync(server, "/console/users");

        await browser.FillAsync("Role", "crew");
        await browser.Page.GetByLabel("Tier").SelectOptionAsync("2");
        await browser.Page.GetByLabel("State").SelectOptionAsync("active");
        await browser.PressAsync("Search");
        await browser.InspectAsync("Clear");
        await Assertions.Expect(browser.Page.Locator("tbody a")).ToHaveTextAsync(["hand00", "hand01"]);

        await browser.Page.GotoAsync($"{server.Address}/console/roles/{role}");
        await browser.Page.GetByText("Next page").ClickAsync();
        await browser.InspectAsync("Previous page");
        await browser.Page.GetByText("Previous page").ClickAsync();
        await browser.SeesAsync("hand00");
    }

    [Fact]
    public async Task File_is_chosen_once_previewed_imported_and_exported()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync();
        await browser.ManageAsync(server, "/console/users/import");

        await browser.ChooseFileAsync("username,email,shoe\nann,ann@example.com,38\nbo,nonsense,44\n");
        await browser.PressAsync("Preview");
        await browser.InspectAsync("Nothing would be imported");
        await browser.Page.CheckAsync("[name=skipInvalid]");
        await browser.PressAsync("Preview");
        await browser.PressAsync("Import 1 user");
        await browser.SeesAsync("Imported 1 user");

        await browser.FollowAsync("See the users");
        await browser.InspectAsync("ann@example.com");
        var download = await browser.Page.RunAndWaitForDownloadAsync(() => browser.PressAsync("Export"));
        var lines = await File.ReadAllLinesAsync(await download.PathAsync());
        Assert.Equal(["\"ann\"", "\"boss\""], lines.Skip(1).Select(line => line.Split(',')[1]));

        await browser.FollowAsync("New user");
        await browser.InspectAsync("signs in some other way");
    }

    [Fact]
    public async Task Hostile_text_stays_text_while_a_session_and_a_second_factor_are_taken_away()
    {
        const string Hostile = "\"'><img id=planted src=x onerror=alert(1)></textarea></title>";
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync();
        await server.AddRoleAsync(Hostile);
        var id = await server.AddUserAsync(Hostile, 4, null, Hostile);
        await server.ChangeUserAsync(id, new { displayName = Hostile });
        await server.AddUserAsync();
        await server.EnrollAsync(await server.AsUserAsync());
        var tokens = await server.Http.With("User-Agent", $"Agent {Hostile}").SignInAsync(Hostile);
        (await server.Http.SignInAsync($"Stranger {Hostile}")).Expect(400);
        await browser.ManageAsync(server);

        string[] pages =
        [
            "users",
            $"users?search={Uri.EscapeDataString(Hostile)}",
            "roles",
            $"users/{id}",
            $"users/{id}/audit",
            $"users/{id}/confirm/delete",
        ];
        foreach (var page in pages)
        {
            await ShowsAsTextAsync(page, Hostile);
        }

        await ShowsAsTextAsync("audit?outcome=failure", $"Stranger {Hostile}");
        await browser.InspectAsync("Audit log");
        await ShowsAsTextAsync($"users/{id}/sessions", $"Agent {Hostile}");
        await browser.InspectAsync("Active sessions");

        await browser.FollowAsync("End spa · Unknown device");
        await browser.PressAsync("End session");
        await browser.SeesAsync("signed in nowhere");
        (await server.Http.RefreshAsync(tokens.RefreshToken)).Expect(400, "token_revoked");

        await browser.Page.GotoAsync($"{server.Address}/console/users");
        await browser.FollowAsync("ann");
        await browser.FollowAsync("Reset second factor");
        await browser.PressAsync("Reset second factor");
        await browser.SeesAsync("That is done");
        (await server.Http.SignInAsync()).Expect(200);

        async Task ShowsAsTextAsync(string page, string text)
        {
            await browser.Page.GotoAsync($"{server.Address}/console/{page}");
            await browser.SeesAsync(text);
            Assert.Equal(0, await browser.Page.Locator("#planted").CountAsync());
        }
    }
}
