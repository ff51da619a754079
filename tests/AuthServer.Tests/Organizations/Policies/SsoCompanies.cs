using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Organizations.Policies;

/// <summary>
/// Acme owns acme.example and has the provider "corp". Ann administers the server, owns Acme, is in Globex too, and has linked her account
/// to that provider. Bo gets his account from it, so Acme manages his. The client mail needs an organization, wiki can do without one, and
/// blog knows nothing of them.
/// </summary>
internal sealed record SsoCompanies(TestServer Server, ScriptedProvider Provider, string Ann, string Acme) : IAsyncDisposable
{
    public const string AnnsAddress = "ann@acme.example";

    public static App Wiki => SignOnCompanies.Wiki;

    public static App Blog => SignOnCompanies.Blog;

    public static async Task<SsoCompanies> BorrowAsync(params string[] settings)
    {
        var server = await TestServer.BorrowAsync(
        [
            .. App.Mail.Settings(), .. App.Notes.Settings(firstParty: false), .. Wiki.Settings(), .. Blog.Settings(),
            .. Television.Settings, .. PasskeySteps.Settings, OrganizationSteps.AllowLoopback, OrganizationSteps.RequiredOrganizations,
            "Clients:mail:Organizations=Required", "Clients:mail:Scopes=account,admin", "Clients:mail:Audiences=orders",
            "Clients:mail:Claims:desk=attributes.desk", "Clients:notes:Organizations=Required", "Clients:tv:Organizations=Required",
            "Clients:wiki:Organizations=Optional", "Clients:plain:Grants=password", "Clients:plain:Scopes=account",
            "Organizations:SelfService=true", .. settings,
        ]);
        var provider = await ScriptedProvider.StartAsync();
        var ann = await server.AddUserAsync(tier: 1, email: AnnsAddress, roles: "admin");
        var acme = await server.AddOrganizationAsync("acme", "Acme");
        await server.AddOrganizationProviderAsync("acme", provider, fields: new { displayName = "Corp", trustMfa = true });
        await server.SetMemberAsync(acme, ann, "owner");
        await server.SetMemberAsync(await server.AddOrganizationAsync("globex", "Globex"), ann);
        await ConnectAsync(server, ann, "ann");
        return new(server, provider, ann, acme);
    }

    /// <summary>Verifies Acme's domain, has its provider pass as tested, and links the user to a subject there.</summary>
    public static async Task ConnectAsync(TestServer server, string userId, string subject)
    {
        await server.AddVerifiedDomainAsync("acme", "acme.example");
        await server.Get<Database>().WriteAsync(tx =>
        {
            tx.Db.ExternalIdentities.Add(new IdentityLink { Source = "corp", Subject = subject, UserId = Guid.Parse(userId) });
            return tx.Db.Providers.ExecuteUpdateAsync(set => set.SetProperty(row => row.TestedAt, tx.Now));
        });
    }

    public Task<Reply> RequireSsoAsync() => Server.ChangeOrganizationAsync("acme", new { requireSso = true });

    /// <summary>A browser that has come through Acme's provider.</summary>
    public async Task<Visit> ThroughProviderAsync(string name = "ann", Visit? visit = null, bool claimsSecondFactor = false) =>
        await ReturnAsync(await (visit ?? new(Server)).GoAsync("/sign-in/corp"), name, claimsSecondFactor);

    public Task<Visit> ReturnAsync(Visit sent, string name = "ann", bool claimsSecondFactor = false) => Provider.ReturnAsync(
        Server, sent, name, new
        {
            email = $"{name}@acme.example",
            email_verified = true,
            auth_time = Server.Clock.GetUtcNow().ToUnixTimeSeconds(),
            amr = claimsSecondFactor ? ["pwd", "mfa"] : new[] { "pwd" },
        });

    /// <summary>The server's API, with a token of this browser's session.</summary>
    public async Task<Endpoint> ApiOfAsync(Visit visit) =>
        Server.Http.As((await App.Mail.EnterAsync(Server, visit, "scope=openid account")).AccessToken);

    /// <summary>The server's API, as a user who has signed in by password and for no organization.</summary>
    public async Task<Endpoint> ByPasswordAsync(string name = "ann") =>
        Server.Http.As((await Server.Http.SignInAsync(name, scope: "account", client: "plain")).AccessToken);

    public async ValueTask DisposeAsync()
    {
        await Provider.DisposeAsync();
        await Server.DisposeAsync();
    }
}
