using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;

namespace AuthServer.Tests.EntryPoints.OAuth.Dpop;

/// <summary>What RFC 9449 demands of the tokens that an authorization server issues.</summary>
public sealed class BindingTests(DpopServer site) : IClassFixture<DpopServer>
{
    internal static readonly string[] Pushed =
    [
        "client_id=mail", "response_type=code", $"redirect_uri={App.Mail.Callback}", "code_challenge_method=S256",
        $"code_challenge={DpopKey.HashOf(App.Verifier)}",
    ];

    private readonly TestServer _server = site.Server;
    private readonly DpopKey _key = new(site.Server.Clock);

    private Endpoint Owner => _server.Http.Proving(_key);

    private Endpoint Thief => _server.Http.Proving(new DpopKey(_server.Clock));

    [Fact]
    public async Task Sections_5_and_6_1_the_access_token_is_bound_only_with_a_proof_and_the_id_token_never()
    {
        (await Owner.MachineTokenAsync()).ExpectBoundTo(_key);
        var bound = (await Owner.SignInAsync(scope: "openid")).ExpectBoundTo(_key);
        var plain = await _server.Http.SignInAsync();

        Assert.Null(Reply.PartOf(bound["id_token"], 1)["cnf"]);
        Assert.Equal((null, "Bearer"), (plain.Claims["cnf"], plain["token_type"]));
    }

    [Fact]
    public async Task Section_5_a_public_clients_refresh_token_needs_its_key_and_a_thief_ends_no_session()
    {
        var first = await Owner.SignInAsync();
        var second = (await Owner.RefreshAsync(first.RefreshToken)).ExpectBoundTo(_key);

        foreach (var stolen in new[] { first.RefreshToken, second.RefreshToken })
        {
            ExpectOtherKey(await Thief.RefreshAsync(stolen));
            ExpectOtherKey(await _server.Http.RefreshAsync(stolen));
        }

        var third = (await Owner.RefreshAsync(second.RefreshToken)).ExpectBoundTo(_key);
        (await Owner.RefreshAsync(first.RefreshToken)).Expect(400, "token_revoked");
        (await Owner.RefreshAsync(third.RefreshToken)).Expect(400, "token_revoked");
    }

    [Fact]
    public async Task Section_5_a_session_that_began_without_a_key_is_bound_from_its_first_proof()
    {
        var bound = (await Owner.RefreshAsync((await _server.Http.SignInAsync()).RefreshToken)).ExpectBoundTo(_key);

        ExpectOtherKey(await _server.Http.RefreshAsync(bound.RefreshToken));
    }

    [Fact]
    public async Task Section_5_a_confidential_client_may_change_its_key()
    {
        const string Secret = $"client_secret={TestServer.Secret}";
        var first = await Thief.SignInAsync(client: "web", more: Secret);

        var second = await Owner.TokenAsync("grant_type=refresh_token", "client_id=web", Secret, $"refresh_token={first.RefreshToken}");

        second.ExpectBoundTo(_key);
    }

    [Fact]
    public async Task Section_5_2_a_client_that_must_use_dpop_gets_nothing_without()
    {
        Assert.Equal("invalid_dpop_proof", (await _server.Http.SignInAsync(client: "strict")).Expect(400)["error"]);
        (await Owner.SignInAsync(client: "strict")).ExpectBoundTo(_key);
    }

    [Fact]
    public async Task Section_6_2_introspection_reports_the_key_and_the_type_until_revocation()
    {
        string[] web = ["client_id=web", $"client_secret={TestServer.Secret}"];
        var bound = await Owner.SignInAsync(client: "web", more: web[1]);
        Task<Reply> AskAsync(string path) => _server.Http.FormAsync(path, [.. web, $"token={bound.AccessToken}"]);

        var described = (await AskAsync("/connect/introspection")).Expect(200);
        (await AskAsync("/connect/revocation")).Expect(200);

        Assert.Equal((_key.Thumbprint, "DPoP"), ((string?)described.Json["cnf"]!["jkt"], described["token_type"]));
        Assert.Equal("false", (await AskAsync("/connect/introspection"))["active"]);
    }

    [Fact]
    public async Task Section_10_a_code_with_dpop_jkt_is_good_only_with_that_key()
    {
        var visit = await new Visit(_server).GoAsync(App.Mail.Authorize($"dpop_jkt={_key.Thumbprint}"));
        var code = (await visit.SignInAsync()).Answer["code"];

        ExpectOtherKey(await RedeemAsync(Thief, code));
        ExpectOtherKey(await RedeemAsync(_server.Http, code));
        var tokens = (await RedeemAsync(Owner, code)).ExpectBoundTo(_key);

        ExpectOtherKey(await Thief.RefreshAsync(tokens.RefreshToken, client: "mail"));
        (await RedeemAsync(Owner, (await visit.GoAsync(App.Mail.Authorize())).Answer["code"])).ExpectBoundTo(_key);
        Assert.Equal("invalid_request", (await visit.GoAsync(App.Mail.Authorize("dpop_jkt=short"))).Answer["error"]);
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(true, true)]
    public async Task Section_10_1_a_pushed_request_binds_its_code_by_parameter_or_by_proof(bool byParameter, bool byProof)
    {
        var pushed = (await PushAsync(byProof ? _key : null, byParameter ? _key.Thumbprint : "")).Expect(201);
        var address = $"/connect/authorize?client_id=mail&request_uri={pushed["request_uri"]}&dpop_jkt={DpopKey.HashOf("a thief's")}";
        var code = (await (await new Visit(_server).GoAsync(address)).SignInAsync()).Answer["code"];

        ExpectOtherKey(await RedeemAsync(Thief, code));
        ExpectOtherKey(await RedeemAsync(_server.Http, code));
        (await RedeemAsync(Owner, code)).ExpectBoundTo(_key);
    }

    [Fact]
    public async Task Section_10_1_parameter_and_proof_must_agree()
    {
        (await PushAsync(_key, new DpopKey(_server.Clock).Thumbprint)).Expect(400, "invalid_request");
        (await PushAsync(null, "short")).Expect(400, "invalid_request");
    }

    [Fact]
    public async Task Device_grant_binds()
    {
        var codes = (await _server.Http.FormAsync("/connect/device", "client_id=tv", "scope=offline_access")).Expect(200);
        var visit = await (await Visit.SignedInAsync(_server)).GoAsync(new Uri(codes["verification_uri_complete"]).PathAndQuery);
        await visit.SubmitAsync("decision=allow");

        var tokens = await Owner.TokenAsync(
            "grant_type=urn:ietf:params:oauth:grant-type:device_code", "client_id=tv", $"device_code={codes["device_code"]}");

        ExpectOtherKey(await Thief.RefreshAsync(tokens.ExpectBoundTo(_key).RefreshToken, client: "tv"));
    }

    [Fact]
    public async Task Exchanged_token_is_bound_to_the_key_of_the_api_that_asks_and_not_to_its_callers()
    {
        var api = new DpopKey(_server.Clock);
        string[] form =
        [
            "grant_type=urn:ietf:params:oauth:grant-type:token-exchange", "client_id=web", $"client_secret={TestServer.Secret}",
            $"subject_token={(await Owner.SignInAsync()).AccessToken}", "subject_token_type=urn:ietf:params:oauth:token-type:access_token",
        ];

        (await _server.Http.Proving(api).TokenAsync(form)).ExpectBoundTo(api);
        Assert.Null((await _server.Http.TokenAsync(form)).Claims["cnf"]);
    }

    [Fact]
    public async Task Passwordless_grant_binds()
    {
        await using var mail = MailServer.Borrow();
        var (server, _) = await CodeFlows.BorrowAsync(mail.Settings);
        await using var running = server;
        var key = new DpopKey(server.Clock);

        (await server.Http.Proving(key).PasswordlessAsync(await server.MailedCodeAsync(mail, "signIn"))).ExpectBoundTo(key);
    }

    [Fact]
    public async Task Second_factor_goes_on_only_with_the_key_of_the_first_step()
    {
        await _server.AddUserAsync("cy");
        var (secret, _) = await _server.EnrollAsync(await _server.AsUserAsync("cy"));
        var ticket = (await Owner.SignInAsync("cy")).Expect(403)["mfa_token"];
        var code = _server.NextCode(secret);

        ExpectOtherKey(await Thief.SecondFactorAsync(ticket, code));
        ExpectOtherKey(await _server.Http.SecondFactorAsync(ticket, code));
        var tokens = (await Owner.SecondFactorAsync(ticket, code)).ExpectBoundTo(_key);

        ExpectOtherKey(await Thief.RefreshAsync(tokens.RefreshToken));
    }

    [Fact]
    public async Task Passkey_grant_binds()
    {
        await using var server = await TestServer.BorrowAsync(PasskeySteps.Settings);
        await server.AddUserAsync();
        var passkey = new SoftwareAuthenticator(server.Named(), -7);
        await (await server.AsUserAsync()).AddAsync(passkey);
        var key = new DpopKey(server.Clock);

        var tokens = await server.Http.With("DPoP", key.Proof("POST", $"{server.Named()}/connect/token")).TokenAsync(
            "grant_type=urn:authserver:grant-type:passkey", "client_id=spa", $"credential={await server.AnswerAsync(passkey)}");

        tokens.ExpectBoundTo(key);
    }

    [Fact]
    public async Task Demand_for_a_nonce_spends_no_captcha_and_counts_as_no_failure()
    {
        await using var server = await TestServer.StartAsync(
            "Captcha:Mode=Always", "RateLimits:Enabled=true", "RateLimits:FailuresPerMinute=1");
        await server.AddUserAsync();
        var (id, answer) = await server.SolveCaptchaAsync();
        Task<Reply> SignInAsync(string? nonce) => server.Http
            .With("DPoP", _key.Proof("POST", $"{server.Address}/connect/token", claims: new { iat = 0, nonce }))
            .SignInAsync(more: [$"captcha_id={id}", $"captcha_answer={answer}"]);

        (await SignInAsync(null)).Expect(400, "use_dpop_nonce");
        var nonce = (await SignInAsync(null)).Expect(400, "use_dpop_nonce").Headers["DPoP-Nonce"];

        (await SignInAsync(nonce)).ExpectBoundTo(_key);
    }

    [Fact]
    public async Task Nodes_take_each_others_nonces_and_each_takes_a_proof_once()
    {
        var token = (await Owner.SignInAsync(scope: "account tier4")).AccessToken;
        var otherNode = (await _server.AddNodeAsync()).Http;
        var otherApi = await _server.StartApiAsync($"Guard:Resource={site.Api.Address}", "Guard:Audience=resource-api");

        foreach (var (first, second, path) in new[] { (_server.Http, otherNode, "/api/v1/me"), (site.Api, otherApi, "/api/v1/whoami") })
        {
            string Proof(string? nonce) => _key.Proof("GET", first.Address + path, token, new { iat = 0, nonce });
            var proof = Proof((await first.As(token, Proof(null)).GetAsync(path)).Expect(401, "use_dpop_nonce").Headers["DPoP-Nonce"]);

            (await second.As(token, proof).GetAsync(path)).Expect(200);
            (await second.As(token, proof).GetAsync(path)).Expect(401, "invalid_dpop_proof");
            (await first.As(token, proof).GetAsync(path)).Expect(200);
        }
    }

    [Fact]
    public async Task Proof_names_the_issuers_address_and_the_method_as_sent_whatever_a_proxy_makes_of_them()
    {
        const string Issuer = "https://id.example/auth";
        await using var server = await TestServer.StartAsync($"Issuer={Issuer}");
        await server.AddUserAsync();
        var key = new DpopKey(server.Clock);

        (await server.Http.Proving(key).SignInAsync()).Expect(400, "invalid_dpop_proof");
        var proving = server.Http.With("DPoP", key.Proof("POST", $"{Issuer}/connect/token"));
        var token = (await proving.SignInAsync(scope: "account")).AccessToken;

        (await server.Http.As(token, key.Proof("GET", $"{Issuer}/api/v1/me", token)).GetAsync("/auth/api/v1/me")).Expect(200);
        (await server.Http.As(token, key.Proof("HEAD", $"{Issuer}/api/v1/me", token)).SendAsync("HEAD", "/api/v1/me")).Expect(200);
    }

    [Fact]
    public async Task Bound_token_in_a_form_is_refused_at_userinfo()
    {
        var token = (await Owner.SignInAsync(scope: "openid")).AccessToken;

        (await _server.Http.FormAsync("/connect/userinfo", $"access_token={token}")).Expect(401, "token_invalid");
    }

    [Fact]
    public async Task Sections_7_1_and_8_cors_lets_the_headers_through()
    {
        foreach (var (service, path) in new[] { (_server.Http, "/connect/token"), (site.Api, "/api/v1/anti-heroes") })
        {
            var page = service.With("Origin", "https://app.example");
            var preflight = await page.With("Access-Control-Request-Method", "POST").SendAsync("OPTIONS", path);
            var exposed = (await page.With("DPoP", "bad").FormAsync(path, "a=b")).Headers["Access-Control-Expose-Headers"].Split(", ");

            Assert.Contains("DPoP", preflight.Expect(204).Headers["Access-Control-Allow-Headers"].Split(", "));
            Assert.Superset(new HashSet<string> { "DPoP-Nonce", "WWW-Authenticate" }, exposed.ToHashSet());
        }
    }

    private static void ExpectOtherKey(Reply reply) => Assert.Equal("invalid_grant", reply.Expect(400, "token_invalid")["error"]);

    private static Task<Reply> RedeemAsync(Endpoint http, string code) => http.TokenAsync(
        "grant_type=authorization_code", "client_id=mail", $"code={code}", $"redirect_uri={App.Mail.Callback}",
        $"code_verifier={App.Verifier}");

    private Task<Reply> PushAsync(DpopKey? proving, string thumbprint)
    {
        var http = proving is null ? _server.Http : _server.Http.With("DPoP", proving.Proof("POST", $"{_server.Address}/connect/par"));
        return http.FormAsync("/connect/par", [.. Pushed, $"dpop_jkt={thumbprint}"]);
    }
}
