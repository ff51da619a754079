using System.Text.Json.Nodes;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Organizations.Sso;

/// <summary>
/// A server where Acme has the domain acme.example and the provider corp, whose group buyers gives the role buyer. Globex has the domain
/// globex.example. The clients mail and tv need an organization, and notes knows nothing of them.
/// </summary>
internal sealed record Customers(TestServer Server, ScriptedProvider Provider) : IAsyncDisposable
{
    public const string Bo = "bo@acme.example";
    public const string SsoButton = "Continue with single sign-on";
    public const string NotVouched = "has not verified an e-mail address of yours that is allowed here";

    public static readonly string[] Settings =
    [
        .. App.Mail.Settings(), .. App.Notes.Settings(), .. Television.Settings, "Clients:mail:Organizations=Required",
        "Clients:tv:Organizations=Required", "Registration:Enabled=true", OrganizationSteps.AllowLoopback,
    ];

    public static async Task<Customers> BorrowAsync(params string[] settings)
    {
        var customers = new Customers(await TestServer.BorrowAsync([.. Settings, .. settings]), await ScriptedProvider.StartAsync());
        await AddOrganizationsAsync(customers.Server);
        await customers.AddProviderAsync("corp", "Acme Login");
        return customers;
    }

    public static async Task AddOrganizationsAsync(TestServer server)
    {
        await server.AddOrganizationRoleAsync("buyer", "orders:write");
        foreach (var name in new[] { "Acme", "Globex" })
        {
            var slug = name.ToLowerInvariant();
            await server.AddOrganizationAsync(slug, name);
            await server.AddVerifiedDomainAsync(slug, $"{slug}.example");
        }
    }

    public Task AddProviderAsync(string id, string displayName, string organization = "acme")
    {
        var groups = new[] { new { name = "buyers", roles = new[] { "buyer" } } };
        return Server.AddOrganizationProviderAsync(organization, Provider, id, new { displayName, groups });
    }

    public async Task ChangeProviderAsync(object changes, string id = "corp") =>
        (await (await Server.AdminAsync()).PatchAsync($"{OrganizationProviderSteps.ProvidersPathOf("acme")}/{id}", changes)).Expect(200);

    public Task<Visit> OpenAsync(string path) => new Visit(Server).GoAsync(path);

    /// <summary>A new browser that has been to the provider and back.</summary>
    public Task<Visit> SignInAsync(string email = Bo, string subject = "u1", params string[] groups) =>
        Provider.SignInAsync(Server, subject, new { email, groups });

    public Task<Visit> ReturnAsync(Visit sent, params string[] groups) =>
        Provider.ReturnAsync(Server, sent, "u1", new { email = Bo, groups });

    public bool IsAtProvider(Visit visit) =>
        visit.Last.Headers.GetValueOrDefault("Location")?.StartsWith(Provider.Address, StringComparison.Ordinal) == true;

    public async Task<JsonNode[]> MembersAsync() =>
        (await (await Server.AdminAsync()).GetAsync($"{OrganizationSteps.OrganizationsPath}/acme/members")).Items;

    public async ValueTask DisposeAsync()
    {
        await Server.DisposeAsync();
        await Provider.DisposeAsync();
    }
}
