using AuthServer.Tests.EntryPoints.Console;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Mechanisms.Audit;

public sealed class AuditFilterTests
{
    [Fact]
    public async Task Log_is_filtered_by_who_acted_by_the_name_of_a_deleted_user_and_by_a_pattern_of_kinds()
    {
        await using var server = await TestServer.BorrowAsync();
        var first = await server.AddUserAsync("Ärla", 1, "arla@example.com", "admin");
        await server.AddUserAsync("boss", 1, null, "admin");
        (await (await server.AsUserAsync("ärla", "admin")).PostAsync("/api/v1/keys/rotate", new { emergency = true })).Expect(200);
        var admin = await server.AdminAsync();
        (await admin.DeleteAsync($"{Steps.Users}/{first}")).Expect(204);
        await server.AddUserAsync("ärla");
        (string Query, string Kinds)[] lists =
        [
            ("user=ÄRLA", "user.created user.deleted sign_in user.created"),
            ("username=Arla@example.com", "user.deleted sign_in user.created"),
            ($"user={first}&kind=user.*", "user.deleted user.created"),
            ("user=nobody", ""),
            ("actor=ärla", "key.created key.withdrawn sign_in"),
            ($"actor={first.ToUpperInvariant()}&kind=key.w*", "key.withdrawn"),
            ("actor=root&kind=user.deleted", "user.deleted"),
            ("actor=client:root&kind=user.deleted", "user.deleted"),
            ("actor=server&kind=key.*", "key.created"),
            ("actor=nobody", ""),
            ("kind=key.*", "key.created key.withdrawn key.created"),
            ("kind=key.*&from=2020-01-01T00:00:00Z&outcome=success", "key.created key.withdrawn key.created"),
            ("kind=use_.*", ""),
            ("kind=%25*", ""),
        ];

        foreach (var (query, kinds) in lists)
        {
            var found = (await admin.GetAsync($"/api/v1/audit?{query}")).Items.Each("kind");
            Assert.Equal((query, kinds), (query, string.Join(' ', found)));
        }

        var page = await admin.GetAsync("/api/v1/audit?kind=key.*&limit=2");
        Assert.Equal(["key.created"], (await admin.GetAsync($"/api/v1/audit?kind=key.*&cursor={page["nextCursor"]}")).Items.Each("kind"));
        Assert.NotNull((await admin.GetAsync("/api/v1/audit?kind=*.deleted")).Expect(400).Json["errors"]!["kind"]);
    }

    [Fact]
    public async Task Console_has_the_same_filters()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddUserAsync("leaver", email: "leaver@example.com");
        await server.ChangeUserAsync(id, new { tier = 2, displayName = "Lee Leaver" });
        (await (await server.AdminAsync()).DeleteAsync($"{Steps.Users}/{id}")).Expect(204);
        await browser.ManageAsync(server, "/console/audit");
        var kinds = Microsoft.Playwright.Assertions.Expect(browser.Page.Locator(".audit strong"));

        await browser.FillAsync("User name or id", "Leaver");
        await browser.FillAsync("Done by", "root");
        await browser.FillAsync("Event", "user.*");
        await browser.PressAsync("Filter");
        await kinds.ToHaveTextAsync(["user.deleted", "user.updated", "user.created"]);
        await browser.InspectAsync("tier: 2 (was 4)");

        await browser.Page.GotoAsync($"{server.Address}/console/audit");
        await browser.FollowAsync("All done by boss");
        await kinds.ToHaveTextAsync(["sign_in"]);
    }
}
