using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Console;
using AuthServer.Tests.Mechanisms.Messaging;

namespace AuthServer.Tests.EntryPoints.Pages;

public sealed class ProviderBrowserTests
{
    [Fact]
    public async Task Owner_links_a_provider_on_the_spot_and_unlinks_it()
    {
        await using var browser = await OpenAsync();
        await using var mail = MailServer.Started();
        await using var corp = await Upstream.StartAsync([.. mail.Settings.Select(setting => $"/{setting}")]);
        await corp.SetAsync("u1", new { email = "<b>ann</b>@corp.example", name = "Ann" });
        await browser.Page.GotoAsync($"{corp.Server.Named()}/account");

        await browser.FollowAsync("Send me a code");
        await browser.InspectAsync("We will send you one");
        await browser.FollowAsync("Back to sign-in");
        await browser.InspectAsync("Sign in with Corp");
        await browser.FollowAsync("Sign in with Corp");
        await SignInThereAsync(browser);
        await browser.InspectAsync("No account here is linked");
        await browser.SignInAsync();
        await browser.InspectAsync("Link Corp?");
        await browser.PressAsync("Link Corp");
        await browser.SeesAsync("You sign in as ann");
        await browser.FollowAsync("Linked accounts");
        await browser.InspectAsync("· Linked");

        await browser.Button("Unlink Corp").DblClickAsync();
        await browser.InspectAsync("The account is unlinked");
    }

    [Fact]
    public async Task Newcomer_without_a_password_enrols_a_second_factor_which_the_provider_does_not_replace()
    {
        await using var browser = await OpenAsync();
        await using var corp = await Upstream.StartAsync("CreateUsers=true");
        await browser.Page.GotoAsync($"{corp.Server.Named()}/sign-in/corp");
        await SignInThereAsync(browser);

        await browser.FollowAsync("Second factor");
        await browser.Page.Locator("main button.primary").ClickAsync();
        await browser.ConfirmAuthenticatorAsync(corp.Server);
        await browser.SeesAsync("recovery codes");

        (await corp.SignInAsync("u1")).Shows("Enter your code");
    }

    [Fact]
    public async Task Administrator_adds_a_provider_and_invites_someone_who_chooses_a_passkey()
    {
        await using var browser = await OpenAsync();
        await using var server = await TestServer.StartAsync();
        await browser.ManageAsync(server, "/console/providers");
        await browser.FollowAsync("New provider");
        await browser.FillAsync("Id", "hub");
        await browser.FillAsync("Type", "github");
        await browser.FillAsync("Client id", "ours");
        await browser.FillAsync("Group 1", "a|b");
        await browser.FillAsync("Roles 1", "admin");
        await browser.PressAsync("Create provider");
        await browser.InspectAsync("/sign-in/hub/callback");
        await browser.PressAsync("Save");
        await browser.Page.Locator("a.back").ClickAsync();
        await browser.InspectAsync("Are refused");

        var (id, _) = await InvitationTests.InviteAsync(server);
        await browser.Page.GotoAsync($"{server.Address}/console/users/{id}");
        await browser.FollowAsync("Invite again");
        await browser.PressAsync("Invite user");
        await browser.InspectAsync("pass the link on yourself");
        var link = new Uri(await browser.Page.Locator("#secret").InnerTextAsync()).PathAndQuery;

        await server.RestartAsync($"Issuer={server.Named()}");
        await VirtualAuthenticator.AttachAsync(browser);
        await browser.Page.GotoAsync(server.Named() + link);
        await browser.InspectAsync("Continue with GitHub");
        await browser.PressAsync("Create a passkey");
        await browser.SeesAsync("You sign in as bo");
    }

    [Fact]
    public async Task Administrator_disables_a_provider_and_deletes_it_with_its_sessions()
    {
        await using var browser = await OpenAsync();
        await using var corp = await ScriptedProvider.StartAsync();
        await using var server = await TestServer.StartAsync();
        var groups = new[] { new { name = "ops", roles = new[] { "admin" }, tier = 2 } };
        var provider = new { id = "corp", authority = corp.Address, clientId = "authserver", createUsers = true, groups };
        (await (await server.AdminAsync()).PostAsync("/api/v1/providers", provider)).Expect(201);
        await browser.ManageAsync(server, "/console/providers/corp");

        await browser.FollowAsync("Disable");
        await browser.InspectAsync("The sessions that came through it end");
        await browser.PressAsync("Disable provider");
        await browser.InspectAsync("This provider is disabled");
        await browser.FollowAsync("Enable");
        await browser.PressAsync("Enable provider");
        await browser.FollowAsync("Delete");
        await browser.InspectAsync("Every link to it goes");
        var visit = (await corp.SignInAsync(server, "u1")).Shows("Profile");
        await browser.Page.CheckAsync("[name=cutOff]");
        await browser.PressAsync("Delete provider");

        await browser.SeesAsync("There are no providers yet");
        (await visit.GoAsync("/account")).Shows("Sign in");
    }

    /// <summary>The provider's development pages ask for a web font, and no test goes beyond this machine.</summary>
    internal static async Task<Browser> OpenAsync()
    {
        var browser = await Browser.OpenAsync("about:blank");
        await LeaveOutFontsAsync(browser);
        return browser;
    }

    internal static Task LeaveOutFontsAsync(Browser browser) => browser.Page.RouteAsync(
        address => address.StartsWith("https:", StringComparison.Ordinal),
        route => route.FulfillAsync(new() { ContentType = "text/css", Body = "" }));

    internal static async Task SignInThereAsync(Browser browser)
    {
        await browser.Page.Locator("[name=login]").FillAsync("u1");
        await browser.Page.Locator("[name=password]").FillAsync("any");
        await browser.PressAsync("Sign-in");
        await browser.PressAsync("Continue");
    }
}
