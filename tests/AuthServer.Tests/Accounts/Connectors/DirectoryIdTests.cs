using AuthServer.Guard;
using AuthServer.Storage;
using AuthServer.Tests.Nodes;

namespace AuthServer.Tests.Accounts.Connectors;

public sealed class DirectoryIdTests
{
    private const string ByUid = "Ldap:IdAttribute=uid";

    [Fact]
    public async Task Changed_attribute_stops_the_start_until_the_users_are_carried_over_whole()
    {
        await using var slapd = await Slapd.StartAsync();
        await using var server = await TestServer.StartAsync(slapd.Settings);
        var ann = await JoinAsync(slapd, server, "ann");
        var bob = await JoinAsync(slapd, server, "bob");
        await JoinAsync(slapd, server, "cyd");
        await server.ChangeUserAsync((string)bob.Claims["sub"]!, new { enabled = false });
        await slapd.RenameUserAsync("ann", "anna");
        await slapd.DeleteUserAsync("cyd");
        string[] relink = ["users", "relink", "--from", "entryUUID", .. TestServer.Arguments([.. slapd.Settings, ByUid])];

        var refused = await Assert.ThrowsAsync<SettingException>(() => server.RestartAsync(ByUid));
        Assert.Contains("authserver users relink --from entryUUID", refused.Message, StringComparison.Ordinal);
        var incomplete = await server.Database.RunAsync(relink);
        Assert.Contains("1 of 3 users were not found in the directory: cyd", incomplete.Error, StringComparison.Ordinal);
        await server.RestartAsync("Ldap:IdAttribute=ENTRYUUID");
        Assert.Equal(0, (await server.Database.RunAsync([.. relink, "--skip-missing"])).ExitCode);

        // A node that still has the old setting harms nobody.
        (await server.Http.RefreshAsync(ann.RefreshToken)).Expect(503);
        (await server.Http.SignInAsync("bob", Slapd.Password)).Expect(503);
        await server.RestartAsync(ByUid);
        Assert.Equal((string?)ann.Claims["sub"], (string?)(await server.Http.RefreshAsync(ann.RefreshToken)).Claims["sub"]);
        (await server.Http.SignInAsync("bob", Slapd.Password)).Expect(400, "account_disabled");
    }

    [Fact]
    public async Task Users_follow_their_names_to_another_directory()
    {
        await using var old = await Slapd.StartAsync();
        await using var next = await Slapd.StartAsync();
        await using var server = await TestServer.StartAsync(old.Settings);
        var ann = await JoinAsync(old, server, "ann");
        await next.AddUserAsync("ann");

        var relinked = await server.Database.RunAsync(["users", "relink", "--by-name", .. TestServer.Arguments(next.Settings)]);
        await server.RestartAsync(next.Settings);

        Assert.Equal("Relinked: 1. Not found: 0.", relinked.Output.Trim());
        Assert.Equal((string?)ann.Claims["sub"], (string?)(await server.Http.SignInAsync("ann", Slapd.Password)).Claims["sub"]);
    }

    [Fact]
    public async Task Two_users_are_never_given_one_id()
    {
        await using var slapd = await Slapd.StartAsync();
        await using var server = await TestServer.StartAsync(slapd.Settings);
        var ann = await JoinAsync(slapd, server, "ann");
        await JoinAsync(slapd, server, "bob");

        var relinked = await server.Database.RunAsync(
            ["users", "relink", "--by-name", .. TestServer.Arguments([.. slapd.Settings, "Ldap:IdAttribute=sn"])]);

        Assert.Contains("ann and bob would have the same id", relinked.Error, StringComparison.Ordinal);
        (await server.Http.RefreshAsync(ann.RefreshToken)).Expect(200);
    }

    [Theory]
    [InlineData("entryUUID", "--from entryUUID")]
    [InlineData("description", "another attribute")]
    public async Task Attribute_that_was_never_recorded_is_learnt_from_the_directory(string attribute, string message)
    {
        await using var slapd = await Slapd.StartAsync();
        await using var server = await TestServer.StartAsync([.. slapd.Settings, $"Ldap:IdAttribute={attribute}"]);
        await JoinAsync(slapd, server, "ann", "description: number 17");
        await ForgetAttributeAsync(server);

        var refused = await Assert.ThrowsAsync<SettingException>(() => server.RestartAsync(ByUid));
        Assert.Contains(message, refused.Message, StringComparison.Ordinal);

        await server.RestartAsync();
        await Assert.ThrowsAsync<SettingException>(() => server.RestartAsync(ByUid, "Ldap:BindPassword=wrong"));
    }

    [Fact]
    public async Task Outage_at_the_upgrade_postpones_the_check_and_a_remade_entry_passes_it()
    {
        await using var slapd = await Slapd.StartAsync();
        await using var server = await TestServer.StartAsync(slapd.Settings);
        await JoinAsync(slapd, server, "ann");
        await ForgetAttributeAsync(server);
        using var relay = new Relay(new Uri(slapd.Url).Port);

        relay.Freeze();
        await server.RestartAsync(ByUid, $"Ldap:Url=ldap://127.0.0.1:{relay.Port}", "Ldap:Timeout=00:00:02");
        relay.Thaw();

        (await server.Http.SignInAsync("ann", Slapd.Password)).Expect(503);
        await server.LogsAsync("--from entryUUID");
        await slapd.DeleteUserAsync("ann");
        await slapd.AddUserAsync("ann");
        await server.RestartAsync();
        (await server.Http.SignInAsync("ann", Slapd.Password)).Expect(200);
    }

    [Fact]
    public async Task Attribute_is_free_to_change_until_the_first_user_has_signed_in()
    {
        await using var slapd = await Slapd.StartAsync();
        await using var server = await TestServer.StartAsync(slapd.Settings);
        var other = await server.AddNodeAsync(ByUid);

        await JoinAsync(slapd, other, "ann");

        (await server.Http.SignInAsync("ann", Slapd.Password)).Expect(503);
        Assert.Single((await (await server.AdminAsync()).GetAsync(Steps.Users)).Items);
    }

    private static async Task<Reply> JoinAsync(Slapd slapd, TestServer server, string name, params string[] more)
    {
        await slapd.AddUserAsync(name, more);
        return (await server.Http.SignInAsync(name, Slapd.Password)).Expect(200);
    }

    /// <summary>Leaves the database as release 1.0.0 would have.</summary>
    private static Task ForgetAttributeAsync(TestServer server) => server.Get<Database>().WriteLockedAsync(tx =>
    {
        tx.State.DirectoryIdAttribute = null;
        return Task.CompletedTask;
    });
}
