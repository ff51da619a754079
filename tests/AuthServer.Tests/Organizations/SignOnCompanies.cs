using System.Text.RegularExpressions;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Organizations;

/// <summary>
/// A server where ann is in Acme and Globex, and not in Initech. The clients mail, notes and tv need an organization, and notes also needs
/// consent. The client wiki can do without one, and blog and radio know nothing of them.
/// </summary>
internal sealed partial record SignOnCompanies(TestServer Server, string Ann, string Acme, string Globex, string Initech) : IAsyncDisposable
{
    public const string Picker = "Choose an organization";

    public static App Wiki { get; } = new("wiki", "https://wiki.example");

    public static App Blog { get; } = new("blog", "https://blog.example");

    public static async Task<SignOnCompanies> BorrowAsync(params string[] settings)
    {
        var server = await TestServer.BorrowAsync(
        [
            .. App.Mail.Settings(), .. App.Notes.Settings(firstParty: false), .. Wiki.Settings(), .. Blog.Settings(),
            .. Television.Settings, "Clients:mail:Organizations=Required", "Clients:notes:Organizations=Required",
            "Clients:tv:Organizations=Required", "Clients:wiki:Organizations=Optional", "Clients:radio:Grants=device_code",
            "Registration:Enabled=true", .. settings,
        ]);
        return await SetUpAsync(server, await server.AddUserAsync());
    }

    public static async Task<SignOnCompanies> SetUpAsync(TestServer server, string ann)
    {
        var acme = await server.AddOrganizationAsync("acme", "Acme <Ltd>");
        var globex = await server.AddOrganizationAsync("globex", "Globex");
        await server.AddOrganizationRoleAsync("buyer", "orders:write");
        await server.SetMemberAsync(acme, ann, "buyer");
        await server.SetMemberAsync(globex, ann);
        return new(server, ann, acme, globex, await server.AddOrganizationAsync("initech", "Initech Holdings"));
    }

    /// <summary>Sets up the authenticator that the page offers, and goes on past the recovery codes.</summary>
    public async Task<Visit> EnrollAsync(Visit visit)
    {
        var secret = Secret().Match(visit.Shows("Set up a second factor").Last.Text).Groups[1].Value.Replace(" ", "");
        return await (await visit.SubmitAsync($"code={Server.NextCode(secret)}")).ClickAsync("Continue");
    }

    public ValueTask DisposeAsync() => Server.DisposeAsync();

    [GeneratedRegex("<code id=\"secret\">([^<]*)")]
    private static partial Regex Secret();
}
