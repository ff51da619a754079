namespace AuthServer.Tests;

/// <summary>The steps that tests of organizations share.</summary>
internal static class OrganizationSteps
{
    public const string OrganizationsPath = "/api/v1/organizations";
    public const string OrganizationRolesPath = "/api/v1/organization-roles";

    /// <summary>The setting that lets the client <c>spa</c> ask for an organization.</summary>
    public const string OptionalOrganizations = "Clients:spa:Organizations=Optional";

    public const string RequiredOrganizations = "Clients:spa:Organizations=Required";

    /// <summary>The setting that lets an organization's provider be a server of the test.</summary>
    public const string AllowLoopback = "Outbound:AllowedNetworks=127.0.0.0/8";

    /// <summary>Creates an organization, and gives its id.</summary>
    public static async Task<string> AddOrganizationAsync(this TestServer server, string slug = "acme", string? name = null) =>
        (await (await server.AdminAsync()).PostAsync(OrganizationsPath, new { slug, name = name ?? slug })).Expect(201)["id"];

    public static async Task<Reply> ChangeOrganizationAsync(this TestServer server, string organization, object changes) =>
        (await (await server.AdminAsync()).PatchAsync($"{OrganizationsPath}/{organization}", changes)).Expect(200);

    public static async Task AddOrganizationRoleAsync(this TestServer server, string name, params string[] permissions) =>
        (await (await server.AdminAsync()).PostAsync(OrganizationRolesPath, new { name, permissions })).Expect(201);

    /// <summary>Gives an organization a domain on the administrator's word, with no lookup in DNS.</summary>
    public static async Task AddVerifiedDomainAsync(this TestServer server, string organization, string name, bool autoJoin = false)
    {
        var admin = await server.AdminAsync();
        (await admin.PostAsync($"{OrganizationsPath}/{organization}/domains", new { name, autoJoin, verified = true })).Expect(201);
    }

    public static Task<Reply> PutMemberAsync(this Endpoint http, string organization, string userId, params string[] roles) =>
        http.SendAsync("PUT", $"{OrganizationsPath}/{organization}/members/{userId}", new { roles });

    /// <summary>Adds a member, or replaces their roles.</summary>
    public static async Task SetMemberAsync(this TestServer server, string organization, string userId, params string[] roles) =>
        (await (await server.AdminAsync()).PutMemberAsync(organization, userId, roles)).Expect(200);

    public static async Task RemoveMemberAsync(this TestServer server, string organization, string userId) =>
        (await (await server.AdminAsync()).DeleteAsync($"{OrganizationsPath}/{organization}/members/{userId}")).Expect(204);

    public static Task<Reply> SignInToAsync(
        this Endpoint http, string organization, string name = "ann", string scope = "offline_access") =>
        http.SignInAsync(name, scope: scope, more: $"organization={organization}");

    /// <summary>The server's API, with this user's token for the organization.</summary>
    public static async Task<Endpoint> AsMemberAsync(this TestServer server, string organization, string name = "ann") =>
        server.Http.As((await server.Http.SignInToAsync(organization, name, "account")).AccessToken);

    /// <summary>Creates a user who is a member with these roles, and gives the id.</summary>
    public static async Task<string> AddMemberAsync(this TestServer server, string organization, string name, params string[] roles)
    {
        var id = await server.AddUserAsync(name, email: $"{name}@example.com");
        await server.SetMemberAsync(organization, id, roles);
        return id;
    }

    public static Task<Reply> SwitchAsync(this Endpoint http, string refreshToken, string organization, string client = "spa") =>
        http.TokenAsync("grant_type=refresh_token", $"client_id={client}", $"refresh_token={refreshToken}", $"organization={organization}");
}
