using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Organizations.Tokens.TwoCompanies;
using static AuthServer.Tests.OrganizationSteps;
using Node = AuthServer.Storage.Entities.Node;

namespace AuthServer.Tests.Organizations.Tokens;

public sealed class OrganizationSwitchTests
{
    private static readonly TimeSpan PastTheLeeway = TimeSpan.FromMinutes(1);

    [Fact]
    public async Task Refresh_switches_and_the_session_keeps_the_last_organization()
    {
        await using var site = await BorrowAsync(OptionalOrganizations);
        var first = await site.Http.SignInAsync(scope: "offline_access account");

        var acme = await site.Http.SwitchAsync(first.RefreshToken, "ACME");
        var globex = await site.Http.SwitchAsync(acme.RefreshToken, site.Globex);
        var same = await site.Http.SwitchAsync(globex.RefreshToken, "globex");
        var kept = await site.Http.RefreshAsync(same.RefreshToken);

        Assert.Equal([null, "acme", "globex", "globex", "globex"], new[] { first, acme, globex, same, kept }.Select(SlugOf));
        Assert.Equal(["owner"], kept.Claims["org_roles"].Strings());
        var sessions = await site.Http.As(kept.AccessToken).GetAsync("/api/v1/me/sessions");
        Assert.Equal([site.Globex], sessions.Items.Each("organizationId"));

        var switches = await site.AuditAsync("session.switched");
        Assert.Equal([site.Acme, site.Globex], switches.Select(entry => $"{entry.OrganizationId}"));
        Assert.All(switches, entry => Assert.Equal((string?)first.Claims["sid"], entry.Detail));
    }

    [Fact]
    public async Task Refused_switch_spends_nothing()
    {
        await using var site = await BorrowAsync(OptionalOrganizations);
        var token = (await site.Http.SignInToAsync("acme")).RefreshToken;

        var refused = (await site.Http.SwitchAsync(token, "initech")).Expect(400, "not_a_member");
        site.Server.Clock.Advance(PastTheLeeway);

        Assert.Equal(["acme", "globex"], ChoicesIn(refused));
        Assert.Equal("acme", SlugOf(await site.Http.RefreshAsync(token)));
        Assert.Null(Assert.Single(await site.AuditAsync("token.refused")).OrganizationId);
    }

    [Fact]
    public async Task Session_that_has_lost_its_organization_can_switch_to_one_that_is_left()
    {
        await using var site = await BorrowAsync(RequiredOrganizations);
        var token = (await site.Http.SignInToAsync("acme")).RefreshToken;
        await site.Server.RemoveMemberAsync("acme", site.Ann);

        var refused = (await site.Http.RefreshAsync(token)).Expect(400, "not_a_member");
        site.Server.Clock.Advance(PastTheLeeway);

        Assert.Equal(["globex"], ChoicesIn(refused));
        Assert.Equal("globex", SlugOf(await site.Http.SwitchAsync(token, "globex")));
    }

    [Fact]
    public async Task Session_must_choose_once_its_client_requires_an_organization_and_has_none_once_it_stops_using_them()
    {
        await using var site = await BorrowAsync();
        var (admin, http) = (await site.Server.AdminAsync(), site.Http);
        (await admin.PostAsync("/api/v1/clients", new { id = "app", grants = (string[])["password", "refresh_token"] })).Expect(201);
        var token = (await http.SignInAsync(client: "app")).RefreshToken;

        (await admin.PatchAsync("/api/v1/clients/app", new { organizations = "required" })).Expect(200);
        var asked = (await http.RefreshAsync(token, client: "app")).Expect(400, "organization_required");
        Assert.Equal(["acme", "globex"], ChoicesIn(asked));
        Assert.Null(asked.Json["organization_token"]);
        token = (await http.SwitchAsync(token, "acme", "app")).RefreshToken;

        (await admin.PatchAsync("/api/v1/clients/app", new { organizations = "None" })).Expect(200);
        Assert.Null(SlugOf(await http.RefreshAsync(token, client: "app")));
        Assert.Equal([""], (await admin.GetAsync($"{Steps.Users}/{site.Ann}/sessions")).Items.Each("organizationId"));
    }

    [Fact]
    public async Task Tabs_that_share_a_refresh_token_each_get_their_organization_and_one_successor()
    {
        await using var site = await BorrowAsync(OptionalOrganizations);
        var token = (await site.Http.SignInAsync()).RefreshToken;
        string[] wanted = ["acme", "globex", "acme", "globex", "acme", "globex"];

        var replies = await Steps.AtOnceAsync(wanted.Length, turn => site.Http.SwitchAsync(token, wanted[turn]));

        Assert.Equal(wanted, replies.Select(SlugOf));
        Assert.Single(replies.Select(reply => reply.RefreshToken).Distinct());
    }

    [Fact]
    public async Task Refresh_at_the_same_moment_does_not_undo_a_switch()
    {
        await using var site = await BorrowAsync(OptionalOrganizations);
        var token = (await site.Http.SignInToAsync("acme")).RefreshToken;

        foreach (var wanted in new[] { "globex", "acme", "globex", "acme" })
        {
            var replies = await Steps.AtOnceAsync(6, turn => site.Http.SwitchAsync(token, turn == 0 ? wanted : ""));
            var after = await site.Http.RefreshAsync(replies[0].RefreshToken);

            Assert.Equal(wanted, SlugOf(after));
            token = after.RefreshToken;
        }
    }

    [Fact]
    public async Task Refresh_token_of_an_earlier_release_switches_too()
    {
        await using var server = await TestServer.StartAsync(OptionalOrganizations);
        await SetUpAsync(server);
        await server.AddRowsAsync([new Node { Id = "old", Machine = "old", LiveUntil = server.Clock.GetUtcNow().AddSeconds(35) }]);
        await server.Database.ScalarAsync("""UPDATE "ServerState" SET "MinimumVersion" = 2""");
        var legacy = (await server.Http.SignInAsync()).RefreshToken;
        Assert.Equal(1, await server.CountAsync(db => db.LegacyRefreshTokens));
        await server.Database.ScalarAsync("""UPDATE "ServerState" SET "MinimumVersion" = 3""");

        var switched = await server.Http.SwitchAsync(legacy, "globex");

        Assert.Equal("globex", SlugOf(await server.Http.RefreshAsync(switched.RefreshToken)));
    }

    [Theory]
    [InlineData("openid offline_access", false)]
    [InlineData("openid offline_access organizations", true)]
    public async Task Third_party_learns_of_other_organizations_only_with_the_users_consent(string scope, bool isAllowed)
    {
        await using var site = await BorrowAsync([.. App.Mail.Settings(firstParty: false), "Clients:mail:Organizations=Optional"]);
        var visit = await (await Visit.SignedInAsync(site.Server, "ann")).GoAsync(App.Mail.Authorize($"scope={scope}"));
        Assert.Equal(isAllowed, visit.Last.Text.Contains("See your organizations", StringComparison.Ordinal));
        var tokens = await App.Mail.TokensAsync(site.Server, await visit.SubmitAsync("decision=allow"));

        var refused = (await site.Http.SwitchAsync(tokens.RefreshToken, "initech", "mail")).Expect(400, "not_a_member");
        var userInfo = (await site.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Expect(200);

        Assert.All([refused, userInfo], reply => Assert.Equal(isAllowed, reply.Json["organizations"] is not null));
    }

    [Fact]
    public async Task End_of_a_session_is_in_its_organizations_log_only_while_the_user_is_a_member()
    {
        await using var site = await BorrowAsync(OptionalOrganizations);
        Reply[] sessions = [await site.Http.SignInToAsync("acme"), await site.Http.SignInToAsync("globex")];
        await site.Server.RemoveMemberAsync("globex", site.Ann);

        foreach (var tokens in sessions)
        {
            (await site.Http.FormAsync("/connect/revocation", "client_id=spa", $"token={tokens.RefreshToken}")).Expect(200);
        }

        Assert.Equal([site.Acme, ""], (await site.AuditAsync("session.ended")).Select(entry => $"{entry.OrganizationId}"));
    }
}
