using AuthServer.Storage.Entities;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.EntryPoints.Buttons;

/// <summary>The console's pages for users and roles.</summary>
internal sealed class UserButtons(Site site)
{
    private const string NewPassword = "amber lantern fog 93";

    private readonly TestServer _server = site.Server;
    private readonly TwoTabs _tabs = site.Tabs;

    public async Task PressAllAsync()
    {
        var id = await CreateAndEditAsync();
        await SessionsAsync(id);
        await CredentialsAsync(id);
        await StateAsync(id);
        await ListAsync();
        await RolesAsync();
    }

    private async Task<string> CreateAndEditAsync()
    {
        await _tabs.PressAsync(new("/console/users", "Create user", async () => (await _server.Http.SignInAsync("bea")).Expect(200))
        {
            Link = "New user",
            Fields = [("User name", "bea"), ("E-mail", "bea@example.com"), ("Given name", "Bea"), ("Password", TestServer.Password)],
            Mistake = ("E-mail", "no address"),
        });
        var id = $"{(await site.ReadAsync("users?search=bea")).Items.Single()["id"]}";
        var saved = site.Has($"users/{id}", new { givenName = "Beatrix", tier = 2, attributes = new { team = "red" } });
        await _tabs.PressAsync(new($"/console/users/{id}", "Save", saved)
        {
            Fields = [("Given name", "Beatrix"), ("Tier", "Tier 2"), ("Language", "de"), ("Attribute 1", "team"), ("Value 1", "red")],
            Mistake = ("Language", "no language"),
            StaleFields = [("Family name", "Stale")],
        });
        return id;
    }

    private async Task SessionsAsync(string id)
    {
        var sessions = $"users/{id}/sessions";
        (await _server.Http.SignInAsync("bea")).Expect(200);
        (await _server.Http.SignInAsync("bea")).Expect(200);
        var count = (await site.ReadAsync(sessions)).Items.Length;
        await _tabs.PressAsync(new($"/console/{sessions}", "End session", site.Lists(sessions, count - 1)) { Link = "End" });
        await _tabs.PressAsync(new($"/console/{sessions}", "End all sessions", site.Lists(sessions, 0))
        {
            Link = "End all",
            MayRepeat = true,
        });
    }

    private async Task CredentialsAsync(string id)
    {
        var (user, page) = ($"users/{id}", $"/console/users/{id}");
        await _server.EnrollAsync(await _server.AsUserAsync("bea"));
        await _tabs.PressAsync(new(page, "Reset second factor", site.Has(user, new { mfaEnabled = false }))
        {
            Link = "Reset second factor",
        });

        await (await _server.AsUserAsync("bea")).AddAsync(new SoftwareAuthenticator(_server.Named()));
        await _tabs.PressAsync(new($"{page}/passkeys", "Remove passkey", site.Lists($"{user}/passkeys", 0)) { Link = "Remove" });

        await _server.AddRowsAsync([new IdentityLink { Source = "corp", Subject = "bea", UserId = Guid.Parse(id) }]);
        await _tabs.PressAsync(new(page, "Unlink", site.Lists($"{user}/providers", 0)) { Link = "Unlink corp" });

        await _tabs.PressAsync(new(page, "Set password", async () => (await _server.Http.SignInAsync("bea", NewPassword)).Expect(200))
        {
            Link = "Set password",
            Fields = [("New password", NewPassword), ("The user must choose another at the next sign-in", "off")],
            Mistake = ("New password", "short"),
            MayRepeat = true,
        });

        var invited = (await site.CreateAsync("users", new { username = "cem" }))["id"];
        var tab = _tabs.First;
        await _tabs.PressAsync(new($"/console/users/{invited}", "Invite user", InvitationOpensAsync) { Link = "Invite", MayRepeat = true });

        // The stale tab's invitation takes the place of the first.
        async Task InvitationOpensAsync()
        {
            (await new Endpoint("").GetAsync(await tab.InnerTextAsync("#secret"))).Expect(200);
            tab = _tabs.Stale;
        }
    }

    private async Task StateAsync(string id)
    {
        var (user, page) = ($"users/{id}", $"/console/users/{id}");
        await Steps.AtOnceAsync(6, _ => _server.Http.From("203.0.113.7").SignInAsync("bea", "a wrong password"));
        await _tabs.PressAsync(new(page, "Unlock user", site.Has(user, new { lockedUntil = (string?)null }))
        {
            Link = "Unlock",
            MayRepeat = true,
        });
        await _tabs.PressAsync(new(page, "Disable user", site.Has(user, new { enabled = false })) { Link = "Disable" });
        await _tabs.PressAsync(new(page, "Enable user", site.Has(user, new { enabled = true })) { Link = "Enable" });
        await HandToScimAndBackAsync(user);
        await _tabs.PressAsync(new(page, "Delete user", site.IsGone(user)) { Link = "Delete" });
    }

    private async Task ListAsync()
    {
        await _tabs.PressAsync(new("/console/users", "Preview", site.Lists("users?search=dan", 0))
        {
            Link = "Import",
            Fields = [("File", "username,email\ndan,dan@example.com\ndana,dana@example.com\n")],
        });
        await _tabs.PressAsync(new(null, "Import 2 users", site.Lists("users?search=dan", 2)));
        await _tabs.PressAsync(new("/console/users", "Search", site.Shows("dana@example.com", without: "cem"))
        {
            Fields = [("Start of a user name or e-mail address", "dan")],
        });

        foreach (var (path, button) in new[] { ("/console/users", "Export"), ("/console/users?search=cem", "Export all users") })
        {
            var download = await _tabs.First.RunAndWaitForDownloadAsync(() => _tabs.ClickAsync(path, button));
            Assert.Contains("dana@example.com", await File.ReadAllTextAsync(await download.PathAsync()));
        }
    }

    private async Task RolesAsync()
    {
        const string Permissions = "Permissions in your APIs";
        var created = site.Has("roles?search=clerk", new { permissions = new[] { "orders:read" } });
        await _tabs.PressAsync(new("/console/roles", "Create role", created)
        {
            Link = "New role",
            Fields = [("Name", "clerk"), (Permissions, "orders:read")],
            Mistake = (Permissions, "no permission"),
        });
        var role = $"roles/{(await site.ReadAsync("roles?search=clerk")).Items.Single()["id"]}";
        await _tabs.PressAsync(new($"/console/{role}", "Save", site.Has(role, new { name = "cashier", permissions = new[] { "orders:*" } }))
        {
            Fields = [("Name", "cashier"), (Permissions, "orders:*")],
            Mistake = ("Name", "admin"),
            StaleFields = [("Users with this role need a second factor", "on")],
        });
        await _tabs.PressAsync(new("/console/roles", "Search", site.Shows("cashier", without: "admin"))
        {
            Fields = [("Start of a role's name", "cash")],
        });
        await HandToScimAndBackAsync(role);
        await _tabs.PressAsync(new($"/console/{role}", "Delete role", site.IsGone(role)) { Link = "Delete" });
    }

    private async Task HandToScimAndBackAsync(string record)
    {
        var (page, link) = ($"/console/{record}", $"{record}/provisioning");
        await _tabs.PressAsync(new(page, "Hand to SCIM", site.Has(link, new { linked = true })) { Link = "Hand to SCIM" });
        await _tabs.PressAsync(new(page, "Take back", site.Has(link, new { linked = false })) { Link = "Take back from SCIM" });
    }
}
