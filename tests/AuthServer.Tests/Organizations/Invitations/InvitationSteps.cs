using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Invitations;

internal static class InvitationSteps
{
    public const string Invitations = $"{OrganizationsPath}/acme/invitations";
    public const string Address = "bo@example.com";
    public const string Join = "Join an organization";
    public const string Void = "This invitation has expired, was withdrawn or was used";

    /// <summary>A server with the organization acme, and the roles reader and recruiter.</summary>
    public static async Task<TestServer> BorrowAsync(params string[] settings)
    {
        var server = await TestServer.BorrowAsync([OptionalOrganizations, .. settings]);
        await server.AddOrganizationAsync("acme", "Acme");
        await server.AddOrganizationRoleAsync("reader", "heroes:read");
        await server.AddOrganizationRoleAsync("recruiter", "org:members", "heroes:read");
        return server;
    }

    /// <summary>Adds ann to acme, and calls the API with her token for it.</summary>
    public static async Task<(string Id, Endpoint Http)> AddRecruiterAsync(this TestServer server)
    {
        var id = await server.AddUserAsync();
        await server.SetMemberAsync("acme", id, "recruiter");
        var token = (await server.Http.SignInToAsync("acme", scope: "account")).Expect(200)["access_token"];
        return (id, server.Http.With("Authorization", $"Bearer {token}"));
    }

    public static Task<Reply> InviteAsync(this Endpoint http, string email = Address, string role = "reader") =>
        http.PostAsync(Invitations, new { email, roles = new[] { role } });

    /// <summary>Invites as an administrator of the server.</summary>
    public static async Task<Reply> InviteAsync(this TestServer server, string email = Address, string role = "reader") =>
        (await (await server.AdminAsync()).InviteAsync(email, role)).Expect(200);

    public static string Link(this Reply invited) => new Uri(invited.Expect(200)["link"]).PathAndQuery;

    /// <summary>Sends the password form of the invitation's page, whether or not the page offers it.</summary>
    public static async Task<Visit> ChoosePasswordAsync(this TestServer server, string link, string password = CodeFlows.NewPassword)
    {
        var visit = await new Visit(server).GoAsync("/sign-in");
        return await visit.PostAsync($"{link}&handler=password", visit.Fields($"password={password}"));
    }

    public static Visit HasJoined(this Visit visit, string roles = "reader") =>
        visit.Shows("Organizations", "You have joined").Shows("Organizations", $"Roles: {roles}");

    public static async Task<Reply> MembersAsync(this TestServer server) =>
        (await (await server.AdminAsync()).GetAsync($"{OrganizationsPath}/acme/members")).Expect(200);

    public static async Task<Reply> ReadUserAsync(this TestServer server, string id) =>
        (await (await server.AdminAsync()).GetAsync($"{Steps.Users}/{id}")).Expect(200);
}
