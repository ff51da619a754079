namespace AuthServer.Tests.EntryPoints.OAuth;

public sealed class IntrospectionTests
{
    private const string Inactive = """{"active":false}""";

    [Fact]
    public async Task Access_token_is_active_until_it_is_revoked_or_expires()
    {
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddUserAsync(tier: 3);
        var (revoked, kept) = (await server.Http.SignInAsync(scope: "openid"), await server.Http.SignInAsync());

        var active = await InspectAsync(server, "api", revoked.AccessToken);
        (await server.Http.FormAsync(
            "/connect/revocation", "client_id=spa", $"token={revoked.AccessToken}", "token_type_hint=refresh_token")).Expect(200);

        Assert.Equal(("true", id, "spa", "openid tier3 tier4"), (active["active"], active["sub"], active["client_id"], active["scope"]));
        Assert.Equal(Inactive, (await InspectAsync(server, "api", revoked.AccessToken)).Json.ToJsonString());
        (await server.Http.As(revoked.AccessToken).GetAsync("/connect/userinfo")).Expect(401, "token_revoked");
        Assert.Equal("true", (await InspectAsync(server, "api", kept.AccessToken))["active"]);
        server.Clock.Advance(TimeSpan.FromMinutes(10.1));
        Assert.Equal("false", (await InspectAsync(server, "api", kept.AccessToken))["active"]);
    }

    [Fact]
    public async Task Client_sees_only_its_own_tokens_unless_it_may_follow_revocations()
    {
        await using var server = await TestServer.BorrowAsync($"Clients:resource-api:Secret={TestServer.Secret}");
        await server.AddUserAsync();
        var (user, machine) = (await server.Http.SignInAsync(scope: "openid offline_access"), await server.Http.MachineTokenAsync());

        Assert.Equal("true", (await InspectAsync(server, "machine", machine.AccessToken))["active"]);
        foreach (var (client, token) in new[]
        {
            ("machine", user.AccessToken),
            ("resource-api", user.AccessToken),
            ("api", user.RefreshToken),
            ("api", user["id_token"]),
            ("api", "made-up"),
        })
        {
            Assert.Equal(Inactive, (await InspectAsync(server, client, token)).Json.ToJsonString());
        }

        (await server.Http.FormAsync("/connect/introspection", "client_id=spa", $"token={user.AccessToken}")).Expect(401, "invalid_client");
        (await server.Http.FormAsync("/connect/introspection", "client_id=spa", "client_secret=x", $"token={user.AccessToken}")
        ).Expect(401);
    }

    [Fact]
    public async Task Refresh_token_is_active_for_its_client_until_it_is_spent()
    {
        await using var server = await TestServer.BorrowAsync(
            $"Clients:web:Secret={TestServer.Secret}",
            "Clients:web:Grants=password,refresh_token");
        await server.AddUserAsync();
        var secret = $"client_secret={TestServer.Secret}";
        var token = (await server.Http.SignInAsync(client: "web", more: secret)).RefreshToken;

        Assert.Equal("offline_access tier4", (await InspectAsync(server, "web", token))["scope"]);
        (await server.Http.TokenAsync("grant_type=refresh_token", "client_id=web", secret, $"refresh_token={token}")).Expect(200);

        Assert.Equal("false", (await InspectAsync(server, "web", token))["active"]);
    }

    [Fact]
    public async Task Client_cannot_revoke_the_tokens_of_another()
    {
        await using var server = await TestServer.BorrowAsync("Clients:resource-api:Grants=password");
        await server.AddUserAsync();
        var session = await server.Http.SignInAsync();

        foreach (var token in new[] { session.AccessToken, session.RefreshToken, "made-up" })
        {
            (await server.Http.FormAsync("/connect/revocation", "client_id=resource-api", $"token={token}")).Expect(200);
        }

        Assert.Equal("true", (await InspectAsync(server, "api", session.AccessToken))["active"]);
        (await server.Http.RefreshAsync(session.RefreshToken)).Expect(200);
    }

    private static async Task<Reply> InspectAsync(TestServer server, string client, string token) =>
        (await server.Http.FormAsync(
            "/connect/introspection", $"client_id={client}", $"client_secret={TestServer.Secret}", $"token={token}")).Expect(200);
}
