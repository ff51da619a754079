namespace AuthServer.Tests.EntryPoints.OAuth;

public sealed class ScopeTests
{
    [Fact]
    public async Task Token_gets_the_weakest_of_user_client_and_request()
    {
        int[] tiers = [1, 2, 3, 4];
        await using var server = await TestServer.BorrowAsync(
            [.. tiers.SelectMany(tier => new[] { $"Clients:c{tier}:Grants=password", $"Clients:c{tier}:Tier={tier}" })]);
        foreach (var user in tiers)
        {
            await server.AddUserAsync($"u{user}", user);
            foreach (var (client, asked) in tiers.SelectMany(client => tiers.Prepend(0), (client, asked) => (client, asked)))
            {
                var reply = await server.Http.SignInAsync($"u{user}", scope: asked == 0 ? "" : $"tier{asked}", client: $"c{client}");
                if (asked != 0 && asked < client)
                {
                    reply.Expect(400, "invalid_scope");
                    continue;
                }

                var expected = string.Join(
                    ' ',
                    tiers.Where(tier => tier >= new[] { user, client, asked }.Max()).Select(tier => $"tier{tier}"));
                Assert.Equal((expected, expected), (reply["scope"], (string?)reply.Claims["scope"]));
            }
        }
    }

    [Fact]
    public async Task Server_scopes_give_the_server_as_audience()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();

        var (admin, account) = (await server.Http.SignInAsync(scope: "admin"), await server.Http.SignInAsync(scope: "account"));

        Assert.Equal(("admin", "authserver"), (admin["scope"], (string?)admin.Claims["aud"]));
        Assert.Equal("account tier4", account["scope"]);
        Assert.Equal(["resource-api", "authserver"], account.Claims["aud"].Strings());
    }

    [Fact]
    public async Task Scopes_that_do_not_fit_are_refused()
    {
        await using var server = await TestServer.BorrowAsync("Clients:spa:Scopes=admin,revocations", "Clients:machine:Scopes=account");
        await server.AddUserAsync();

        foreach (var scope in new[] { "admin tier4", "account", "revocations", "tier5", "TIER1", "nonsense" })
        {
            (await server.Http.SignInAsync(scope: scope)).Expect(400, "invalid_scope");
        }

        foreach (var scope in new[] { "admin", "account", "openid", "tier1" })
        {
            (await server.Http.MachineTokenAsync(scope: scope)).Expect(400, "invalid_scope");
        }
    }

    [Fact]
    public async Task Refresh_follows_the_users_tier_but_never_above_the_first()
    {
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddUserAsync(tier: 2);
        var reply = await server.Http.SignInAsync();

        foreach (
            var (tier, asked, expected) in new[]
            {
                (3, "", "tier3 tier4"),
                (1, "tier1", "tier2 tier3 tier4"),
                (1, "tier4", "tier4"),
                (1, "", "tier2 tier3 tier4"),
            })
        {
            await server.ChangeUserAsync(id, new { tier });
            reply = await server.Http.RefreshAsync(reply.RefreshToken, asked);
            Assert.Equal(expected, ((string)reply.Claims["scope"]!).Replace("offline_access ", "", StringComparison.Ordinal));
        }
    }

    [Fact]
    public async Task Refresh_cannot_trade_one_kind_of_token_for_another()
    {
        await using var server = await TestServer.BorrowAsync("Tokens:RefreshReuseLeeway=00:00:00");
        await server.AddUserAsync(tier: 1);
        var (tiered, admin) = (await server.Http.SignInAsync(), await server.Http.SignInAsync(scope: "admin offline_access"));

        (await server.Http.RefreshAsync(tiered.RefreshToken, "admin")).Expect(400, "invalid_scope");
        (await server.Http.RefreshAsync(admin.RefreshToken, "tier1")).Expect(400, "invalid_scope");
        (await server.Http.RefreshAsync(admin.RefreshToken, "offline_access")).Expect(400, "invalid_scope");

        Assert.Equal("admin offline_access", (await server.Http.RefreshAsync(admin.RefreshToken))["scope"]);
    }
}
