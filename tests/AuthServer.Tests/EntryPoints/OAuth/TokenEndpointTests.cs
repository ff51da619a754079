using System.Text;

namespace AuthServer.Tests.EntryPoints.OAuth;

public sealed class TokenEndpointTests
{
    [Theory]
    [InlineData("", "RS256")]
    [InlineData("ES256", "ES256")]
    public async Task User_token_has_the_claims_of_rfc_9068(string configured, string algorithm)
    {
        await using var server = await TestServer.StartAsync($"Keys:Algorithm={configured}");
        await server.AddRoleAsync("exporter", "heroes:export");
        var id = await server.AddUserAsync(tier: 2, roles: "exporter");

        var reply = await server.Http.SignInAsync();

        var (header, claims) = (Reply.PartOf(reply.AccessToken, 0), reply.Claims);
        Assert.Equal(("at+jwt", algorithm), ((string?)header["typ"], (string?)header["alg"]));
        Assert.Equal(
            ["amr", "aud", "auth_time", "client_id", "exp", "iat", "iss", "jti", "permissions", "rev", "roles", "scope", "sid", "sub"],
            claims.AsObject().Select(claim => claim.Key).Order(StringComparer.Ordinal));
        Assert.Equal((server.Address, id, "resource-api"), ((string?)claims["iss"], (string?)claims["sub"], (string?)claims["aud"]));
        Assert.Equal(["exporter"], claims["roles"].Strings());
        Assert.Equal(["heroes:export"], claims["permissions"].Strings());
        Assert.Equal(["pwd"], claims["amr"].Strings());
        Assert.Equal(600, (long)claims["exp"]! - (long)claims["iat"]!);
        Assert.Equal("offline_access tier2 tier3 tier4", reply["scope"]);
        Assert.Equal("no-store", reply.Headers["Cache-Control"]);
    }

    [Fact]
    public async Task Odd_content_type_is_refused()
    {
        await using var server = await TestServer.BorrowAsync("Registration:Enabled=true");
        const string form = "application/x-www-form-urlencoded";

        foreach (
            var type in new[]
            {
                $"{form}x",
                $"{form};;=",
                $"{form}; charset=\"",
                $"{form}; charset=utf-7",
                "application/json; charset=utf-7",
            })
        {
            foreach (var path in new[] { "/connect/token", "/connect/revocation", "/connect/userinfo", "/register" })
            {
                var body = new ByteArrayContent("a=b"u8.ToArray());
                body.Headers.TryAddWithoutValidation("Content-Type", type);
                var reply = await server.Http.PostAsync(path, body);
                Assert.True(reply is { Status: 400 or 401 or 415, Code: not null }, $"{path} {type}: {reply.Status} {reply.Text}");
            }
        }
    }

    [Fact]
    public async Task Machine_token_names_its_client_and_has_no_session()
    {
        await using var server = await TestServer.StartAsync("Captcha:Mode=Always");

        var reply = await server.Http.MachineTokenAsync(scope: "offline_access");

        Assert.Equal("client:machine", (string?)reply.Claims["sub"]);
        Assert.Equal("tier2 tier3 tier4", reply["scope"]);
        Assert.Empty(reply.Claims["roles"].Strings());
        Assert.Empty(reply.Claims["permissions"].Strings());
        Assert.Null(reply.Claims["sid"]);
        Assert.Null(reply.Json["refresh_token"]);
    }

    [Fact]
    public async Task Openid_gives_an_id_token_and_opens_userinfo()
    {
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddUserAsync("Ann", email: "ann@example.com");

        var reply = await server.Http.SignInAsync(scope: "openid profile email");
        var info = (await server.Http.As(reply.AccessToken).GetAsync("/connect/userinfo")).Expect(200);

        var idToken = Reply.PartOf(reply["id_token"], 1);
        Assert.Equal((server.Address, id, "spa"), ((string?)idToken["iss"], (string?)idToken["sub"], (string?)idToken["aud"]));
        Assert.Equal(
            (id, "Ann", "ann@example.com", "false"),
            (info["sub"], info["preferred_username"], info["email"], info["email_verified"]));
        Assert.Null(reply.Json["refresh_token"]);
        (await server.Http.GetAsync("/connect/userinfo")).Expect(401, "token_missing");
        (await server.Http.As(reply["id_token"]).GetAsync("/connect/userinfo")).Expect(401, "token_wrong_type");
        (await server.Http.GetAsync($"/connect/userinfo?access_token={reply.AccessToken}")).Expect(400, "invalid_request");
        (await (await server.AsUserAsync(scope: "")).GetAsync("/connect/userinfo")).Expect(403, "insufficient_scope");
    }

    [Fact]
    public async Task Json_body_works_like_a_form()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();

        var reply = await server.Http.PostAsync(
            "/connect/token",
            new { grant_type = "password", client_id = "spa", username = "ann", password = TestServer.Password, scope = (string?)null });

        Assert.Equal("tier4", reply.Expect(200)["scope"]);
    }

    [Fact]
    public async Task Malformed_requests_get_an_oauth_error()
    {
        await using var server = await TestServer.BorrowAsync();
        string[] bodies =
        [
            "", "{", "[]", "null", """{"grant_type":{"a":1}}""", """{"grant_type":["password"]}""", """{"grant_type":true}""",
            """{"":"x"}""",
            """{"grant_type":"\ud800"}""", """{"grant_type":"password","grant_type":"client_credentials"}""",
        ];

        Reply[] replies =
        [
            .. await Steps.AtOnceAsync(bodies.Length, i => server.Http.PostAsync("/connect/token", bodies[i])),
            await server.Http.GetAsync("/connect/token"),
            await server.Http.PostAsync("/connect/token", new StringContent("grant_type=password")),
            await server.Http.TokenAsync("grant_type=password", "client_id=spa", "client_id=machine"),
            await server.Http.TokenAsync("grant_type=password", "username=ann", "password=x"),
        ];

        Assert.All(replies, reply =>
        {
            Assert.Matches("^invalid_(request|client)$", reply["error"]);
            Assert.Equal(reply.Headers["X-Tracking-Id"], reply["tracking_id"]);
        });
        (await server.Http.Expectant().TokenAsync($"grant_type={new string('x', 100_000)}")).Expect(413, "too_large");
    }

    [Fact]
    public async Task Grants_are_allowed_per_client()
    {
        await using var server = await TestServer.BorrowAsync("Clients:kiosk:Grants=password");
        await server.AddUserAsync();

        (await server.Http.SignInAsync(client: "machine", more: $"client_secret={TestServer.Secret}")).Expect(400, "unauthorized_client");
        (await server.Http.MachineTokenAsync("spa")).Expect(400, "unauthorized_client");
        (await server.Http.TokenAsync("grant_type=magic", "client_id=spa")).Expect(400, "unsupported_grant_type");
        Assert.Null((await server.Http.SignInAsync(client: "kiosk")).Expect(200).Json["refresh_token"]);
    }

    [Fact]
    public async Task Client_needs_its_exact_id_and_secret()
    {
        await using var server = await TestServer.BorrowAsync();

        (await server.Http.MachineTokenAsync("MACHINE")).Expect(401, "invalid_client");
        (await server.Http.MachineTokenAsync(secret: "")).Expect(401, "invalid_client");
        var basic = await server.Http.With("Authorization", Basic("machine:wrong")).TokenAsync("grant_type=client_credentials");
        Assert.StartsWith("Basic", basic.Expect(401, "invalid_client").Headers["WWW-Authenticate"]);
    }

    [Fact]
    public async Task Basic_secret_works_encoded_and_raw()
    {
        const string secret = $"a+b%41:c%{TestServer.Secret}";
        await using var server = await TestServer.BorrowAsync($"Clients:machine:Secret={secret}");

        foreach (var sent in new[] { secret, Uri.EscapeDataString(secret) })
        {
            (await server.Http.With("Authorization", Basic($"machine:{sent}")).TokenAsync("grant_type=client_credentials")).Expect(200);
        }
    }

    private static string Basic(string credentials) => $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(credentials))}";
}
