using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.EntryPoints.Portal;

/// <summary>The ways into the portal. A page is named as in <c>domains/new</c>.</summary>
internal static class PortalSteps
{
    public static Task<Reply> CreateSetupLinkAsync(this Endpoint http, string organization = "acme", DateTimeOffset? expiresAt = null) =>
        http.PostAsync($"{OrganizationsPath}/{organization}/setup-links", new { expiresAt });

    /// <summary>Has the server's administrator create a setup link, and gives its address.</summary>
    public static async Task<string> AddSetupLinkAsync(this TestServer server, string organization = "acme") =>
        (await (await server.AdminAsync()).CreateSetupLinkAsync(organization)).Expect(200)["link"];

    public static Task<Visit> OpenLinkAsync(this Visit visit, string link) => visit.GoAsync(new Uri(link).PathAndQuery);

    /// <summary>A visitor with no account, who has opened a setup link and then this page.</summary>
    public static async Task<Visit> VisitBySetupLinkAsync(this TestServer server, string page = "", string organization = "acme")
    {
        var visit = await new Visit(server).OpenLinkAsync(await server.AddSetupLinkAsync(organization));
        return await visit.Shows("Overview").GoAsync(PathOf(page, organization));
    }

    public static async Task<Visit> VisitPortalAsync(
        this TestServer server, string page = "", string organization = "acme", string member = "ann") =>
        await (await Visit.SignedInAsync(server, member)).GoAsync(PathOf(page, organization));

    /// <summary>Chromium at this page, signed in as Ann.</summary>
    public static async Task<Browser> OpenPortalAsync(this TestServer server, string page = "", string organization = "acme")
    {
        var browser = await Browser.OpenAsync(server.Address + PathOf(page, organization));
        await browser.SignInAsync();
        await browser.SeesAsync("Sign out");
        return browser;
    }

    /// <summary>Stands in for a test sign-in, where a test runs no provider.</summary>
    public static Task MarkProvidersTestedAsync(this TestServer server) => server.Get<Database>().WriteAsync(tx =>
        tx.Db.Providers.ExecuteUpdateAsync(set => set.SetProperty(provider => provider.TestedAt, (DateTimeOffset?)tx.Now)));

    public static string PathOf(string page, string organization = "acme") => $"/organizations/{organization}/{page}".TrimEnd('/');
}
