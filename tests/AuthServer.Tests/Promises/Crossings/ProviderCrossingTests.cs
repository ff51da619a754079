using AuthServer.Mechanisms.Permissions;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;

namespace AuthServer.Tests.Promises.Crossings;

/// <summary>Providers where they meet roles, each other, local credentials and delegated administrators.</summary>
public sealed class ProviderCrossingTests(ProviderCrossingTests.Site site) : IClassFixture<ProviderCrossingTests.Site>
{
    private const string Providers = "/api/v1/providers";

    private TestServer Server => site.Server;

    private ScriptedProvider Corp => site.Corp;

    [Fact]
    public async Task Allowed_roles_hold_for_a_providers_user_and_follow_their_groups()
    {
        var outsider = await Corp.SignInAsync(Server, "temp");
        (await outsider.GoAsync(App.Notes.Authorize())).Last.Expect(403);
        (await outsider.GoAsync((await Television.AskAsync(Server)).Page)).Shows("You cannot use Living <room>");

        var member = await Corp.SignInAsync(Server, "temp", new { groups = new[] { "staff" } });
        var tokens = await App.Notes.EnterAsync(Server, member, "scope=account offline_access");
        var tv = await Television.AskAsync(Server);
        await tv.AllowAsync(member);

        await Corp.SignInAsync(Server, "temp");
        (await Server.Http.As(tokens.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        (await App.Notes.RefreshAsync(Server, tokens)).Expect(400, "role_required");
        (await tv.PollAsync()).Expect(400, "role_required");
    }

    [Fact]
    public async Task Tier_that_two_providers_have_raised_falls_back_to_the_users_own()
    {
        var id = await Server.AddUserAsync("both");
        var visit = await Visit.SignedInAsync(Server, "both");
        var member = new { groups = new[] { "staff" } };
        async Task<string> TierAsync() => (await (await Server.AdminAsync()).GetAsync($"{Steps.Users}/{id}"))["tier"];
        await LinkAsync(visit, "corp", "both", member);
        await LinkAsync(visit, "other", "both", member);
        Assert.Equal("1", await TierAsync());

        await Corp.SignInAsync(Server, "both");
        Assert.Equal("1", await TierAsync());
        await Corp.SignInAsync(Server, "both", id: "other");
        Assert.Equal("4", await TierAsync());

        await Corp.SignInAsync(Server, "both", member, "other");
        await Corp.SignInAsync(Server, "both", member);
        (await (await Server.AdminAsync()).DeleteAsync($"{Steps.Users}/{id}/providers/other")).Expect(204);
        Assert.Equal("2", await TierAsync());
        (await (await Server.AdminAsync()).DeleteAsync($"{Steps.Users}/{id}/providers/corp")).Expect(204);
        Assert.Equal("4", await TierAsync());
    }

    [Fact]
    public async Task Group_follows_its_role_through_a_new_name_and_never_gets_another_of_the_old()
    {
        var admin = await Server.AdminAsync();
        var role = $"/api/v1/roles/{await Server.AddRoleAsync("ops")}";
        var groups = new[] { new { name = "crew", roles = new[] { "OPS" } } };
        var provider = new { id = "third", authority = Corp.Address, clientId = "authserver", createUsers = true, groups };
        (await admin.PostAsync(Providers, provider)).Expect(201);
        async Task<string[]> RolesAsync() =>
            (await App.Mail.EnterAsync(Server, await Corp.SignInAsync(Server, "op", new { groups = new[] { "crew" } }, "third")))
                .Claims["roles"].Strings();
        Assert.Equal(["ops"], await RolesAsync());

        (await admin.PatchAsync(role, new { name = "support" })).Expect(200);
        await Server.AddRoleAsync("ops", Permission.All);
        Assert.Equal(["support"], await RolesAsync());

        (await admin.DeleteAsync(role)).Expect(204);
        await Server.AddRoleAsync("support", Permission.All);
        Assert.Empty(await RolesAsync());
    }

    [Fact]
    public async Task Provider_skips_neither_a_temporary_password_nor_a_passkey()
    {
        var id = await Server.AddUserAsync("local");
        await LinkAsync(await Visit.SignedInAsync(Server, "local"), "corp", "local");
        var temporary = new { password = "copper meadow sail 18", temporary = true };
        (await (await Server.AdminAsync()).PostAsync($"{Steps.Users}/{id}/password", temporary)).Expect(204);

        var visit = await Corp.SignInAsync(Server, "local");
        (await new Visit(Server) { Cookies = new(visit.Cookies) }.GoAsync("/account")).Shows("Sign in");
        (await visit.SubmitAsync($"new_password={CodeFlows.NewPassword}")).Shows("Profile");

        var user = Server.Http.As((await Server.Http.SignInAsync("local", CodeFlows.NewPassword, "account")).AccessToken);
        await user.AddAsync(new(Server.Named()), new { password = CodeFlows.NewPassword });
        visit = await Corp.SignInAsync(Server, "local", new { amr = new[] { "mfa" } });
        Assert.Contains("name=\"ticket\"", visit.Last.Text);
        (await visit.GoAsync("/account")).Shows("Sign in");
    }

    [Fact]
    public async Task Provider_that_was_asked_for_a_new_sign_in_and_reports_an_old_one_is_refused()
    {
        var now = Server.Clock.GetUtcNow();
        var old = new { auth_time = now.AddHours(-1).ToUnixTimeSeconds() };
        var visit = (await Corp.SignInAsync(Server, "idle", old)).Shows("Profile");
        var anew = App.Mail.Authorize("provider=corp", "max_age=0");

        (await Corp.ReturnAsync(Server, await visit.GoAsync(anew), "idle", old)).Shows("Sign in", "cannot be used at the moment");
        await Server.LogsAsync("auth_time");

        await Corp.ReturnAsync(Server, await visit.GoAsync(anew), "idle", new { auth_time = now.ToUnixTimeSeconds() });
        await App.Mail.TokensAsync(Server, visit);
    }

    [Fact]
    public async Task Nobody_offers_users_a_provider_of_their_own_making()
    {
        await Server.AddRoleAsync("manager", "authserver:*");
        await Server.AddUserAsync("manager", 1, roles: "manager");
        var manager = await Server.AsUserAsync("manager", "admin");
        var own = new { id = "own", authority = Corp.Address, clientId = "authserver" };

        (await manager.PostAsync(Providers, own)).Expect(403);
        (await manager.PostAsync(Providers, new { own.id, own.authority, own.clientId, type = "Keycloak" })).Expect(403);
        (await (await Server.AdminAsync()).PostAsync(Providers, own)).Expect(201);
        (await manager.PatchAsync($"{Providers}/own", new { authority = $"{Corp.Address}/mine" })).Expect(403);
        (await manager.PatchAsync($"{Providers}/own", new { displayName = "Ours" })).Expect(200);
    }

    private async Task LinkAsync(Visit visit, string provider, string subject, object? claims = null)
    {
        await visit.GoAsync("/account/providers");
        await visit.PostAsync("/account/providers?handler=link", visit.Fields($"provider={provider}"));
        (await Corp.ReturnAsync(Server, visit, subject, claims)).Shows("Linked accounts", "The accounts are linked");
    }

    /// <summary>The group staff gives tier 2 and the role clerk at corp, and tier 1 at other. Notes and the tv need that role.</summary>
    public sealed class Site : IAsyncLifetime
    {
        internal TestServer Server { get; private set; } = null!;

        internal ScriptedProvider Corp { get; private set; } = null!;

        public async ValueTask InitializeAsync()
        {
            Corp = await ScriptedProvider.StartAsync();
            Server = await App.StartServerAsync([
                .. PasskeySteps.Settings,
                .. Corp.Settings("corp", "CreateUsers=true", "Groups:0:Name=staff", "Groups:0:Roles=clerk", "Groups:0:Tier=2"),
                .. Corp.Settings("other", "Groups:0:Name=staff", "Groups:0:Tier=1"),
                .. Television.Settings, "Clients:tv:AllowedRoles=clerk", "Clients:notes:AllowedRoles=clerk",
            ]);
            await Server.AddRoleAsync("clerk");
        }

        public async ValueTask DisposeAsync()
        {
            await Server.DisposeAsync();
            await Corp.DisposeAsync();
        }
    }
}
