using AuthServer.Tests.EntryPoints.Scim;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Provisioning;

/// <summary>The steps that tests of an organization's provisioning share.</summary>
internal static class ProvisioningSteps
{
    public static readonly string[] Settings = [OptionalOrganizations, "Registration:Enabled=true"];

    /// <summary>Creates an organization with a verified domain, and gives its SCIM client.</summary>
    public static async Task<Provider> AddCustomerAsync(this TestServer server, string slug = "acme", string? domain = null)
    {
        await server.AddOrganizationAsync(slug);
        await server.AddVerifiedDomainAsync(slug, domain ?? $"{slug}.example");
        return await server.ConnectAsync(slug);
    }

    public static async Task<Provider> ConnectAsync(this TestServer server, string organization)
    {
        var admin = await server.AdminAsync();
        var token = (await admin.PostAsync(TokensOf(organization), new { name = "Entra ID" })).Expect(201)["token"];
        return new(server, new Endpoint($"{server.Address}/scim/v2").As(token), admin);
    }

    public static string TokensOf(string organization) => $"{OrganizationsPath}/{organization}/provisioning-tokens";

    public static Task<Reply> PostUserAsync(this Provider scim, string address) =>
        scim.SendAsync("POST", "/Users", new { userName = address });

    /// <summary>Provisions a user, and gives their SCIM id.</summary>
    public static async Task<string> HireAsync(this Provider scim, string address) => (await scim.PostUserAsync(address)).Expect(201)["id"];

    public static async Task SetActiveAsync(this Provider scim, string id, bool active) =>
        (await scim.ReplaceAsync($"/Users/{id}", "active", active)).Expect(200);

    public static Task<Reply> MapAsync(this Endpoint http, string group, params string[] roles) =>
        http.SendAsync("PUT", $"{OrganizationsPath}/acme/groups/{group}", new { roles });

    /// <summary>An account with a password, which its owner has had since before any provisioning.</summary>
    public static async Task<string> AddEmployeeAsync(this TestServer server, string name = "ann")
    {
        var id = await server.AddUserAsync(name, email: $"{name}@acme.example");
        await server.ChangeUserAsync(id, new { emailConfirmed = true });
        return id;
    }

    /// <summary>Each member as <c>name:role+role</c>.</summary>
    public static async Task<string[]> RosterAsync(this Provider scim, string organization = "acme") =>
    [
        .. (await scim.Admin.GetAsync($"{OrganizationsPath}/{organization}/members")).Items
            .Select(member => $"{member["username"]}:{string.Join('+', member["roles"].Strings())}")
            .Order(),
    ];

    public static async Task<Reply> AccountAsync(this Provider scim, string address)
    {
        var found = Assert.Single((await scim.Admin.GetAsync($"{Steps.Users}?search={address}")).Items);
        return (await scim.Admin.GetAsync($"{Steps.Users}/{found["id"]}")).Expect(200);
    }
}
