using AuthServer.Flows.Authorization;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.EntryPoints.OAuth;

/// <summary>Sections are those of RFC 8628.</summary>
public sealed class DeviceFlowTests
{
    private const string Question = "Allow Living <room>?";

    [Fact]
    public async Task Device_gets_a_session_of_its_own_after_a_page_that_always_asks()
    {
        await using var server = await App.BorrowServerAsync(Television.Settings);
        var tv = await Television.AskAsync(server);

        // Sections 3.2 and 4.
        Assert.Matches("^[B-Z]{4}-[B-Z]{4}$", tv.Codes["user_code"]);
        Assert.Equal(
            ($"{server.Address}/device", "600", "5"), (tv.Codes["verification_uri"], tv.Codes["expires_in"], tv.Codes["interval"]));
        Assert.Contains("no-store", tv.Codes.Headers["Cache-Control"]);
        Assert.Equal($"{server.Address}/connect/device",
            (await server.Http.GetAsync("/.well-known/openid-configuration"))["device_authorization_endpoint"]);

        // Sections 3.3 and 3.3.1: the user signs in, and is shown the code to compare.
        var visit = await (await new Visit(server).GoAsync(tv.Page)).SignInAsync();
        visit.Shows(Question, tv.Codes["user_code"]);
        Assert.Equal("authorization_pending", (await tv.PollAsync()).Expect(400)["error"]);
        await tv.AllowAsync(visit);
        var tokens = await tv.PollAsync();
        Assert.Equal("tv", (string?)Reply.PartOf(tokens.Expect(200)["id_token"], 1)["aud"]);

        var next = await Television.AskAsync(server);
        (await visit.GoAsync(next.Page)).Shows(Question);
        await (await visit.GoAsync("/connect/logout")).SubmitAsync("decision=logout");
        (await visit.GoAsync("/account")).Shows("Sign in");
        tokens = (await server.Http.RefreshAsync(tokens.RefreshToken, client: "tv")).Expect(200);

        Assert.Equal("invalid_grant", (await tv.PollAsync()).Expect(400)["error"]);
        (await server.Http.RefreshAsync(tokens.RefreshToken, client: "tv")).Expect(400);
    }

    [Fact]
    public async Task Poll_gets_each_answer_of_section_3_5_at_any_node()
    {
        await using var server = await App.BorrowServerAsync([.. Television.Settings, "Clients:radio:Grants=device_code"]);
        var other = await server.AddNodeAsync();
        var (denied, late) = (await Television.AskAsync(server), await Television.AskAsync(server));

        var replies = await Steps.AtOnceAsync(4, turn => denied.PollAsync(turn % 2 == 0 ? server : other));
        Assert.Equal(["authorization_pending", "slow_down"], replies.Select(reply => reply.Expect(400)["error"]).Distinct().Order());
        server.Clock.Advance(DeviceCodes.Interval);
        Assert.Equal("authorization_pending", (await denied.PollAsync(other))["error"]);
        Assert.Equal("invalid_grant", (await denied.PollAsync(client: "radio"))["error"]);

        var visit = await Visit.SignedInAsync(server);
        (await (await visit.GoAsync(denied.Page)).SubmitAsync("decision=deny")).Shows("You have denied Living <room>");
        Assert.Equal("access_denied", (await denied.PollAsync(other))["error"]);

        await visit.GoAsync(late.Page);
        server.Clock.Advance(DeviceCodes.Lifetime);
        (await visit.SubmitAsync("decision=allow")).Shows("Connect a device", "This code has expired");
        Assert.Equal("expired_token", (await late.PollAsync())["error"]);
    }

    [Fact]
    public async Task Requests_are_checked_as_sections_3_1_and_3_4_say()
    {
        await using var server = await TestServer.BorrowAsync(
            [.. Television.Settings, "Clients:box:Grants=device_code", $"Clients:box:Secret={TestServer.Secret}"]);
        Task<Reply> AskAsync(params string[] fields) => server.Http.FormAsync("/connect/device", fields);

        (await AskAsync("client_id=tv", "scope=", "unknown=1")).Expect(200);
        (await AskAsync("client_id=tv", "client_id=tv")).Expect(400, "invalid_request");
        (await AskAsync("scope=openid")).Expect(401, "invalid_client");
        (await AskAsync("client_id=spa")).Expect(400, "unauthorized_client");
        (await AskAsync("client_id=tv", "scope=admin")).Expect(400, "invalid_scope");
        (await AskAsync("client_id=tv", "audience=other")).Expect(400, "invalid_target");
        (await AskAsync("client_id=box")).Expect(401, "invalid_client");
        var box = new Television(server, (await AskAsync("client_id=box", $"client_secret={TestServer.Secret}")).Expect(200));
        (await box.PollAsync(client: "box")).Expect(401, "invalid_client");
        (await server.Http.TokenAsync(Television.Grant, "client_id=tv")).Expect(400, "invalid_request");
        (await server.Http.TokenAsync(Television.Grant, "client_id=tv", $"device_code={box.Codes["user_code"]}"))
            .Expect(400, "invalid_grant");
    }

    [Fact]
    public async Task Guesses_are_limited_as_section_5_1_says_and_a_right_code_does_not_clear_the_count()
    {
        await using var server = await App.BorrowServerAsync(Television.Settings);
        var visit = await Visit.SignedInAsync(server);
        var tv = await Television.AskAsync(server);
        var wide = string.Concat(tv.Codes["user_code"].Select(letter => (char)(letter + ('Ａ' - 'A'))));

        // Section 6.1: a code is read kindly, and a slip of the finger is no guess.
        foreach (var typed in new[] { tv.Codes["user_code"].ToLowerInvariant().Replace("-", " "), wide })
        {
            (await visit.GoAsync($"/device?user_code={Uri.EscapeDataString(typed)}")).Shows(Question);
            (await visit.GoAsync("/device?user_code=BCD")).Shows("Connect a device", "eight letters");
        }

        for (var guess = 0; guess < 5; guess++)
        {
            (await visit.GoAsync(tv.Page)).Shows(Question);
            (await visit.GoAsync("/device?user_code=BBBB-BBBB")).Shows("Connect a device", "not right");
        }

        (await visit.GoAsync(tv.Page)).Shows("Connect a device", "too many attempts").Last.Expect(429);
        (await server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task First_answer_stands_in_a_second_tab_and_for_a_second_user()
    {
        await using var server = await App.BorrowServerAsync(Television.Settings);
        await server.AddUserAsync("bob");
        var tv = await Television.AskAsync(server);
        var ann = await Visit.SignedInAsync(server);
        var tab = await new Visit(server) { Cookies = ann.Cookies }.GoAsync(tv.Page);
        var bob = await (await Visit.SignedInAsync(server, "bob")).GoAsync(tv.Page);
        Assert.Equal(400, (await new Visit(server) { Cookies = new(ann.Cookies) }.PostAsync(tv.Page, "decision=allow")).Last.Status);

        await tv.AllowAsync(ann);

        (await tab.SubmitAsync("decision=deny")).Shows("You have allowed Living <room>");
        (await bob.SubmitAsync("decision=allow")).Shows("Connect a device", "used already");
        Assert.Equal(
            "ann", (await (await server.AdminAsync()).GetAsync($"{Steps.Users}/{(await tv.PollAsync()).Claims["sub"]}"))["username"]);
    }

    [Fact]
    public async Task Allowed_roles_and_the_second_factor_policy_apply()
    {
        await using var server = await App.BorrowServerAsync(
            [.. Television.Settings, "Clients:tv:AllowedRoles=staff", "Clients:tv:RequireMfa=true"]);
        await server.AddRoleAsync("staff");
        await server.AddUserAsync("bob", roles: "staff");
        var tv = await Television.AskAsync(server);
        var ann = await (await Visit.SignedInAsync(server)).GoAsync(tv.Page);
        var bob = await Visit.SignedInAsync(server, "bob");

        (await ann.Shows("You cannot use Living <room>").SubmitAsync("decision=allow")).Shows("You cannot use Living <room>");
        (await bob.PostAsync(tv.Page, [.. bob.Fields("decision=allow")])).Shows("Sign in");
        Assert.Equal("authorization_pending", (await tv.PollAsync())["error"]);

        var (secret, _) = await server.EnrollAsync(await server.AsUserAsync("bob"));
        bob = await (await new Visit(server).GoAsync(tv.Page)).SignInAsync("bob");
        (await bob.SubmitAsync($"code={server.NextCode(secret)}")).Shows(Question);
        await tv.AllowAsync(bob);
        Assert.Equal("mfa", (string?)(await tv.PollAsync()).Claims["acr"]);
    }

    [Fact]
    public async Task Approval_is_void_once_its_sign_in_has_ended_and_keeps_to_the_api_asked_for()
    {
        var (server, ann) = await TeamApis.StartAsync(
            [.. Television.Settings, "Clients:tv:Audiences=orders,stock", "Sessions:MaxPerUser=2"]);
        await using var _ = server;
        var (prompt, slow) = (await Television.AskAsync(server, "audience=stock"), await Television.AskAsync(server));
        var visit = await Visit.SignedInAsync(server);
        server.Clock.Advance(DeviceCodes.Lifetime - TimeSpan.FromSeconds(45));
        await prompt.AllowAsync(visit);
        await slow.AllowAsync(visit);
        server.Clock.Advance(TimeSpan.FromSeconds(45));

        Assert.Equal(["stock"], (await prompt.PollAsync()).AudiencesOf());
        await (await server.AdminAsync()).DeleteAsync($"{Steps.Users}/{ann}/sessions");
        (await slow.PollAsync()).Expect(400, "token_revoked");
    }

    [Fact]
    public async Task Waiting_is_no_failure_but_asking_for_codes_is_limited()
    {
        await using var server = await TestServer.StartAsync(
            [.. Television.Settings, "RateLimits:Enabled=true", "RateLimits:AnonymousPerMinute=3", "RateLimits:FailuresPerMinute=1"]);
        Television[] devices = [await Television.AskAsync(server), await Television.AskAsync(server), await Television.AskAsync(server)];

        (await server.Http.FormAsync("/connect/device", "client_id=tv")).Expect(429);
        foreach (var tv in devices)
        {
            (await tv.PollAsync()).Expect(400, "authorization_pending");
        }
    }
}
