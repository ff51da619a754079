namespace AuthServer.Tests.Accounts.Credentials;

public sealed class SecondFactorTests
{
    private const string Totp = "/api/v1/me/totp";
    private const string Password = TestServer.Password;

    [Fact]
    public async Task Unconfirmed_secret_dies_with_time_and_with_the_password_that_began_it()
    {
        await using var server = await TestServer.StartAsync("Tokens:AccessLifetime=01:00:00");
        await server.AddUserAsync();
        var me = await server.AsUserAsync();

        var stale = (await me.PostAsync(Totp, new { password = Password }))["secret"];
        server.Clock.Advance(TimeSpan.FromMinutes(31));
        (await me.PostAsync($"{Totp}/confirm", new { code = server.NextCode(stale) })).Expect(400);

        var overtaken = (await me.PostAsync(Totp, new { password = Password }))["secret"];
        (await me.PostAsync("/api/v1/me/password", new { currentPassword = Password, newPassword = "amber lantern fjord 93" })).Expect(204);
        (await me.PostAsync($"{Totp}/confirm", new { code = server.NextCode(overtaken) })).Expect(409);
    }

    [Fact]
    public async Task Mfa_token_buys_only_a_few_hashes()
    {
        await using var server = await TestServer.BorrowAsync();
        await EnrolledAsync(server);
        var ticket = await TicketAsync(server);

        var replies = await Steps.AtOnceAsync(12, _ => server.Http.SecondFactorAsync(ticket, "000000", more: $"new_password={Password}"));

        Assert.Equal(5, replies.Count(reply => reply.Code == "validation_failed"));
    }

    [Fact]
    public async Task Second_factor_completes_the_sign_in_and_stays_true_after_a_refresh()
    {
        await using var server = await TestServer.BorrowAsync();
        var (_, secret, _) = await EnrolledAsync(server);

        var challenge = (await server.Http.SignInAsync()).Expect(403, "mfa_required");
        var signedIn = await server.Http.SecondFactorAsync(challenge["mfa_token"], server.NextCode(secret).Insert(3, " "));
        server.Clock.Advance(TimeSpan.FromHours(1));
        var refreshed = await server.Http.RefreshAsync(signedIn.RefreshToken);

        Assert.Equal("mfa_required", challenge["error"]);
        Assert.Null(challenge.Json["enrollment_required"]);
        Assert.Equal(["pwd", "otp", "mfa"], refreshed.Claims["amr"].Strings());
        Assert.Equal((long)signedIn.Claims["auth_time"]!, (long)refreshed.Claims["auth_time"]!);
    }

    [Fact]
    public async Task Totp_code_and_recovery_code_each_work_once()
    {
        await using var server = await TestServer.BorrowAsync();
        var (_, secret, recoveryCodes) = await EnrolledAsync(server);
        var code = server.NextCode(secret);
        var tickets = await Steps.AtOnceAsync(6, _ => server.Http.SignInAsync());

        var byCode = await Steps.AtOnceAsync(3, i => server.Http.SecondFactorAsync(tickets[i]["mfa_token"], code));
        var byRecovery = await Steps.AtOnceAsync(3, i => server.Http.TokenAsync(
            "grant_type=http://auth0.com/oauth/grant-type/mfa-recovery-code", "client_id=spa",
            $"mfa_token={tickets[3 + i]["mfa_token"]}", $"recovery_code={recoveryCodes[0].ToUpperInvariant()}"));

        Assert.Equal([200, 400, 400], byCode.Select(reply => reply.Status).Order());
        Assert.Equal([200, 400, 400], byRecovery.Select(reply => reply.Status).Order());
    }

    [Fact]
    public async Task Right_password_alternating_with_wrong_codes_locks()
    {
        await using var server = await TestServer.BorrowAsync();
        var (_, secret, _) = await EnrolledAsync(server);

        for (var i = 0; i < 5; i++)
        {
            var http = server.Http.From($"203.0.113.{i}");
            (await http.SecondFactorAsync((await http.SignInAsync())["mfa_token"], "wrong")).Expect(400, "invalid_credentials");
        }

        (await server.Http.SecondFactorAsync(await TicketAsync(server), server.NextCode(secret))).Expect(429, "account_locked");
    }

    [Fact]
    public async Task Mfa_token_is_short_lived_bound_and_good_for_one_success_and_few_tries()
    {
        await using var server = await TestServer.StartAsync("Clients:other:Grants=password", "Lockout:MaxFailures=50");
        var (id, secret, _) = await EnrolledAsync(server);
        var (used, worn, old) = (await TicketAsync(server), await TicketAsync(server), await TicketAsync(server));

        (await server.Http.As(used).GetAsync("/api/v1/me")).Expect(401, "token_wrong_type");
        (await server.Http.As(used).PostAsync(Totp, new { password = Password })).Expect(401, "token_wrong_type");
        (await server.Http.SecondFactorAsync(used, server.NextCode(secret), "other")).Expect(400, "token_invalid");
        (await server.Http.SecondFactorAsync(used, server.NextCode(secret))).Expect(200);
        (await server.Http.SecondFactorAsync(used, server.NextCode(secret))).Expect(400, "token_invalid");

        await Steps.AtOnceAsync(5, _ => server.Http.SecondFactorAsync(worn, "wrong"));
        (await server.Http.SecondFactorAsync(worn, server.NextCode(secret))).Expect(400, "token_invalid");

        server.Clock.Advance(TimeSpan.FromMinutes(3));
        (await server.Http.SecondFactorAsync(old, server.NextCode(secret))).Expect(400, "token_invalid");

        var overtaken = await TicketAsync(server);
        (await (await server.AdminAsync()).PostAsync($"{Steps.Users}/{id}/password", new { password = "amber lantern fjord 93" })
        ).Expect(204);
        (await server.Http.SecondFactorAsync(overtaken, server.NextCode(secret))).Expect(400, "token_invalid");
    }

    [Fact]
    public async Task Enrolling_needs_the_password_and_replacing_or_removing_a_code_as_well()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var me = await server.AsUserAsync();
        (await me.PostAsync(Totp, new { password = "wrong" })).Expect(400, "invalid_credentials");
        (await me.PostAsync($"{Totp}/confirm", new { code = "123456" })).Expect(409);
        var (first, _) = await server.EnrollAsync(me);

        (await me.PostAsync(Totp, new { password = Password })).Expect(400, "validation_failed");
        (await me.DeleteAsync(Totp, new { password = Password, code = "wrong" })).Expect(400, "invalid_credentials");
        var offer = (await me.PostAsync(Totp, new { password = Password, code = server.NextCode(first) })).Expect(200);
        Assert.Matches($"^otpauth://totp/.+:ann\\?secret={offer["secret"]}&", offer["uri"]);
        var onOldDevice = (await server.Http.SecondFactorAsync(await TicketAsync(server), server.NextCode(first))).RefreshToken;

        (await me.PostAsync($"{Totp}/confirm", new { code = server.NextCode(offer["secret"]) })).Expect(200);
        (await server.Http.SecondFactorAsync(await TicketAsync(server), server.NextCode(first))).Expect(400);
        (await server.Http.RefreshAsync(onOldDevice)).Expect(400, "token_revoked");
        (await me.DeleteAsync(Totp, new { password = Password, code = server.NextCode(offer["secret"]) })).Expect(204);
        Assert.Equal("false", (await me.GetAsync("/api/v1/me"))["mfaEnabled"]);
        (await server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task Administrator_resets_a_lost_factor()
    {
        await using var server = await TestServer.BorrowAsync();
        var (id, secret, _) = await EnrolledAsync(server);
        var onLostDevice = await server.Http.SecondFactorAsync(await TicketAsync(server), server.NextCode(secret));

        (await (await server.AdminAsync()).DeleteAsync($"{Steps.Users}/{id}/totp")).Expect(204);

        (await server.Http.SignInAsync()).Expect(200);
        (await server.Http.RefreshAsync(onLostDevice.RefreshToken)).Expect(400, "token_revoked");
    }

    [Theory]
    [InlineData("tier")]
    [InlineData("role")]
    [InlineData("client")]
    public async Task Policy_stops_older_sessions_and_offers_a_way_to_enrol(string policy)
    {
        await using var server = await TestServer.StartAsync();
        var role = await server.AddRoleAsync("staff");
        await server.AddUserAsync(tier: 1, roles: "staff");
        var earlier = await server.Http.SignInAsync();
        await server.RestartAsync($"Mfa:RequiredTier={(policy == "tier" ? 2 : 0)}", $"Clients:spa:RequireMfa={policy == "client"}");
        (await (await server.AdminAsync()).PatchAsync($"/api/v1/roles/{role}", new { requireMfa = policy == "role" })).Expect(200);

        (await server.Http.RefreshAsync(earlier.RefreshToken)).Expect(400, "mfa_required");
        var challenge = (await server.Http.SignInAsync()).Expect(403, "mfa_required");
        var enrolling = server.Http.As(challenge["mfa_token"]);

        Assert.Equal("true", challenge["enrollment_required"]);
        (await enrolling.GetAsync("/api/v1/me")).Expect(401, "token_wrong_type");
        (await server.Http.SecondFactorAsync(challenge["mfa_token"], "000000")).Expect(400);
        var (secret, _) = await server.EnrollAsync(enrolling);
        (await enrolling.PostAsync(Totp, new { password = Password })).Expect(401, "token_wrong_type");
        Assert.Contains(
            "mfa",
            (await server.Http.SecondFactorAsync(challenge["mfa_token"], server.NextCode(secret))).Claims["amr"].Strings());
    }

    [Fact]
    public async Task Expired_password_is_reported_and_replaced_only_after_the_second_factor()
    {
        const string next = "amber lantern fjord 93";
        await using var server = await TestServer.BorrowAsync();
        var (id, secret, _) = await EnrolledAsync(server);
        await server.ChangeUserAsync(id, new { passwordExpiresAt = "2020-01-01T00:00:00Z" });

        (await server.Http.SecondFactorAsync(await TicketAsync(server), server.NextCode(secret))).Expect(400, "password_expired");
        var challenge = (await server.Http.SignInAsync(more: $"new_password={next}")).Expect(403);
        (await server.Http.SignInAsync(password: next)).Expect(400, "invalid_credentials");
        (await server.Http.SecondFactorAsync(challenge["mfa_token"], server.NextCode(secret))).Expect(200);

        (await server.Http.SignInAsync(password: next)).Expect(403, "mfa_required");
    }

    [Fact]
    public async Task Deleting_everything_at_the_api_needs_a_recent_second_factor()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync(tier: 1);
        var (api, byPassword) = (await server.StartApiAsync(), await server.Http.SignInAsync(scope: "account"));
        var (secret, _) = await server.EnrollAsync(server.Http.As(byPassword.AccessToken));
        var steppedUp = await server.Http.SecondFactorAsync(await TicketAsync(server), server.NextCode(secret));

        var refused = (await api.As(byPassword.AccessToken).DeleteAsync("/api/v1/anti-heroes")).Expect(401, "mfa_required");
        Assert.Contains("insufficient_user_authentication", refused.Headers["WWW-Authenticate"]);
        (await api.As(steppedUp.AccessToken).DeleteAsync("/api/v1/anti-heroes")).Expect(204);

        server.Clock.Advance(TimeSpan.FromMinutes(6));
        var refreshed = await server.Http.RefreshAsync(steppedUp.RefreshToken);
        (await api.As(refreshed.AccessToken).DeleteAsync("/api/v1/anti-heroes")).Expect(401, "mfa_required");
    }

    private static async Task<(string Id, string Secret, string[] RecoveryCodes)> EnrolledAsync(TestServer server)
    {
        var id = await server.AddUserAsync();
        var (secret, recoveryCodes) = await server.EnrollAsync(await server.AsUserAsync());
        return (id, secret, recoveryCodes);
    }

    private static async Task<string> TicketAsync(TestServer server) => (await server.Http.SignInAsync()).Expect(403)["mfa_token"];
}
