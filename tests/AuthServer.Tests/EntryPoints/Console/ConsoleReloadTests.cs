using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.Playwright;

namespace AuthServer.Tests.EntryPoints.Console;

[RunsOnce]
public sealed class ConsoleReloadTests
{
    /// <param name="isBusy">Past a network's budget of forms, there is no redirect, and a reload sends the form again.</param>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Reload_makes_no_second_token_secret_or_invitation_at_once_or_minutes_later(bool isBusy)
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync();
        await browser.ManageAsync(server);
        var invited = (await (await server.AdminAsync()).PostAsync(Steps.Users, new { username = "new" })).Expect(201)["id"];
        (string Path, string? Field, string Button)[] forms =
        [
            ("provisioning/new", "name", "Create token"), ("clients/-/new?kind=machine", "id", "Create client"),
            ("clients/job/secret", null, "Replace secret"), ($"users/{invited}/invite", null, "Invite user"),
        ];

        foreach (var (path, field, button) in forms)
        {
            await browser.Page.GotoAsync($"{server.Address}/console/{path}");
            if (field is not null)
            {
                await browser.Page.FillAsync($"input[name={field}]", "job");
            }

            await Steps.AtOnceAsync(isBusy ? 70 : 0, _ => server.Http.FormAsync("/sign-in", "a=b"));
            await browser.PressAsync(button);
            await Assertions.Expect(browser.Page.Locator("#secret")).ToBeVisibleAsync();
            var entries = await CountEntriesAsync(server);

            foreach (var wait in new[] { TimeSpan.Zero, TimeSpan.FromSeconds(15), TimeSpan.FromMinutes(20) })
            {
                server.Clock.Advance(wait);
                await browser.Page.ReloadAsync();

                await Assertions.Expect(browser.Page.Locator("#secret")).ToHaveCountAsync(0);
                Assert.Equal(entries, await CountEntriesAsync(server));
            }
        }
    }

    [Fact]
    public async Task Form_that_made_a_token_is_refused_later_and_a_new_one_works()
    {
        await using var server = await TestServer.BorrowAsync();
        var visit = await (await server.ManageAsync()).GoAsync("/console/provisioning/new");
        var (action, fields) = (visit.Action, visit.Fields("name=directory"));
        (await visit.PostAsync(action, fields)).Shows("directory is ready");

        server.Clock.Advance(TimeSpan.FromMinutes(20));

        Assert.Contains("sent before", (await visit.PostAsync(action, fields)).Last.Expect(409).Text);
        (await visit.SendAsync(action, "name=directory")).Shows("directory is ready");
    }

    /// <summary>Whatever is made is in the audit log.</summary>
    private static async Task<int> CountEntriesAsync(TestServer server) =>
        (await (await server.AdminAsync()).GetAsync("/api/v1/audit?limit=1000")).Items.Length;
}
