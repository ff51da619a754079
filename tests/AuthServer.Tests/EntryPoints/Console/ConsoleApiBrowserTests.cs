using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.EntryPoints.Pages;
using static Microsoft.Playwright.Assertions;

namespace AuthServer.Tests.EntryPoints.Console;

[RunsOnce]
public sealed class ConsoleApiBrowserTests
{
    [Theory]
    [InlineData("Web application", "https://shop.example/callback", true)]
    [InlineData("Native application", null, false)]
    [InlineData("Machine", null, true)]
    public async Task New_client_starts_from_what_it_is(string kind, string? redirectUri, bool hasSecret)
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync();
        await browser.ManageAsync(server, "/console/clients/-/new");
        await browser.FollowAsync(kind);
        await browser.LoadedAsync();
        await browser.FillAsync("Client id", "shop");
        if (redirectUri is not null)
        {
            await browser.Page.FillAsync("[name=redirectUris]", redirectUri);
        }

        await browser.PressAsync("Create client");

        await browser.SeesAsync("Values to paste");
        await Expect(browser.Page.Locator("#secret")).ToHaveCountAsync(hasSecret ? 1 : 0);
    }

    [Fact]
    public async Task Api_and_client_are_made_and_a_users_claims_previewed()
    {
        var (server, ann) = await TeamApis.BorrowAsync();
        await using var _ = server;
        await using var browser = await Browser.OpenAsync($"{server.Address}/sign-in");
        var page = browser.Page;
        await browser.ManageAsync(server, "/console/apis");

        await browser.FollowAsync("New API");
        await browser.FillAsync("Id", "billing");
        await browser.FillAsync("Scope 1", "mistake");
        await browser.FillAsync("Scope 2", "bill");
        await browser.FillAsync("Description 2", "Send bills");
        await browser.PressAsync("Add scope");
        await browser.FillAsync("Scope 3", "void");
        await browser.FillAsync("Permission 3", "billing:void");
        await browser.PressAsync("Remove scope 1");
        await Expect(page.GetByLabel("Scope 2", new() { Exact = true })).ToHaveValueAsync("void");
        await browser.FillAsync("Claim 1", "teams");
        await browser.FillAsync("Attribute 1", "teams");
        await browser.PressAsync("Create API");
        await browser.SeesAsync("It is created");
        await browser.InspectAsync("Claims of its access tokens");

        await page.GotoAsync($"{server.Address}/console/users/{ann}");
        await browser.FillAsync("Attribute 3", "teams");
        await page.GetByLabel("Type 3").SelectOptionAsync("list");
        await browser.FillAsync("Value 3", "red");
        await browser.FillAsync("Attribute 4", "code");
        await browser.FillAsync("Value 4", "7");
        await browser.PressAsync("Save");
        await browser.InspectAsync("Your changes are saved");
        var saved = (await (await server.AdminAsync()).GetAsync($"{Steps.Users}/{ann}")).Json["attributes"]!.ToJsonString();
        Assert.Equal("""{"code":"7","department":"sales","level":3,"teams":["red"]}""", saved);

        await page.GotoAsync($"{server.Address}/console/clients/-/new");
        await browser.InspectAsync("What is it?");
        await browser.FollowAsync("Single-page application");
        await browser.LoadedAsync();
        await browser.FillAsync("Client id", "shop");
        await browser.FillAsync("Audiences", "billing");
        await browser.FillAsync("Scopes of its APIs", "bill\nvoid");
        await page.GetByLabel("offline_access").CheckAsync();
        await browser.PressAsync("Create client");
        await browser.InspectAsync("Values to paste");
        await Expect(page.Locator(".message.warn")).ToHaveCountAsync(0);
        await Expect(page.Locator("#value-scope")).ToHaveTextAsync("openid profile email offline_access bill void");

        await browser.FollowAsync("Preview those of a user");
        await browser.FillAsync("User name or e-mail", "ann");
        await browser.PressAsync("Preview");
        await Expect(page.Locator(".claims").First).ToContainTextAsync("[\"red\"]");
        await Expect(page.Locator(".claims").First).ToContainTextAsync("roles bill tier4");
        await browser.InspectAsync("Claims for shop");

        var (admin, role) = (await server.AdminAsync(), await server.AddRoleAsync("shoppers"));
        (await admin.PatchAsync("/api/v1/clients/shop", new { allowedRoles = new[] { "shoppers" } })).Expect(200);
        (await admin.DeleteAsync("/api/v1/apis/billing")).Expect(204);
        await page.GotoAsync($"{server.Address}/console/roles/{role}/confirm/delete");
        await browser.InspectAsync("the only allowed role");
        await browser.PressAsync("Delete role");
        await browser.SeesAsync("It is removed");
        await page.GotoAsync($"{server.Address}/console/roles/{role}");
        await browser.InspectAsync("Back to Roles");
        await page.GotoAsync($"{server.Address}/console/clients/shop");
        await browser.InspectAsync("Nobody can sign in to it");
        await Expect(page.Locator("#value-scope")).ToHaveTextAsync("openid profile email offline_access");
    }
}
