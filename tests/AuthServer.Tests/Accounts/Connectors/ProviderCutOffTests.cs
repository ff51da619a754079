using AuthServer.Accounts.Connectors.Providers;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Nodes;
using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.Console;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>At the provider corp, the group ops gives the role admin and tier 1.</summary>
public sealed class ProviderCutOffTests : IAsyncLifetime
{
    private const string Providers = "/api/v1/providers";
    private const string Corp = $"{Providers}/corp";

    private static readonly object Operator = new { groups = new[] { "ops" }, preferred_username = "op", department = "it" };

    private ScriptedProvider _corp = null!;
    private TestServer _server = null!;
    private Endpoint _admin = null!;

    private Database Database => _server.Get<Database>();

    public async ValueTask InitializeAsync()
    {
        _corp = await ScriptedProvider.StartAsync();
        _server = await App.BorrowServerAsync(Television.Settings);
        _admin = await _server.AdminAsync();
        var other = new { id = "other", authority = _corp.Address, clientId = "authserver", createUsers = true };
        (await _admin.PostAsync(Providers, other)).Expect(201);
        var groups = new[] { new { name = "ops", roles = new[] { "admin" }, tier = 1 } };
        var attributes = new { dept = "department" };
        (await _admin.PostAsync(
            Providers, new { id = "corp", authority = _corp.Address, clientId = "authserver", createUsers = true, groups, attributes }))
            .Expect(201);
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _corp.DisposeAsync();
    }

    [Theory]
    [InlineData("disable")]
    [InlineData("delete")]
    [InlineData("disable in the console")]
    [InlineData("delete in the console")]
    public async Task Nothing_that_came_through_a_provider_outlasts_its_cut_off(string how)
    {
        var boss = await _server.ManageAsync();
        var visit = await _corp.SignInAsync(_server, "op", Operator);
        var mail = await App.Mail.EnterAsync(_server, visit, "scope=openid account offline_access");
        (await _server.Http.As(mail.AccessToken).PostAsync("/api/v1/me/password", new { newPassword = TestServer.Password })).Expect(204);
        var byPassword = await _server.Http.SignInAsync("op", scope: "admin offline_access");
        (await _server.Http.As(byPassword.AccessToken).GetAsync(Steps.Users)).Expect(200);

        visit = await _corp.SignInAsync(_server, "op", Operator);
        var code = (await visit.GoAsync(App.Notes.Authorize())).Answer["code"];
        var (tv, waitingTv) = (await Television.AskAsync(_server), await Television.AskAsync(_server));
        await tv.AllowAsync(visit);
        await waitingTv.AllowAsync(visit);
        var onTv = (await tv.PollAsync()).Expect(200);
        var away = await new Visit(_server).GoAsync("/sign-in/corp");
        var halfway = await _corp.ReturnAsync(_server, await new Visit(_server).GoAsync("/sign-in/corp?mfa=true"), "op", Operator);
        halfway.Shows("Set up a second factor");
        var bystander = await _corp.SignInAsync(_server, "op", id: "other");

        var done = how switch
        {
            "disable" => await _admin.PatchAsync(Corp, new { enabled = false }),
            "delete" => await _admin.DeleteAsync($"{Corp}?cutOff=true"),
            "disable in the console" => (await boss.SendAsync("/console/providers/corp/confirm/disable")).Shows("corp", "is disabled").Last,
            _ => (await boss.SendAsync("/console/providers/corp/delete", "cutOff=true")).Shows("Providers", "It is removed").Last,
        };

        Assert.InRange(done.Status, 200, 204);
        Assert.Equal("4", await StandingAsync("op"));
        (await _server.Http.As(mail.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        (await App.Mail.RefreshAsync(_server, mail)).Expect(400, "token_revoked");
        (await _server.Http.RefreshAsync(onTv.RefreshToken, client: "tv")).Expect(400, "token_revoked");
        (await waitingTv.PollAsync()).Expect(400, "token_revoked");
        (await App.Notes.RedeemAsync(_server, code)).Expect(400, "token_revoked");
        Assert.DoesNotContain("/sign-in/corp", (await visit.GoAsync("/account")).Shows("Sign in", "/sign-in/other").Last.Text);
        (await _corp.ReturnAsync(_server, away, "op", Operator)).Shows("Sign in", "no such provider");
        (await halfway.SubmitAsync("code=000000")).Shows("Sign in", "Start again");

        (await _server.Http.As(byPassword.AccessToken).GetAsync(Steps.Users)).Expect(401, "token_revoked");
        (await _server.Http.As((await _server.Http.RefreshAsync(byPassword.RefreshToken)).AccessToken).GetAsync(Steps.Users)).Expect(403);
        (await bystander.GoAsync("/account")).Shows("Profile");
        Assert.Equal(how.StartsWith("delete", StringComparison.Ordinal) ? 404 : 200, (await _admin.GetAsync(Corp)).Status);
    }

    [Fact]
    public async Task What_is_the_users_own_stays_and_enabling_lets_them_back_in()
    {
        await _server.AddRoleAsync("own");
        await _server.AddUserAsync("bob", 3, roles: "own");
        var byPassword = await Visit.SignedInAsync(_server, "bob");
        await LinkAsync(byPassword, "corp");
        await LinkAsync(byPassword, "other");
        var byOther = await _corp.SignInAsync(_server, "bob", id: "other");
        var renewed = await _corp.SignInAsync(_server, "bob", Operator);
        var mail = await App.Mail.EnterAsync(_server, renewed);
        await (await renewed.GoAsync("/sign-in")).SignInAsync("bob");
        await _corp.SignInAsync(_server, "only", new { preferred_username = "only" });
        var boss = await _server.ManageAsync();
        Assert.Equal("1 admin,own it", await StandingAsync("bob"));

        Assert.Equal("false", (await _admin.PatchAsync(Corp, new { enabled = false }))["enabled"]);

        Assert.Equal("3 own", await StandingAsync("bob"));
        (await App.Mail.RefreshAsync(_server, mail)).Expect(400, "token_revoked");
        foreach (var visit in (Visit[])[byPassword, byOther, renewed])
        {
            (await visit.GoAsync("/account")).Shows("Profile");
        }

        var only = (await _admin.GetAsync($"{Steps.Users}?search=only")).Items.Each("id").Single();
        Assert.NotEmpty((await _admin.PostAsync($"{Steps.Users}/{only}/invitation", new { }))["link"]);

        (await boss.SendAsync("/console/providers/corp/confirm/enable")).Shows("corp", "saved");
        var again = (await _corp.SignInAsync(_server, "bob", Operator)).Shows("Profile");
        Assert.Equal("1 admin,own it", await StandingAsync("bob"));

        (await _admin.DeleteAsync($"{Corp}?cutOff=maybe")).Expect(400);
        (await _admin.DeleteAsync($"{Corp}?cut_off=true")).Expect(400);
        (await _admin.DeleteAsync(Corp)).Expect(204);
        (await again.GoAsync("/account")).Shows("Profile");
        Assert.Equal("1 admin,own it", await StandingAsync("bob"));
    }

    [Fact]
    public async Task Answer_that_is_held_back_until_after_the_cut_off_gives_nothing()
    {
        await _corp.SignInAsync(_server, "op", Operator);
        Task<Reply>? disabling = null;
        _corp.BeforeTokens = () => disabling = _admin.PatchAsync(Corp, new { enabled = false });

        (await _corp.SignInAsync(_server, "op", Operator)).Shows("Sign in");

        (await disabling!).Expect(200);
        Assert.Equal("4", await StandingAsync("op"));
    }

    [Fact]
    public async Task Answer_that_is_held_back_until_another_provider_has_the_id_gives_nothing()
    {
        var successor = new { id = "corp", type = "GitHub", clientId = "c" };
        Reply? created = null;
        _corp.BeforeTokens = async () =>
        {
            await _admin.DeleteAsync($"{Corp}?cutOff=true");
            created = await _admin.PostAsync(Providers, successor);
        };

        (await _corp.SignInAsync(_server, "op", Operator)).Shows("Sign in", "Start again");

        created!.Expect(201);
        Assert.Empty((await _admin.GetAsync($"{Steps.Users}?search=op")).Items);
    }

    [Fact]
    public async Task Enabling_revives_no_sign_in_from_before_the_cut_off()
    {
        var halfway = await _corp.ReturnAsync(_server, await new Visit(_server).GoAsync("/sign-in/corp?mfa=true"), "op", Operator);
        halfway.Shows("Set up a second factor");

        (await _admin.PatchAsync(Corp, new { enabled = false })).Expect(200);
        (await _admin.PatchAsync(Corp, new { enabled = true })).Expect(200);

        (await halfway.SubmitAsync("code=000000")).Shows("Sign in", "Start again");
    }

    [Fact]
    public async Task Sessions_that_name_no_provider_end_if_it_may_have_been_this_one()
    {
        var linked = await _corp.SignInAsync(_server, "op", Operator);
        var mail = await App.Mail.EnterAsync(_server, linked);
        var unlinked = await _corp.SignInAsync(_server, "gone");
        var elsewhere = await _corp.SignInAsync(_server, "far", id: "other");
        var local = await Visit.SignedInAsync(_server);
        await LinkAsync(local, "corp");
        await Database.WriteAsync(async tx =>
        {
            await tx.Db.Sessions.ExecuteUpdateAsync(set => set.SetProperty(session => session.Connector, (string?)null));
            await tx.Db.ExternalIdentities.Where(link => link.Subject == "gone").ExecuteDeleteAsync();
        });

        (await _admin.PatchAsync(Corp, new { enabled = false })).Expect(200);

        (await linked.GoAsync("/account")).Shows("Sign in");
        (await unlinked.GoAsync("/account")).Shows("Sign in");
        (await App.Mail.RefreshAsync(_server, mail)).Expect(400, "token_revoked");
        (await elsewhere.GoAsync("/account")).Shows("Profile");
        (await local.GoAsync("/account")).Shows("Profile");
    }

    /// <summary>An older node leaves no trace when it renews such a session through another of the user's providers.</summary>
    [Fact]
    public async Task Session_that_an_older_node_could_have_renewed_ends_with_any_provider_of_its_user()
    {
        await _server.AddUserAsync("bob");
        var byPassword = await Visit.SignedInAsync(_server, "bob");
        await LinkAsync(byPassword, "corp");
        await LinkAsync(byPassword, "other");
        await Database.WriteLockedAsync(async tx =>
        {
            tx.State.MinimumVersion = ClusterVersion.OfRelease110;
            await tx.Db.Nodes.AddAsync(new() { Id = "old", Machine = "old-host", LiveUntil = tx.Now.AddHours(1) });
        });
        var byOther = (await _corp.SignInAsync(_server, "bob", id: "other")).Shows("Profile");
        await Database.WriteAsync(tx => tx.Db.Nodes.Where(node => node.Id == "old").ExecuteDeleteAsync());

        (await _admin.PatchAsync(Corp, new { enabled = false })).Expect(200);

        (await byOther.GoAsync("/account")).Shows("Sign in");
        (await byPassword.GoAsync("/account")).Shows("Profile");
    }

    [Fact]
    public async Task It_takes_every_permission_and_the_only_administrator_is_warned_but_not_stopped()
    {
        var op = await _corp.SignInAsync(_server, "op", Operator);
        var hub = new { id = "hub", type = "GitHub", clientId = "c" };
        (await _admin.PostAsync(Providers, hub)).Expect(201);
        await _server.AddRoleAsync("manager", "authserver:*");
        var id = Guid.Parse(await _server.AddUserAsync("manager", 1, roles: "manager"));
        var manager = await _server.AsUserAsync("manager", "admin");
        (await manager.PatchAsync($"{Providers}/hub", new { enabled = false })).Expect(200);
        await Database.WriteAsync(async tx =>
            await tx.Db.ExternalIdentities.AddAsync(new() { Source = "hub", Subject = "1", UserId = id, CreatedAt = tx.Now }));

        (await manager.PatchAsync($"{Providers}/hub", new { enabled = true })).Expect(403);
        (await _admin.PatchAsync($"{Providers}/hub", new { enabled = true })).Expect(200);
        (await manager.PatchAsync($"{Providers}/hub", new { enabled = false })).Expect(403);
        (await manager.DeleteAsync($"{Providers}/hub?cutOff=true")).Expect(403);
        (await _admin.With("If-Match", "\"stale\"").DeleteAsync($"{Corp}?cutOff=true")).Expect(412);

        (await op.GoAsync("/console/providers/corp/confirm/disable")).Shows("Disable corp?", "no local administrator can sign in");
        (await op.SubmitAsync()).Shows("Sign in");
        Assert.Equal("4", await StandingAsync("op"));
    }

    [Fact]
    public async Task Settings_cut_a_provider_off_once_no_older_node_is_left()
    {
        var visit = await _corp.SignInAsync(_server, "op", Operator);
        string[] settings = _corp.Settings("corp", "Groups:0:Name=ops", "Groups:0:Roles=admin", "Attributes:dept=department");
        await Database.WriteAsync(async tx =>
            await tx.Db.Nodes.AddAsync(new() { Id = "old", Machine = "old-host", LiveUntil = tx.Now.AddHours(1) }));

        Assert.Contains("old-host", (await _admin.PatchAsync(Corp, new { enabled = false })).Expect(409).Text);
        (await _admin.DeleteAsync($"{Corp}?cutOff=true")).Expect(409);
        await _server.RestartAsync([.. settings, "Providers:corp:Enabled=false"]);
        Assert.Contains("old-host", await _server.LogsAsync("Providers:corp:Enabled is false"));
        Assert.Equal("true", (await _admin.GetAsync(Corp))["enabled"]);

        await Database.WriteAsync(tx => tx.Db.Nodes.Where(node => node.Id == "old").ExecuteDeleteAsync());
        await _server.Get<NodeMembership>().BeatAsync();

        Assert.Equal(("false", "4"), ((await _admin.GetAsync(Corp))["enabled"], await StandingAsync("op")));
        (await visit.GoAsync("/account")).Shows("Sign in");
    }

    [Fact]
    public async Task Provider_that_has_left_the_settings_is_cut_off_by_adding_it_disabled()
    {
        await _server.RestartAsync(_corp.Settings("corp", "CreateUsers=true", "Groups:0:Name=ops", "Groups:0:Roles=admin"));
        var visit = await _corp.SignInAsync(_server, "op", Operator);
        await _server.RestartAsync();
        await _server.LogsAsync("corp has left the settings");
        Assert.Equal("4 admin", await StandingAsync("op"));

        (await _admin.PostAsync(Providers, new { id = "corp", authority = _corp.Address, clientId = "c", enabled = false })).Expect(201);

        Assert.Equal(("false", "4"), ((await _admin.GetAsync(Corp))["enabled"], await StandingAsync("op")));
        (await visit.GoAsync("/account")).Shows("Sign in");
    }

    [Fact]
    public async Task Many_users_lose_their_roles_in_batches_with_administrators_first()
    {
        var clerk = Guid.Parse(await _server.AddRoleAsync("clerk"));
        Task<int> ClerksAsync() => Database.ReadAsync(db => db.UserRoles.CountAsync(held => held.RoleId == clerk));
        await AddClerksAsync(clerk, "early");
        await _corp.SignInAsync(_server, "op", Operator);

        // All that a node has done if it dies after the first commit.
        await Database.WriteLockedAsync(async tx =>
        {
            var provider = await tx.Db.Providers.AsTracking().SingleAsync(row => row.Id == "corp");
            provider.Enabled = false;
            await ProviderCutOff.BeginAsync(tx, provider);
            Assert.Contains(tx.Audited, entry => entry is { Kind: "user.updated", Username: "op" });
        });
        await _server.Get<ProviderCutOff>().Execute(null!, CancellationToken.None);
        Assert.Equal(0, await ClerksAsync());

        (await _admin.PatchAsync(Corp, new { enabled = true })).Expect(200);
        await AddClerksAsync(clerk, "late");
        (await _admin.DeleteAsync($"{Corp}?cutOff=true")).Expect(204);
        Assert.Equal(0, await ClerksAsync());
    }

    private Task AddClerksAsync(Guid roleId, string prefix) => Database.WriteAsync(async tx =>
    {
        var role = await tx.Db.Roles.AsTracking().SingleAsync(row => row.Id == roleId);
        foreach (var name in Enumerable.Range(0, (2 * ProviderCutOff.BatchSize) + 1).Select(number => $"{prefix}{number}"))
        {
            var user = UserFields.NewUser(tx.Now);
            UserFields.Apply(user, new() { Username = name });
            user.Roles.Add(role);
            user.Identities.Add(new() { Source = "corp", Subject = name, CreatedAt = tx.Now, GivenRoles = [$"{roleId}"], OwnTier = 4 });
            tx.Db.Users.Add(user);
        }
    });

    private async Task LinkAsync(Visit visit, string provider)
    {
        await visit.GoAsync("/account/providers");
        await visit.PostAsync("/account/providers?handler=link", visit.Fields($"provider={provider}"));
        (await _corp.ReturnAsync(_server, visit, "bob")).Shows("Linked accounts", "The accounts are linked");
    }

    private async Task<string> StandingAsync(string name)
    {
        var user = (await _admin.GetAsync($"{Steps.Users}?search={name}")).Items.Single(one => (string?)one["username"] == name);
        return $"{user["tier"]} {string.Join(',', user["roles"].Strings().Order())} {user["attributes"]?["dept"]}".Trim();
    }
}
