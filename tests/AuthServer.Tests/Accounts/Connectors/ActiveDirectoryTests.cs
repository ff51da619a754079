using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>The tests share one domain, so each has users of its own.</summary>
[RunsOnce, Slow]
public sealed class ActiveDirectoryTests(Samba samba) : IClassFixture<Samba>
{
    [Theory]
    [InlineData("expired", "accountExpires: 130000000000000000", "accountExpires: 0", "account_expired")]
    [InlineData("disabled", "userAccountControl: 514", "userAccountControl: 512", "account_disabled")]
    [InlineData("reset", "pwdLastSet: 0", "pwdLastSet: -1", "password_expired")]
    public async Task Account_that_cannot_sign_in_cannot_refresh_and_only_its_owner_is_told_why(
        string name, string change, string undo, string code)
    {
        await using var server = await ServerAsync();
        await samba.AddUserAsync(name);
        var session = (await server.Http.SignInAsync(name, Samba.Password, "offline_access account")).Expect(200);

        await samba.SetAsync(name, change);

        (await server.Http.RefreshAsync(session.RefreshToken)).Expect(400, code);
        (await server.Http.As(session.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        (await server.Http.SignInAsync(name, "wrong")).Expect(400, "invalid_credentials");
        for (var tries = 0; tries < 6; tries++)
        {
            (await server.Http.SignInAsync(name, Samba.Password)).Expect(400, code);
        }

        await samba.SetAsync(name, undo);
        (await server.Http.SignInAsync(name, Samba.Password)).Expect(200);
    }

    [Fact]
    public async Task Session_lasts_until_the_account_expires()
    {
        await using var server = await ServerAsync();
        await samba.AddUserAsync("temp", $"accountExpires: {server.Clock.GetUtcNow().AddMinutes(5).ToFileTime()}");
        var visit = await new Visit(server).GoAsync("/account");
        (await visit.SignInAsync("temp", Samba.Password)).Shows("Profile");

        server.Clock.Advance(TimeSpan.FromMinutes(6));

        (await visit.GoAsync("/account")).Shows("Sign in");
    }

    [Fact]
    public async Task Page_says_why_the_right_password_is_not_enough()
    {
        await using var server = await ServerAsync();
        await samba.AddUserAsync("newcomer", "pwdLastSet: 0");
        await samba.AddUserAsync("night", $"logonHours:: {Convert.ToBase64String(new byte[21])}");
        var visit = await new Visit(server).GoAsync("/account");

        (await visit.SignInAsync("newcomer", Samba.Password)).Shows("Sign in", "must be changed");
        (await visit.SignInAsync("night", Samba.Password)).Shows("Sign in", "at this time");

        Assert.Empty((await (await server.AdminAsync()).GetAsync(Steps.Users)).Items);
    }

    [Theory]
    [InlineData("ann", "sAMAccountName")]
    [InlineData("amy", "userPrincipalName")]
    public async Task Every_name_that_Windows_takes_reaches_one_record(string name, string nameAttribute)
    {
        await using var server = await ServerAsync($"Ldap:NameAttribute={nameAttribute}");
        await samba.AddUserAsync(name, $"userPrincipalName: {name}.lee@example.com", $"mail: {name}@mail.example");
        await samba.AddUserAsync($"adm-{name}", $"userPrincipalName: adm-{name}@example.com", $"mail: {name}.lee@example.com");
        string[] right = [$"{name}.LEE@example.com", $"{name}@mail.example", $"{name}@Corp.test", $@"corp\{name}", $@"corp.test\{name}"];
        string[] wrong =
            [$"{name}@other.test", $"{name}@corp", $"{name} @corp.test", $@"OTHER\{name}", $@"*\{name}", $@"\{name}", @"CORP\"];

        foreach (var typed in right)
        {
            (await server.Http.SignInAsync(typed, Samba.Password)).Expect(200);
        }

        foreach (var typed in wrong)
        {
            (await server.Http.SignInAsync(typed, Samba.Password)).Expect(400, "invalid_credentials");
        }

        Assert.Equal([$"{name}@mail.example"], (await (await server.AdminAsync()).GetAsync(Steps.Users)).Items.Each("email"));
    }

    [Fact]
    public async Task Domain_before_the_name_buys_no_more_guesses_and_opens_no_local_account()
    {
        await using var server = await ServerAsync();
        await samba.AddUserAsync("bob");
        await server.AddUserAsync("local");
        await server.AddUserAsync(@"OLD\bob");

        await Steps.AtOnceAsync(5, _ => server.Http.SignInAsync(@"CORP\bob", "wrong"));

        (await server.Http.SignInAsync(@"OLD\bob")).Expect(200);
        (await server.Http.SignInAsync("bob", Samba.Password)).Expect(429, "account_locked");
        (await server.Http.SignInAsync(@"corp.test\bob", Samba.Password)).Expect(429, "account_locked");
        (await server.Http.SignInAsync(@"CORP\local")).Expect(400, "invalid_credentials");
    }

    [Fact]
    public async Task Primary_group_counts_and_so_do_the_groups_that_it_is_in()
    {
        string[] groups = ["Domain Users", "everyone", "team", "division", "Domain Admins"];
        await samba.StartAsync();
        await samba.AddUserAsync("cyd");
        await samba.AddGroupAsync("everyone", "Domain Users");
        await samba.AddGroupAsync("team", "cyd");
        await samba.AddGroupAsync("division", "team");
        await using var server = await ServerAsync([
            .. groups.SelectMany((group, n) => new[] { $"Ldap:Groups:{n}:Dn={Samba.DnOf(group)}", $"Ldap:Groups:{n}:Roles={group}" }),
        ]);
        await Task.WhenAll(groups.Select(group => server.AddRoleAsync(group)));

        Assert.Equal(["division", "Domain Users", "everyone", "team"], await RolesAsync());
        await server.RestartAsync("Ldap:MemberAttribute=member");
        Assert.Equal(["Domain Users", "team"], await RolesAsync());
        Assert.DoesNotContain(server.Log, line => line.Contains("gives nobody anything", StringComparison.Ordinal));

        async Task<IEnumerable<string>> RolesAsync() =>
            (await server.Http.SignInAsync("cyd", Samba.Password)).Claims["roles"].Strings().Order(StringComparer.OrdinalIgnoreCase);
    }

    [Theory]
    [InlineData("CN=Domian Users,CN=Users,DC=corp,DC=test")]
    [InlineData("CN=Domain Users,CN=Users,DC=crop,DC=test")]
    [InlineData("Domain Users")]
    public async Task Mistyped_group_is_warned_of_at_the_start_and_keeps_nobody_out(string dn)
    {
        await using var server = await ServerAsync($"Ldap:Groups:0:Dn={dn}", "Ldap:Groups:0:Tier=1");

        await server.LogsAsync($"Warning: Ldap:Groups: The group \"{dn}\" was not found");

        Assert.DoesNotContain("tier1", (await server.Http.SignInAsync("reader", Samba.Password)).Expect(200)["scope"].Split(' '));
        Assert.Single(server.Log, line => line.Contains(dn, StringComparison.Ordinal));
    }

    [Fact]
    public async Task Users_are_carried_over_from_their_names_to_their_guids()
    {
        await using var server = await ServerAsync("Ldap:IdAttribute=sAMAccountName");
        await samba.AddUserAsync("dee");
        await samba.AddUserAsync("eve");
        var stays = await server.Http.SignInAsync("dee", Samba.Password);
        var renamed = await server.Http.SignInAsync("eve", Samba.Password);
        await samba.SetAsync("eve", "sAMAccountName: eva");
        string[] settings = [.. samba.Settings, "Ldap:IdAttribute=objectGUID"];

        var relinked = await server.Database.RunAsync(
            ["users", "relink", "--from", "sAMAccountName", "--skip-missing", .. TestServer.Arguments(settings)]);
        await server.RestartAsync(settings);

        Assert.Contains("Not found: eve", relinked.Output, StringComparison.Ordinal);
        (await server.Http.RefreshAsync(stays.RefreshToken)).Expect(200);
        (await server.Http.RefreshAsync(renamed.RefreshToken)).Expect(400, "account_disabled");
    }

    private async Task<TestServer> ServerAsync(params string[] settings)
    {
        await samba.StartAsync();
        return await (settings is [] ? TestServer.BorrowAsync(samba.Settings) : TestServer.StartAsync([.. samba.Settings, .. settings]));
    }
}
