using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.Json;
using AuthServer.Access.Clients;
using AuthServer.Guard;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Access.Clients;

/// <summary>private_key_jwt. A section without an RFC is one of RFC 7523.</summary>
public sealed class ClientAssertionTests
{
    private const string Grants = "Clients:signer:Grants=client_credentials";

    private readonly Signer _signer = new();

    [Fact]
    public async Task Assertion_is_accepted_in_the_forms_that_libraries_send()
    {
        Signer[] signers = [_signer, new("rsa", "RS256"), new("pss", "PS256")];
        await using var server = await TestServer.BorrowAsync(Grants, $"Clients:signer:Jwks={Signer.SetOf(signers)}");
        var inAnHour = server.Clock.GetUtcNow().AddHours(1).ToUnixTimeSeconds();
        string[] headers = ["\"typ\":\"JWT\"", "\"typ\":\"client-authentication+jwt\"", "\"typ\":\"application/jwt\"", "\"kid\":null"];
        string[] claims = [$"\"aud\":[\"{server.Address}\"]", $"\"aud\":\"{server.Address}/\"", "\"iat\":null", $"\"exp\":{inAnHour}"];
        string[] assertions =
        [
            .. signers.Select(signer => signer.Assert(server)),
            .. headers.Select(header => _signer.Assert(server, header: header)),
            .. claims.Select(changed => _signer.Assert(server, claims: changed)),
        ];

        foreach (var assertion in assertions)
        {
            Assert.Equal("client:signer", (string?)(await Signer.PresentAsync(server.Http, assertion)).Claims["sub"]);
        }

        (await Signer.PresentAsync(server.Http, _signer.Assert(server), "client_id=signer")).Expect(200);
        var discovery = (await server.Http.GetAsync("/.well-known/openid-configuration")).Json;
        foreach (var endpoint in new[] { "token", "revocation", "introspection" })
        {
            Assert.Contains("private_key_jwt", discovery[$"{endpoint}_endpoint_auth_methods_supported"].Strings());
            Assert.Contains("ES256", discovery[$"{endpoint}_endpoint_auth_signing_alg_values_supported"].Strings());
        }
    }

    [Fact]
    public async Task Assertion_that_breaks_a_rule_is_invalid_client_as_section_3_2_says()
    {
        await using var server = await TestServer.BorrowAsync(Grants, $"Clients:signer:Jwks={_signer.KeySet}");
        var now = server.Clock.GetUtcNow().ToUnixTimeSeconds();
        var good = _signer.Assert(server);
        var broken = new Dictionary<string, string>
        {
            ["3 (1): no iss"] = With("\"iss\":null"),
            ["3 (1): iss is compared letter for letter"] = With("\"iss\":\"Signer\""),
            ["3 (2): no sub"] = With("\"sub\":null"),
            ["3 (2B): sub is the client"] = With("\"sub\":\"machine\""),
            ["3 (3): no aud"] = With("\"aud\":null"),
            ["3 (3): another server"] = With("\"aud\":\"https://other.example\""),
            ["3 (3): the token endpoint"] = With($"\"aud\":\"{server.Address}/connect/token\""),
            ["3 (3): two audiences"] = With($"\"aud\":[\"{server.Address}\",\"https://other.example\"]"),
            ["3 (4): no exp"] = With("\"exp\":null"),
            ["3 (4): expired"] = With($"\"exp\":{now - 1}"),
            ["3 (4): too far ahead"] = With($"\"exp\":{now + 7200}"),
            ["3 (5): nbf"] = With($"\"nbf\":{now + 600},\"exp\":{now + 700}"),
            ["3 (7): no jti"] = With("\"jti\":null"),
            ["3 (9): another key"] = new Signer().Assert(server),
            ["3 (9): no signature"] = _signer.Assert(server, header: "\"alg\":\"none\"")[..^86],
            ["3 (9): a shared key"] = _signer.Assert(server, header: "\"alg\":\"HS256\""),
            ["3 (10), RFC 7515 4.1.11: crit"] = _signer.Assert(server, header: "\"crit\":[\"x\"],\"x\":1"),
            ["RFC 8725 3.11: another kind of token"] = _signer.Assert(server, header: "\"typ\":\"dpop+jwt\""),
            ["2.2: two JWTs"] = $"{good} {good}",
            ["a client with a secret"] = _signer.Assert(server, "machine"),
            ["a public client"] = _signer.Assert(server, "spa"),
        };

        foreach (var (rule, assertion) in broken)
        {
            var reply = await Signer.PresentAsync(server.Http, assertion);
            Assert.True(reply is { Status: 401, Code: "invalid_client" }, $"{rule}: {reply.Text}");
        }

        // RFC 7521 section 4.2: a client_id must be the assertion's, and RFC 6749 section 2.3 allows one method a request.
        (await Signer.PresentAsync(server.Http, good, "client_id=machine")).Expect(401, "invalid_client");
        (await Signer.PresentAsync(server.Http, good, $"client_secret={TestServer.Secret}")).Expect(400, "invalid_request");
        (await server.Http.MachineTokenAsync("signer")).Expect(401, "invalid_client");
        (await server.Http.TokenAsync("grant_type=client_credentials", "client_id=signer")).Expect(401, "invalid_client");
        (await Signer.PresentAsync(server.Http, good)).Expect(200);

        string With(string claims) => _signer.Assert(server, claims: claims);
    }

    [Fact]
    public async Task Client_that_is_allowed_to_may_name_the_token_or_par_endpoint_and_nothing_else()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await admin.PostAsync("/api/v1/clients", new { id = "signer", grants = (string[])["client_credentials"], jwks = _signer.KeySet });
        var token = $"\"{server.Address}/connect/token\"";
        Assert.Contains("AllowEndpointAudience", (await UseAsync(token)).Expect(401, "invalid_client").Text);

        var changed = await admin.PatchAsync("/api/v1/clients/signer", new { allowEndpointAudience = true });

        Assert.Equal("true", changed["allowEndpointAudience"]);
        var issuer = $"\"{server.Address}\"";
        foreach (var audience in new[] { token, $"\"{server.Address}/connect/par\"", issuer, $"[{issuer},{token}]" })
        {
            (await UseAsync(audience)).Expect(200);
        }

        string[] others =
        [
            "\"https://other.example/connect/token\"", $"[{token},\"https://other.example\"]", $"\"{server.Address}/connect/token/x\"",
            $"\"{server.Address}/connect/revocation\"", "[]",
        ];
        foreach (var audience in others)
        {
            (await UseAsync(audience)).Expect(401, "invalid_client");
        }

        Task<Reply> UseAsync(string audience) => Signer.PresentAsync(server.Http, _signer.Assert(server, claims: $"\"aud\":{audience}"));
    }

    [Fact]
    public async Task Assertion_is_good_once_across_nodes_and_endpoints()
    {
        await using var server = await TestServer.BorrowAsync(Grants, $"Clients:signer:Jwks={_signer.KeySet}");
        TestServer[] nodes = [server, await server.AddNodeAsync()];
        var assertion = _signer.Assert(server);

        var replies = await Steps.AtOnceAsync(10, turn => Signer.PresentAsync(nodes[turn % 2].Http, assertion));

        var token = Assert.Single(replies, reply => reply.Status == 200).AccessToken;
        (await InspectAsync(assertion)).Expect(401, "invalid_client");
        Assert.Equal("true", (await InspectAsync(_signer.Assert(server)))["active"]);

        Task<Reply> InspectAsync(string with) =>
            server.Http.FormAsync("/connect/introspection", $"token={token}", Signer.AssertionType, $"client_assertion={with}");
    }

    [Fact]
    public async Task Published_keys_rotate_without_a_gap_and_unknown_ones_cause_few_fetches()
    {
        await using var host = await Listener.StartAsync();
        await using var server = await TestServer.BorrowAsync(Grants, $"Clients:signer:JwksUri={host.Address}/keys");
        var next = new Signer("two");
        host.Body = _signer.KeySet;
        (await UseAsync(_signer)).Expect(200);

        host.Body = Signer.SetOf(_signer, next);
        (await UseAsync(next)).Expect(200);
        Assert.Equal(2, host.Requests);

        var started = server.Clock.GetUtcNow();
        Assert.All(await Steps.AtOnceAsync(20, turn => UseAsync(new Signer($"{turn}"))), reply => reply.Expect(401));
        Assert.InRange(host.Requests, 2, 3 + ((server.Clock.GetUtcNow() - started) / RemoteKeys.Pause));

        host.Body = next.KeySet;
        server.Clock.Advance(RemoteKeys.FreshFor);
        (await UseAsync(_signer)).Expect(401);

        host.Status = 302;
        server.Clock.Advance(RemoteKeys.FreshFor);
        (await UseAsync(next)).Expect(200);
        server.Clock.Advance(RemoteKeys.UsableFor);
        Assert.Contains("could be fetched", (await UseAsync(next)).Expect(401).Text);
        await server.LogsAsync("It answered with the status 302");

        (host.Status, host.Body) = (200, "{}");
        server.Clock.Advance(RemoteKeys.Pause);
        (await UseAsync(next)).Expect(401);
        await server.LogsAsync("1 to 50 public keys");

        host.Body = next.KeySet;
        server.Clock.Advance(RemoteKeys.Pause);
        (await UseAsync(next)).Expect(200);

        Task<Reply> UseAsync(Signer signer) => Signer.PresentAsync(server.Http, signer.Assert(server));
    }

    [Fact]
    public async Task Client_moves_from_a_secret_to_keys_and_never_becomes_public()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        const string Path = "/api/v1/clients/signer";
        var secret = (await admin.PostAsync("/api/v1/clients", new { id = "signer", grants = (string[])["client_credentials"] }))["secret"];
        (await admin.DeleteAsync($"{Path}/secret")).Expect(409);

        (await admin.PatchAsync(Path, new { jwks = _signer.KeySet })).Expect(200);
        (await server.Http.MachineTokenAsync("signer", secret: secret)).Expect(200);
        (await admin.DeleteAsync($"{Path}/secret")).Expect(204);

        (await server.Http.MachineTokenAsync("signer", secret: secret)).Expect(401);
        var tokens = await Signer.PresentAsync(server.Http, _signer.Assert(server));
        (await admin.PatchAsync(Path, new { jwks = (string?)null, grants = (string[])["password"] })).Expect(400, "validation_failed");
        (await admin.PostAsync($"{Path}/secret", new { })).Expect(200);
        (await server.CheckAsync(tokens, "audience=resource-api")).Expect(200);
        var created = await admin.PostAsync(
            "/api/v1/clients", new { id = "new", grants = (string[])["client_credentials"], jwks = _signer.KeySet });
        Assert.Equal(("true", "true", null), (created["confidential"], created["assertionsOnly"], created.Json["secret"]));
    }

    [Fact]
    public async Task Keys_that_cannot_serve_are_refused_with_the_reason()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        var offCurve = _signer.Jwk(false);
        offCurve["y"] = offCurve["x"];
        var weak = new { kty = "RSA", e = "AQAB", n = Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(128)) };
        (object Key, string Reason)[] cases =
        [
            (_signer.Jwk(true), "private"), (new { kty = "oct", k = "c2VjcmV0" }, "shared"), (offCurve, "None of these"), (weak, "2048"),
            (new { kty = "OKP", crv = "Ed25519", x = offCurve["x"] }, "None of these"),
        ];

        foreach (var (key, reason) in cases)
        {
            var jwks = JsonSerializer.Serialize(new { keys = new[] { key } });
            Assert.Contains(reason, (await admin.PostAsync("/api/v1/clients", new { id = "a", jwks })).Expect(400).Text);
        }

        (await admin.PostAsync("/api/v1/clients", new { id = "a", jwksUri = "http://keys.example" })).Expect(400);
        (await admin.PostAsync("/api/v1/clients", new { id = "a", workload = new { issuer = "https://platform.example" } })).Expect(400);
    }

    [Theory]
    [InlineData("Jwks:keys:0:kty=EC", "Clients:app:Jwks must be one text")]
    [InlineData("Workload=https://platform.example", "Clients:app:Workload needs an Issuer")]
    [InlineData("Workload:Issuer=https://platform.example", "Clients:app:Workload needs mending")]
    public async Task Setting_that_would_leave_a_client_open_stops_the_start(string setting, string error)
    {
        var failure = await Assert.ThrowsAsync<SettingException>(() => TestServer.StartAsync($"Clients:app:{setting}"));

        Assert.StartsWith(error, failure.Message);
    }
}
