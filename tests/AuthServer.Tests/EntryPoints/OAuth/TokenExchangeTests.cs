using AuthServer.Flows.Tokens;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Access.Apis;

namespace AuthServer.Tests.EntryPoints.OAuth;

/// <summary>Sections are those of RFC 8693. The client "relay" is the API orders, which calls stock.</summary>
public sealed class TokenExchangeTests
{
    public const string Grant = "grant_type=urn:ietf:params:oauth:grant-type:token-exchange";
    private const string TypePrefix = "urn:ietf:params:oauth:token-type:";

    private static readonly string[] Relay =
    [
        $"Clients:relay:Secret={TestServer.Secret}", "Clients:relay:Grants=token_exchange,client_credentials,refresh_token",
        "Clients:relay:ExchangeFrom=orders,stock", "Clients:relay:Audiences=stock,resource-api", "Clients:relay:Tier=1",
        "Clients:relay:Scopes=stock.read,account,admin", "Clients:relay:Roles=admin", "Clients:relay:AccessLifetime=01:00:00",
    ];

    [Fact]
    public async Task Token_is_for_the_next_api_names_its_actor_and_has_no_more_than_its_source()
    {
        var (server, ann) = await TeamApis.BorrowAsync(Relay);
        await using var _ = server;
        var source = await server.Http.SignInAsync(scope: "tier3 account openid offline_access orders.read", more: "audience=orders");
        server.Clock.Advance(TimeSpan.FromMinutes(3));

        var exchanged = await ExchangeAsync(server, source.AccessToken, "audience=stock", "scope=stock.read offline_access openid");

        // Section 2.2.1.
        Assert.Equal(($"{TypePrefix}access_token", "Bearer"), (exchanged["issued_token_type"], exchanged["token_type"]));
        Assert.Equal("stock.read tier3 tier4", exchanged["scope"]);
        Assert.Equal([null, null], [exchanged.Json["refresh_token"], exchanged.Json["id_token"]]);
        var claims = exchanged.Claims;
        Assert.Equal(["stock"], exchanged.AudiencesOf());
        Assert.Equal(
            (ann, "relay", """{"sub":"client:relay"}"""), ($"{claims["sub"]}", $"{claims["client_id"]}", claims["act"]!.ToJsonString()));
        Assert.InRange((long)claims["exp"]!, (long)source.Claims["exp"]! - 2, (long)source.Claims["exp"]!);
        Assert.Equal($"{source.Claims["sid"]}", $"{claims["sid"]}");
        Assert.Equal("ann", (string?)claims["https://stock.example/login"]);
        Assert.Equal(["clerk"], claims["roles"].Strings());
        // She holds stock:count, but the token for orders did not carry it.
        Assert.Empty(claims["permissions"].Strings());
        var wide = await ExchangeAsync(server, (await server.Http.SignInAsync(scope: "account stock.read")).AccessToken, "audience=stock");
        Assert.Equal(["stock:count"], wide.Claims["permissions"].Strings());
        Assert.Equal("stock.read tier2 tier3 tier4", wide["scope"]);
    }

    [Fact]
    public async Task Request_that_breaks_a_rule_gets_the_error_of_section_2_2_2()
    {
        var (server, _) = await TeamApis.BorrowAsync(
            [.. Relay, "Clients:relay:ExchangeFrom=orders,resource-api", "Clients:root:Audiences=other"]);
        await using var _1 = server;
        var tokens = await server.Http.SignInAsync(scope: "openid offline_access");
        var good = tokens.AccessToken;
        var forServer = (await server.Http.SignInAsync(scope: "admin")).AccessToken;
        var forOtherApi = (await server.Http.MachineTokenAsync("root")).AccessToken;
        (string Rule, string Error, string[] Fields)[] cases =
        [
            ("2.1: subject_token is required", "invalid_request", ["subject_token="]),
            ("2.1: so is its type", "invalid_request", ["subject_token_type="]),
            ("2.1: it is validated", "invalid_request", [$"subject_token={good[..^4]}AAAA"]),
            ("2.1: an ID token", "invalid_request", [$"subject_token={tokens["id_token"]}"]),
            ("2.1: a refresh token", "invalid_request",
                [$"subject_token={tokens.RefreshToken}", $"subject_token_type={TypePrefix}refresh_token"]),
            ("2.1: actor_token needs its type", "invalid_request", [$"actor_token={good}"]),
            ("2.1: no type without an actor_token", "invalid_request", [$"actor_token_type={TypePrefix}access_token"]),
            ("2.1: actor_token is validated", "invalid_request", [$"actor_token={good}", $"actor_token_type={TypePrefix}access_token"]),
            ("only access tokens are issued", "invalid_request", [$"requested_token_type={TypePrefix}refresh_token"]),
            ("a token for this server", "invalid_request", [$"subject_token={forServer}"]),
            ("a token for an API outside ExchangeFrom", "invalid_request", [$"subject_token={forOtherApi}"]),
            ("an API that the client may not reach", "invalid_target", ["audience=orders"]),
            ("this server", "invalid_target", ["audience=authserver"]),
            ("management", "invalid_scope", ["scope=admin"]),
            ("the user's account", "invalid_scope", ["scope=account"]),
            ("a higher tier", "invalid_scope", ["scope=tier1"]),
            ("a scope that the source could have had", "invalid_scope", ["scope=stock.read"]),
            ("no authentication", "invalid_client", ["client_secret="]),
            ("a client without the grant", "unauthorized_client", ["client_id=machine"]),
        ];

        foreach (var (rule, error, fields) in cases)
        {
            var reply = await ExchangeAsync(server, good, fields);
            Assert.True(reply.Status is 400 or 401 && reply["error"] == error, $"{rule}: {reply.Text}");
        }

        var detour = await ExchangeAsync(server, good, "audience=resource-api");
        (await ExchangeAsync(server, detour.AccessToken, "audience=stock", "scope=stock.read")).Expect(400, "invalid_scope");
        var own = (await server.Http.MachineTokenAsync("relay")).AccessToken;
        (await ExchangeAsync(server, good, $"actor_token={own}", $"actor_token_type={TypePrefix}access_token")).Expect(200);
        var asJwt = await ExchangeAsync(
            server, good, $"requested_token_type={TypePrefix}jwt", $"subject_token_type={TypePrefix}jwt", $"actor_token={own}",
            $"actor_token_type={TypePrefix}jwt");
        Assert.Equal(($"{TypePrefix}access_token", "Bearer"), (asJwt.Expect(200)["issued_token_type"], asJwt["token_type"]));
        (await server.CheckAsync(asJwt, "audience=stock")).Expect(200);
        server.Clock.Advance(TimeSpan.FromHours(1));
        Assert.Contains("expired", (await ExchangeAsync(server, good)).Expect(400, "invalid_request").Text);
    }

    [Fact]
    public async Task Chain_is_bounded_and_nests_its_actors_as_section_4_1_says()
    {
        var (server, _) = await TeamApis.StartAsync(Relay);
        await using var _1 = server;
        var tokens = await server.Http.MachineTokenAsync();

        for (var hop = 0; hop < TokenExchange.MaxActors; hop++)
        {
            tokens = await ExchangeAsync(server, tokens.AccessToken);
        }

        Assert.Equal("client:machine", (string?)tokens.Claims["sub"]);
        Assert.Equal("""{"sub":"client:relay"}""", tokens.Claims["act"]!["act"]!["act"]!["act"]!["act"]!.ToJsonString());
        Assert.Contains("at most 5", (await ExchangeAsync(server, tokens.AccessToken)).Expect(400).Text);

        var first = await server.Http.MachineTokenAsync();
        var second = await ExchangeAsync(server, first.AccessToken);
        await server.Get<Database>().WriteAsync(tx => tx.Db.ExchangedTokens.AddRangeAsync(
            Enumerable.Range(2, TokenExchange.MaxPerToken - 2).Select(_ => new ExchangedToken
            {
                Id = Guid.NewGuid(),
                SourceTokenId = $"{second.Claims["jti"]}",
                SourceClientId = "relay",
                FirstTokenId = $"{first.Claims["jti"]}",
                ExpiresAt = tx.Now.AddMinutes(10),
            })));
        var last = (await ExchangeAsync(server, second.AccessToken)).Expect(200);
        Assert.Contains("1000 tokens", (await ExchangeAsync(server, first.AccessToken)).Expect(400).Text);
        await server.RestartAsync("Clients:machine:Tier=3");
        (await server.CheckAsync(last, "audience=stock")).Expect(401, "token_revoked");
    }

    [Fact]
    public async Task Allowed_roles_and_second_factor_of_the_exchanging_client_apply()
    {
        var (server, _) = await TeamApis.StartAsync([.. Relay, "Clients:relay:AllowedRoles=admin"]);
        await using var _1 = server;
        var token = (await server.Http.SignInAsync()).AccessToken;

        Assert.Contains("certain roles", (await ExchangeAsync(server, token)).Expect(400).Text);
        await server.RestartAsync("Clients:relay:AllowedRoles=clerk", "Clients:relay:RequireMfa=true");
        Assert.Contains("second factor", (await ExchangeAsync(server, token)).Expect(400).Text);

        // The change revokes the client's earlier tokens, and not those that it gets now for an earlier one.
        await server.RestartAsync("Clients:relay:AllowedRoles=clerk");
        (await server.CheckAsync(await ExchangeAsync(server, token), "audience=stock")).Expect(200);
    }

    /// <summary>The feed has only the types of entry that Guard 1.0.0 knows, and Guard knows nothing of exchanges.</summary>
    [Fact]
    public async Task Whatever_revokes_a_token_revokes_the_chain_that_came_from_it()
    {
        var (server, ann) = await TeamApis.BorrowAsync(Relay);
        await using var _ = server;
        var api = await server.StartApiAsync();
        var admin = await server.AdminAsync();
        await admin.PostAsync(
            "/api/v1/clients", new { id = "app", grants = (string[])["password", "refresh_token"], audiences = (string[])["orders"] });
        Func<Reply, Task>[] revocations =
        [
            source => server.Http.FormAsync("/connect/revocation", "client_id=app", $"token={source.AccessToken}"),
            source => server.Http.FormAsync("/connect/revocation", "client_id=app", $"token={source.RefreshToken}"),
            _ => server.ChangeUserAsync(ann, new { tier = 3 }),
            _ => admin.PatchAsync("/api/v1/clients/app", new { tier = 3 }),
            _ => admin.PostAsync("/api/v1/keys/rotate", new { emergency = true }),
        ];

        foreach (var revoke in revocations)
        {
            var source = await server.Http.SignInAsync(client: "app");
            var first = await ExchangeAsync(server, source.AccessToken);
            var second = await ExchangeAsync(server, first.AccessToken);
            Assert.Equal(200, await StatusAtApiAsync(second));

            await revoke(source);

            (await server.CheckAsync(second, "audience=stock")).Expect(401);
            await Eventually.TrueAsync(async () => await StatusAtApiAsync(first) == 401 && await StatusAtApiAsync(second) == 401);
            (await ExchangeAsync(server, source.AccessToken)).Expect(400, "invalid_request");
        }

        async Task<int> StatusAtApiAsync(Reply tokens) => (await api.As(tokens.AccessToken).GetAsync("/api/v1/anti-heroes")).Status;
    }

    [Fact]
    public async Task Scope_that_was_withheld_is_not_gained_through_an_api_that_has_one_of_the_same_name()
    {
        var (server, _) = await TeamApis.BorrowAsync(
        [
            .. Relay, "Apis:middle:Scopes=stock.read", "Clients:relay:ExchangeFrom=middle",
            $"Clients:first:Secret={TestServer.Secret}", "Clients:first:Grants=token_exchange", "Clients:first:ExchangeFrom=orders",
            "Clients:first:Audiences=middle", "Clients:first:Scopes=stock.read",
        ]);
        await using var _1 = server;
        var source = await server.Http.SignInAsync(scope: "orders.read");
        var detour = await ExchangeAsync(server, source.AccessToken, "client_id=first", "scope=stock.read");

        var silent = await ExchangeAsync(server, detour.AccessToken, "audience=stock");

        Assert.Contains("stock.read", detour["scope"]);
        Assert.Equal("tier4", silent["scope"]);
        (await ExchangeAsync(server, detour.AccessToken, "audience=stock", "scope=stock.read")).Expect(400, "invalid_scope");
    }

    [Fact]
    public async Task No_exchange_that_races_a_revocation_survives_it_and_revoking_the_result_spares_the_source()
    {
        var (server, _) = await TeamApis.BorrowAsync(Relay);
        await using var _1 = server;
        var other = await server.AddNodeAsync();
        var source = await server.Http.SignInAsync();
        var early = await ExchangeAsync(server, source.AccessToken);
        await server.Http.FormAsync(
            "/connect/revocation", "client_id=relay", $"client_secret={TestServer.Secret}", $"token={early.AccessToken}");
        (await server.CheckAsync(early, "audience=stock")).Expect(401);
        (await server.CheckAsync(source, "audience=orders")).Expect(200);

        var replies = await Steps.AtOnceAsync(30, turn => turn == 15
            ? other.Http.FormAsync("/connect/revocation", "client_id=spa", $"token={source.AccessToken}")
            : ExchangeAsync(server, source.AccessToken));

        foreach (var exchanged in replies.Where((reply, turn) => turn != 15 && reply.Status != 400))
        {
            // The node that has answered the revocation knows of it.
            (await other.CheckAsync(exchanged, "audience=stock")).Expect(401);
        }
    }

    /// <param name="changes">Each replaces the field of its name.</param>
    private static Task<Reply> ExchangeAsync(TestServer server, string token, params string[] changes)
    {
        string[] good =
            [Grant, "client_id=relay", $"client_secret={TestServer.Secret}", $"subject_token={token}",
                $"subject_token_type={TypePrefix}access_token"];
        return server.Http.TokenAsync([.. changes.Concat(good).DistinctBy(field => field.Split('=')[0])]);
    }
}
