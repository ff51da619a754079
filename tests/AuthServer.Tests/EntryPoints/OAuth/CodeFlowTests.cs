using AuthServer.Flows.Authorization;
using AuthServer.Tests.EntryPoints.Pages;
using static AuthServer.Tests.EntryPoints.Pages.App;

namespace AuthServer.Tests.EntryPoints.OAuth;

public sealed class CodeFlowTests
{
    [Fact]
    public async Task Kind_of_a_proof_that_is_not_sent_is_ignored()
    {
        await using var server = await App.BorrowServerAsync($"Clients:mail:Secret={TestServer.Secret}", "Clients:mail:RequirePkce=false");
        var visit = await (await Visit.SignedInAsync(server)).GoAsync(App.Mail.Authorize("code_challenge="));

        var tokens = await server.Http.TokenAsync(
            "grant_type=authorization_code", "client_id=mail", $"client_secret={TestServer.Secret}", $"code={visit.Answer["code"]}",
            $"redirect_uri={App.Mail.Callback}", "client_assertion_type=urn:ietf:params:oauth:client-assertion-type:jwt-bearer");

        tokens.Expect(200);
    }

    [Fact]
    public async Task One_sign_in_serves_two_applications_with_a_session_each()
    {
        await using var server = await BorrowServerAsync();
        var visit = await new Visit(server).GoAsync(Mail.Authorize("login_hint=ann@example.com", "scope=openid email tier2"));
        await visit.Shows("Sign in", "value=\"ann@example.com\"").SignInAsync();

        Assert.StartsWith($"{Mail.Callback}?", visit.Last.Headers["Location"]);
        Assert.Equal(("st&te 1", server.Address), (visit.Answer["state"], visit.Answer["iss"]));
        var mail = await Mail.TokensAsync(server, visit);
        var idToken = Reply.PartOf(mail["id_token"], 1);
        Assert.Equal(("n-1", "ann@example.com"), ($"{idToken["nonce"]}", $"{idToken["email"]}"));
        Assert.Equal("openid email tier4", mail["scope"]);
        Assert.Null(mail.Json["refresh_token"]);

        server.Clock.Advance(TimeSpan.FromHours(1));
        var notes = await Notes.EnterAsync(server, visit, "prompt=none");
        Assert.NotEqual($"{mail.Claims["sid"]}", $"{notes.Claims["sid"]}");
        Assert.Equal($"{mail.Claims["auth_time"]}", $"{(await Notes.RefreshAsync(server, notes)).Claims["auth_time"]}");
        Assert.Equal(["pwd"], notes.Claims["amr"].Strings());
    }

    [Fact]
    public async Task Replayed_code_revokes_what_it_gave_and_nothing_else()
    {
        await using var server = await BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);
        var notes = await Notes.EnterAsync(server, visit);
        var mail = await Mail.EnterAsync(server, visit);

        (await Mail.RedeemAsync(server, visit.Answer["code"])).Expect(400, "token_revoked");

        (await Mail.RefreshAsync(server, mail)).Expect(400, "token_revoked");
        (await server.Http.As(mail.AccessToken).GetAsync("/connect/userinfo")).Expect(401, "token_revoked");
        (await Notes.RefreshAsync(server, notes)).Expect(200);
    }

    [Fact]
    public async Task Of_simultaneous_redemptions_on_two_nodes_one_succeeds()
    {
        await using var server = await BorrowServerAsync();
        TestServer[] nodes = [server, await server.AddNodeAsync()];
        var code = (await (await Visit.SignedInAsync(server)).GoAsync(Mail.Authorize())).Answer["code"];

        var replies = await Steps.AtOnceAsync(8, index => Mail.RedeemAsync(nodes[index % 2], code));

        Assert.Equal([200, 400, 400, 400, 400, 400, 400, 400], replies.Select(reply => reply.Status).Order());
    }

    [Fact]
    public async Task Code_is_bound_to_its_verifier_client_address_and_minute()
    {
        await using var server = await BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);
        var code = (await visit.GoAsync(Mail.Authorize())).Answer["code"];

        (await Mail.RedeemAsync(server, code, verifier: Verifier + "x")).Expect(400, "invalid_grant");
        (await Mail.RedeemAsync(server, code, verifier: "")).Expect(400, "invalid_request");
        (await (Mail with { Id = Notes.Id }).RedeemAsync(server, code)).Expect(400, "invalid_grant");
        (await (Mail with { Origin = Notes.Origin }).RedeemAsync(server, code)).Expect(400, "invalid_grant");
        (await server.Http.As(code).GetAsync("/api/v1/me")).Expect(401);
        (await Mail.RedeemAsync(server, code)).Expect(200);

        code = (await visit.GoAsync(Mail.Authorize())).Answer["code"];
        server.Clock.Advance(TimeSpan.FromSeconds(61));
        (await Mail.RedeemAsync(server, code)).Expect(400, "invalid_grant");
    }

    [Fact]
    public async Task Code_dies_with_its_browser_session()
    {
        await using var server = await BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);
        var tokens = await Mail.EnterAsync(server, visit, "scope=account");
        var code = (await visit.GoAsync(Notes.Authorize())).Answer["code"];

        (await server.Http.As(tokens.AccessToken).PostAsync("/api/v1/me/logout")).Expect(204);

        (await Notes.RedeemAsync(server, code)).Expect(400, "token_revoked");
        (await visit.GoAsync("/account")).Shows("Sign in");
    }

    [Fact]
    public async Task Bad_request_goes_back_to_a_registered_address_with_its_error()
    {
        await using var server = await BorrowServerAsync();
        (string Change, string Error)[] cases =
        [
            ("code_challenge=", "invalid_request"),
            ("code_challenge_method=plain", "invalid_request"),
            ("code_challenge_method=", "invalid_request"),
            ("response_type=token", "unsupported_response_type"),
            ("response_mode=pigeon", "invalid_request"),
            ("prompt=none login", "invalid_request"),
            ("scope=admin", "invalid_scope"),
            ("scope=nonsense", "invalid_scope"),
            ("max_age=soon", "invalid_request"),
            ("max_age=-1", "invalid_request"),
            ($"nonce={new string('n', 6000)}", "invalid_request"),
            ("request=x", "request_not_supported"),
            ("prompt=none", "login_required"),
        ];

        foreach (var (change, error) in cases)
        {
            var answer = (await new Visit(server).GoAsync(Mail.Authorize(change))).Answer;
            Assert.Equal((change, error, "st&te 1", server.Address), (change, answer["error"], answer["state"], answer["iss"]));
        }
    }

    [Fact]
    public async Task Bad_client_or_address_gets_the_error_page()
    {
        await using var server = await BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);
        string[] requests =
        [
            Mail.Authorize("client_id=nobody"),
            Mail.Authorize("client_id=MAIL"),
            Mail.Authorize("client_id=spa"),
            Mail.Authorize("redirect_uri="),
            Mail.Authorize($"redirect_uri={Notes.Callback}"),
            Mail.Authorize($"redirect_uri={Mail.Callback}/"),
            Mail.Authorize("redirect_uri=::"),
            Mail.Authorize($"redirect_uri={Mail.Callback}?x=1"), Mail.Authorize("redirect_uri=https://mail.example:8443/callback"),
            Mail.Authorize() + "&client_id=notes",
            Mail.Authorize() + "&redirect_uri=https://other.example",
            "/connect/authorize",
            "/connect/authorize?=",
        ];

        foreach (var request in requests)
        {
            (await visit.GoAsync(request)).Shows("This request cannot be completed", visit.Last.Headers["X-Tracking-Id"]).Last.Expect(400);
        }
    }

    [Fact]
    public async Task Native_application_chooses_its_loopback_port()
    {
        await using var server = await BorrowServerAsync(new App("cli", "http://127.0.0.1").Settings());
        var visit = await Visit.SignedInAsync(server);
        var running = new App("cli", "http://127.0.0.1:49152");

        Assert.Equal("cli", $"{(await running.EnterAsync(server, visit)).Claims["client_id"]}");
        (await visit.GoAsync(running.Authorize("redirect_uri=http://127.0.0.1:49152/other"))).Last.Expect(400);
    }

    [Fact]
    public async Task Request_by_post_is_repeated_as_a_get()
    {
        await using var server = await BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);

        await visit.PostAsync("/connect/authorize", [.. Mail.Authorize().Split('?')[1].Split('&').Select(Uri.UnescapeDataString)]);

        Assert.Equal("st&te 1", visit.Answer["state"]);
        await Mail.TokensAsync(server, visit);
    }

    [Fact]
    public async Task Silent_renewals_do_not_pile_sessions_up()
    {
        await using var server = await BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);
        var (first, second) = (await Mail.EnterAsync(server, visit), await Mail.EnterAsync(server, visit));

        for (var count = 2; count <= CodeRedemption.MaxPerApplication; count++)
        {
            await Mail.EnterAsync(server, visit, "prompt=none");
        }

        (await Mail.RefreshAsync(server, first)).Expect(400, "token_revoked");
        (await Mail.RefreshAsync(server, second)).Expect(200);
    }

    [Fact]
    public async Task Discovery_describes_the_flow()
    {
        await using var server = await TestServer.BorrowAsync();

        var discovery = await server.Http.GetAsync("/.well-known/openid-configuration");

        Assert.Equal($"{server.Address}/connect/logout", discovery["end_session_endpoint"]);
        Assert.Equal(["S256"], discovery.Json["code_challenge_methods_supported"].Strings());
        Assert.Equal(["code"], discovery.Json["response_types_supported"].Strings());
        Assert.Equal("true", discovery["backchannel_logout_session_supported"]);
    }
}
