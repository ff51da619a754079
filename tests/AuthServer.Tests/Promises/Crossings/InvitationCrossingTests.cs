using AuthServer.Mechanisms.Permissions;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;

namespace AuthServer.Tests.Promises.Crossings;

/// <summary>Invitations where they meet administrators, and accounts that are in use.</summary>
public sealed class InvitationCrossingTests
{
    private const string Void = "This invitation has expired or was used";

    [Fact]
    public async Task Link_that_a_help_desk_has_seen_does_not_open_an_account_that_has_gained_rights()
    {
        await using var mail = MailServer.Started();
        await using var server = await TestServer.StartAsync([.. mail.Settings, "Apis:orders:Claims:team=attributes.team"]);
        var role = await server.AddRoleAsync("helpdesk", Permission.UsersRead, Permission.UsersWrite);
        await server.AddUserAsync(roles: "helpdesk");
        var (admin, helpDesk) = (await server.AdminAsync(), await server.AsUserAsync(scope: "admin"));
        async Task<(string Id, string Link)> InviteAsync(Endpoint inviter, string? email = null, params string[] roles)
        {
            var id = (await admin.PostAsync(Steps.Users, new { username = $"{Guid.NewGuid():N}", email, roles })).Expect(201)["id"];
            var invited = (await inviter.PostAsync($"{Steps.Users}/{id}/invitation")).Expect(200);
            var link = email is null ? new Uri(invited["link"]).PathAndQuery : await mail.NextLinkAsync();
            (await new Visit(server).GoAsync(link)).Shows("Welcome", "Choose how");
            return (id, link);
        }

        var promotion = new { roles = new[] { "admin" } };
        foreach (var gain in new object[] { promotion, new { tier = 1 }, new { attributes = new { team = "red" } } })
        {
            var (id, link) = await InviteAsync(helpDesk);
            await server.ChangeUserAsync(id, gain);
            (await new Visit(server).GoAsync(link)).Shows("Welcome", Void);
        }

        // A link that only its owner has seen, or someone who holds everything, is as good as before.
        foreach (var (id, link) in new[] { await InviteAsync(helpDesk, "bo@example.com"), await InviteAsync(admin) })
        {
            await server.ChangeUserAsync(id, promotion);
            (await (await new Visit(server).GoAsync(link)).SubmitAsync($"password={TestServer.Password}")).Shows("Profile");
        }

        var (_, colleagues) = await InviteAsync(helpDesk, roles: "helpdesk");
        (await admin.PatchAsync($"/api/v1/roles/{role}", new { permissions = new[] { Permission.All } })).Expect(200);
        (await new Visit(server).GoAsync(colleagues)).Shows("Welcome", Void);
    }

    [Fact]
    public async Task Nobody_invites_themselves_and_accepting_shuts_out_whoever_was_in_the_account()
    {
        await using var corp = await ScriptedProvider.StartAsync();
        await using var server = await TestServer.StartAsync(corp.Settings("corp"));
        var id = await server.AddUserAsync(roles: "admin");
        var earlier = await server.AsUserAsync(scope: "admin");
        await server.DropPasswordAsync("ann");

        (await earlier.PostAsync($"{Steps.Users}/{id}/invitation")).Expect(409, "conflict");

        var invited = await (await server.AdminAsync()).PostAsync($"{Steps.Users}/{id}/invitation");
        var visit = await new Visit(server).GoAsync(new Uri(invited["link"]).PathAndQuery);
        (await corp.ReturnAsync(server, await visit.SubmitAsync(), "u1")).Shows("Profile", "You sign in as ann");
        (await earlier.GetAsync(Steps.Users)).Expect(401, "token_revoked");
    }
}
