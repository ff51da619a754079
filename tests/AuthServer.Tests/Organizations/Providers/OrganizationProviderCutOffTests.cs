using AuthServer.Accounts.Credentials;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Providers;

/// <summary>At both of Acme's providers, corp and second, the group staff gives the roles reader and writer.</summary>
public sealed class OrganizationProviderCutOffTests : IAsyncLifetime
{
    private const string Acme = $"{OrganizationsPath}/acme";
    private const string Corp = $"{Acme}/providers/corp";

    private ScriptedProvider _corp = null!;
    private TestServer _server = null!;
    private Endpoint _admin = null!;

    public async ValueTask InitializeAsync()
    {
        _corp = await ScriptedProvider.StartAsync();
        _server = await App.BorrowServerAsync(OptionalOrganizations, AllowLoopback, "Clients:mail:Organizations=Optional");
        _admin = await _server.AdminAsync();
        await _server.AddOrganizationAsync();
        await _server.AddVerifiedDomainAsync("acme", "acme.example");
        await _server.AddOrganizationRoleAsync("reader", "heroes:read");
        await _server.AddOrganizationRoleAsync("writer", "heroes:write");
        var fields = new { groups = new[] { new { name = "staff", roles = new[] { "reader", "writer" } } } };
        await _server.AddOrganizationProviderAsync("acme", _corp, "corp", fields);
        await _server.AddOrganizationProviderAsync("acme", _corp, "second", fields);
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _corp.DisposeAsync();
    }

    [Theory]
    [InlineData("disable", 1)]
    [InlineData("delete", 0)]
    [InlineData("move", 0)]
    [InlineData("change the client id", 0)]
    [InlineData("disable the organization", 1)]
    [InlineData("delete the organization", 0)]
    public async Task Sessions_and_roles_that_came_through_a_provider_end_with_it(string how, int linksLeft)
    {
        var (visit, tokens) = await SignInAsync("eve");
        var away = await new Visit(_server).GoAsync("/sign-in/corp");
        var ann = await _server.AsUserAsync();
        Assert.Equal(["reader", "writer"], tokens.Claims["org_roles"].Strings());

        var done = how switch
        {
            "disable" => await _admin.PatchAsync(Corp, new { enabled = false }),
            "delete" => await _admin.DeleteAsync(Corp),
            "move" => await _admin.PatchAsync(Corp, new { authority = $"{_corp.Address}/moved", clientSecret = "again" }),
            "change the client id" => await _admin.PatchAsync(Corp, new { clientId = "next" }),
            "disable the organization" => await _admin.PatchAsync(Acme, new { enabled = false }),
            _ => await _admin.DeleteAsync(Acme),
        };

        Assert.InRange(done.Status, 200, 204);
        (await _server.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Expect(401);
        (await App.Mail.RefreshAsync(_server, tokens)).Expect(400, "token_revoked");
        (await visit.GoAsync("/account")).Shows("Sign in");
        (await _corp.ReturnAsync(_server, away, "eve", ClaimsOf("eve"))).Shows("Sign in");
        (await ann.GetAsync("/api/v1/me")).Expect(200);
        Assert.Empty(await _server.ReadAsync(db => db.MembershipRoles.ToListAsync()));
        Assert.Equal(linksLeft, await _server.ReadAsync(db => db.ExternalIdentities.CountAsync()));
        Assert.Equal(how != "delete the organization", await _server.ReadAsync(db => db.Providers.AnyAsync()));
    }

    [Fact]
    public async Task Roles_from_elsewhere_and_other_providers_members_stay_and_enabling_lets_people_back_in()
    {
        var eve = $"{(await SignInAsync("eve")).Tokens.Claims["sub"]}";
        await _server.SetMemberAsync("acme", eve, "reader");
        await SignInAsync("eve");
        await _server.Get<Database>().WriteAsync(tx => tx.Db.MembershipRoles.Where(held => held.Role == "reader")
            .ExecuteUpdateAsync(set => set.SetProperty(held => held.Sources, RoleSources.Provider | RoleSources.Provisioning)));
        var (_, fay) = await SignInAsync("fay", "second");

        (await _admin.PatchAsync(Corp, new { enabled = false })).Expect(200);

        var left = await _server.ReadAsync(db => db.MembershipRoles.SingleAsync(held => held.UserId == Guid.Parse(eve)));
        Assert.Equal(("reader", RoleSources.Provisioning), (left.Role, left.Sources));
        Assert.Equal(["reader", "writer"], (await App.Mail.RefreshAsync(_server, fay)).Claims["org_roles"].Strings());
        (await new Visit(_server).GoAsync("/sign-in/corp")).Shows("Sign in", "no such provider");
        (await _admin.PatchAsync(Corp, new { enabled = true })).Expect(200);
        Assert.Equal(["reader", "writer"], (await SignInAsync("eve")).Tokens.Claims["org_roles"].Strings());
    }

    [Fact]
    public async Task Role_that_no_group_gives_any_more_goes_at_once_and_the_session_stays()
    {
        var (_, tokens) = await SignInAsync("eve");
        var fewer = new { groups = new[] { new { name = "staff", roles = new[] { "reader" } } } };

        (await _admin.PatchAsync($"{Acme}/providers/second", fewer)).Expect(200);
        (await _server.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Expect(200);
        (await _admin.PatchAsync(Corp, fewer)).Expect(200);

        (await _server.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Expect(401);
        Assert.Equal(["reader"], (await App.Mail.RefreshAsync(_server, tokens)).Claims["org_roles"].Strings());
    }

    [Fact]
    public async Task Next_issuer_cannot_sign_in_as_someone_who_linked_their_own_account_to_the_last()
    {
        await using var next = await ScriptedProvider.StartAsync();
        var userId = Guid.Parse(await _server.AddUserAsync("gus", email: "gus@acme.example"));
        await _server.AddRowsAsync([new IdentityLink { Source = "corp", Subject = "gus", UserId = userId }]);
        Assert.Equal($"{userId}", $"{(await SignInAsync("gus")).Tokens.Claims["sub"]}");

        (await _admin.PatchAsync(Corp, new { authority = next.Address, clientSecret = ScriptedProvider.Secret })).Expect(200);

        (await (await next.SignInAsync(_server, "gus", ClaimsOf("gus"))).GoAsync("/account")).Shows("Sign in");
    }

    [Fact]
    public async Task Provider_that_a_customer_can_take_away_is_the_last_way_in_only_for_the_customers_own_accounts()
    {
        await SignInAsync("eve");
        var userId = Guid.Parse((await _admin.PostAsync(Steps.Users, new { username = "gus" })).Expect(201)["id"]);
        await _server.AddRowsAsync([new IdentityLink { Source = "corp", Subject = "gus", UserId = userId }]);

        Assert.Equal((true, false), (await HasWayInAsync("eve@acme.example"), await HasWayInAsync("gus")));

        Task<bool> HasWayInAsync(string name) => _server.Get<Database>().WriteLockedAsync(async tx =>
            await _server.Get<SignInMethods>().CheckAnyLeftAsync(tx, await tx.Db.Users.SingleAsync(user => user.UserName == name)) is null);
    }

    [Fact]
    public async Task Customer_cannot_end_the_sessions_that_name_no_provider()
    {
        var userId = Guid.Parse(await _server.AddUserAsync("old"));
        var expiresAt = _server.Clock.GetUtcNow().AddHours(1);
        await _server.AddRowsAsync(
            [new Session { Id = Guid.NewGuid(), UserId = userId, Amr = [Session.FederatedAmr], ExpiresAt = expiresAt }]);

        (await _admin.DeleteAsync(Corp)).Expect(204);

        Assert.Null((await _server.ReadAsync(db => db.Sessions.SingleAsync())).EndedAt);
    }

    [Fact]
    public async Task Employee_gets_back_to_their_account_with_the_subject_that_another_client_id_gives_them()
    {
        var eve = $"{(await SignInAsync("eve")).Tokens.Claims["sub"]}";

        (await _admin.PatchAsync(Corp, new { clientId = "next" })).Expect(200);
        (await _admin.PatchAsync(Corp, new { clientId = "authserver" })).Expect(200);

        var visit = await _corp.SignInAsync(_server, "pairwise", ClaimsOf("eve"));
        Assert.Equal(eve, $"{(await App.Mail.EnterAsync(_server, visit, "organization=acme")).Claims["sub"]}");
    }

    [Fact]
    public async Task Unlinking_takes_back_the_roles_of_the_groups_and_no_others()
    {
        await _server.AddOrganizationRoleAsync("guide", "heroes:guide");
        var eve = $"{(await SignInAsync("eve")).Tokens.Claims["sub"]}";
        await _server.SetMemberAsync("acme", eve, "guide", "reader", "writer");

        (await _admin.DeleteAsync($"{Steps.Users}/{eve}/providers/corp")).Expect(204);

        Assert.Equal(["guide"], (await _admin.GetAsync($"{Acme}/members/{eve}")).Json["roles"].Strings());
    }

    private static object ClaimsOf(string name) => new { email = $"{name}@acme.example", groups = new[] { "staff" } };

    private async Task<(Visit Visit, Reply Tokens)> SignInAsync(string name, string provider = "corp")
    {
        var visit = await _corp.SignInAsync(_server, name, ClaimsOf(name), provider);
        return (visit, await App.Mail.EnterAsync(_server, visit, "organization=acme"));
    }
}
