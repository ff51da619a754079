using AuthServer.Mechanisms.Throttling;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.Access.Clients;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Mechanisms.Throttling;

/// <summary>What a caller with good credentials can make the server store.</summary>
public sealed class WriteLimitTests
{
    private const string Me = "/api/v1/me";
    private const string ClientSecret = $"client_secret={TestServer.Secret}";

    private static readonly string[] Tight = ["RateLimits:Enabled=", "RateLimits:PerSessionPerHour=2", "RateLimits:PerUserPerHour=3"];

    [Fact]
    public async Task Refused_refresh_stores_nothing_spends_nothing_and_holds_up_nobody_else()
    {
        await using var server = await App.StartServerAsync([.. Tight, "Tokens:RefreshReuseLeeway=00:00:00"]);
        var (first, other) = (await server.Http.SignInAsync(), await server.Http.SignInAsync());
        var mail = await App.Mail.EnterAsync(server, await Visit.SignedInAsync(server));
        var latest = await server.Http.RefreshAsync((await server.Http.RefreshAsync(first.RefreshToken)).RefreshToken);
        other = await server.Http.RefreshAsync(other.RefreshToken);
        var stored = await StoredHashesAsync();

        var limited = await server.Http.RefreshAsync(latest.RefreshToken);
        ExpectLimit(limited, "refreshes from this session, by RateLimits:PerSessionPerHour");
        ExpectLimit(await server.Http.RefreshAsync(other.RefreshToken), "refreshes from this user, by RateLimits:PerUserPerHour");
        Assert.Equal("temporarily_unavailable", limited["error"]);
        Assert.Equal(stored, await StoredHashesAsync());
        (await App.Mail.RefreshAsync(server, mail)).Expect(200);

        server.Clock.Advance(TimeSpan.FromSeconds(int.Parse(limited.Headers["Retry-After"], null)));
        (await server.Http.RefreshAsync(latest.RefreshToken)).Expect(200);

        // The allowance is spent again, and that does not hide a reuse.
        (await server.Http.RefreshAsync(first.RefreshToken)).Expect(400, "token_revoked");

        Task<List<byte[]?>> StoredHashesAsync() =>
            server.ReadAsync(db => db.Sessions.OrderBy(session => session.Id).Select(session => session.RefreshHash).ToListAsync());
    }

    [Fact]
    public async Task Sign_ins_codes_and_changes_of_a_user_are_limited_and_ending_a_session_never_is()
    {
        await using var server = await App.BorrowServerAsync(Tight);
        var (user, other, third) = (await server.AsUserAsync(), await server.AsUserAsync(), await server.AsUserAsync());
        ExpectLimit(await server.Http.SignInAsync(), "sign-ins from this user");
        Assert.Equal(3, await server.CountAsync(db => db.Sessions));

        (await user.PatchAsync(Me, new { displayName = "A" })).Expect(200);
        (await user.PatchAsync(Me, new { displayName = "B" })).Expect(200);
        ExpectLimit(await user.PatchAsync(Me, new { displayName = "C" }), "changes from this session");
        Assert.Equal("B", (await user.GetAsync(Me))["displayName"]);
        (await other.PatchAsync(Me, new { displayName = "D" })).Expect(200);
        ExpectLimit(await third.PatchAsync(Me, new { displayName = "E" }), "changes from this user");
        (await user.PostAsync($"{Me}/logout")).Expect(204);

        var visit = await Visit.SignedInAsync(server);
        await App.Mail.EnterAsync(server, visit);
        await App.Mail.EnterAsync(server, visit);
        Assert.Equal("temporarily_unavailable", (await visit.GoAsync(App.Mail.Authorize())).Answer["error"]);
        Assert.Equal(2, await server.CountAsync(db => db.OneTimeTokens));
        await App.Notes.EnterAsync(server, visit);

        foreach (var status in new[] { 200, 200, 429 })
        {
            await visit.GoAsync("/account");
            (await visit.SubmitAsync("displayName=F", "email=ann@example.com")).Last.Expect(status);
        }

        (await (await visit.GoAsync("/account/sessions")).SubmitAsync()).Last.Expect(200);
    }

    [Fact]
    public async Task Revocation_past_the_limit_says_that_the_token_is_still_good_and_a_users_is_never_refused()
    {
        await using var server = await App.StartServerAsync(
            "RateLimits:Enabled=", "RateLimits:RevocationsPerHour=1", "Clients:root:Grants=client_credentials,password",
            "Clients:root:Scopes=admin,account");
        Task<Reply> RevokeAsync(string token) =>
            server.Http.FormAsync("/connect/revocation", "client_id=root", ClientSecret, $"token={token}");
        async Task<string> TokenAsync() => (await server.Http.MachineTokenAsync("root", "admin")).AccessToken;
        var (first, second) = (await TokenAsync(), await TokenAsync());
        var ofUser = (await server.Http.SignInAsync(scope: "account", client: "root", more: ClientSecret)).AccessToken;

        (await RevokeAsync(first)).Expect(200);
        (await RevokeAsync(first)).Expect(200);
        ExpectLimit(await RevokeAsync(second), "The token is still good");
        (await server.Http.As(second).GetAsync(Steps.Users)).Expect(200);
        Assert.All(await Steps.AtOnceAsync(20, _ => RevokeAsync(ofUser)), reply => reply.Expect(200));
        (await server.Http.As(ofUser).GetAsync(Me)).Expect(401, "token_revoked");
        Assert.Equal(2, await server.CountAsync(db => db.AuditEntries.Where(entry => entry.Kind == "token.revoked")));

        server.Clock.Advance(TimeSpan.FromHours(1));
        (await RevokeAsync(await TokenAsync())).Expect(200);
    }

    [Fact]
    public async Task Assertions_pushes_exchanges_and_changes_are_limited_for_each_client()
    {
        var signer = new Signer();
        var (server, _) = await TeamApis.StartAsync(
            "Clients:signer:Grants=client_credentials", $"Clients:signer:Jwks={signer.KeySet}", $"Clients:mail:Secret={TestServer.Secret}",
            $"Clients:relay:Secret={TestServer.Secret}", "Clients:relay:Grants=token_exchange", "Clients:relay:ExchangeFrom=orders",
            "Clients:relay:Audiences=stock");
        await using var _1 = server;
        var admin = await server.AdminAsync();
        var scim = server.Http.As((await admin.PostAsync("/api/v1/provisioning-tokens", new { name = "hr" }))["token"]);
        await server.RestartAsync("RateLimits:Enabled=", "RateLimits:PerClientPerMinute=2");
        var source = (await server.Http.SignInAsync()).AccessToken;
        string[] userSchema = ["urn:ietf:params:scim:schemas:core:2.0:User"];
        (string What, int Status, Func<int, Task<Reply>> Send)[] kinds =
        [
            ("pushed requests", 201, _ => PushedRequestTests.PushAsync(server, ClientSecret)),
            ("exchanges", 200, _ => server.Http.TokenAsync(
                TokenExchangeTests.Grant, "client_id=relay", ClientSecret, $"subject_token={source}",
                "subject_token_type=urn:ietf:params:oauth:token-type:access_token")),
            ("changes", 201, number => admin.PostAsync("/api/v1/roles", new { name = $"role{number}" })),
            ("changes", 201, number => scim.PostAsync("/scim/v2/Users", new { schemas = userSchema, userName = $"user{number}" })),
        ];

        foreach (var (what, status, send) in kinds)
        {
            (await send(1)).Expect(status);
            (await send(2)).Expect(status);
            ExpectLimit(await send(3), $"{what} from this caller, by RateLimits:PerClientPerMinute");
        }

        Assert.Equal((2, 2), (await server.CountAsync(db => db.OneTimeTokens), await server.CountAsync(db => db.ExchangedTokens)));
        (await admin.GetAsync("/api/v1/roles")).Expect(200);

        // A replay takes nothing from the client, and an assertion that is refused is not used up.
        var (used, waiting) = (signer.Assert(server), signer.Assert(server));
        (await Signer.PresentAsync(server.Http, used)).Expect(200);
        (await Signer.PresentAsync(server.Http, used)).Expect(401);
        (await Signer.PresentAsync(server.Http, signer.Assert(server))).Expect(200);
        ExpectLimit(await Signer.PresentAsync(server.Http, waiting), "assertions from this caller");
        server.Clock.Advance(TimeSpan.FromSeconds(30));
        (await Signer.PresentAsync(server.Http, waiting)).Expect(200);
    }

    [Fact]
    [RunsOnce]
    public void No_two_keys_share_an_allowance_and_one_that_finds_no_room_is_still_counted()
    {
        var now = DateTimeOffset.UtcNow;
        var limiter = new KeyedRateLimiter<int>(1, TimeSpan.FromHours(1), capacity: 5_000);

        // In a table of 65,536 slots, some of these would meet.
        Assert.All(Enumerable.Range(0, 5_000), key => Assert.Null(limiter.Take(key, now)));
        Assert.Null(limiter.Take(-1, now));
        Assert.All([0, -1], key => Assert.Equal(TimeSpan.FromMinutes(50), limiter.Take(key, now.AddMinutes(10))));

        // Buckets that are full again make room.
        Assert.All(Enumerable.Range(5_000, 5_000), key => Assert.Null(limiter.Take(key, now.AddHours(1))));
    }

    private static void ExpectLimit(Reply reply, string text)
    {
        Assert.Contains(text, reply.Expect(429).Text);
        Assert.InRange(int.Parse(reply.Headers["Retry-After"], null), 1, 3600);
    }
}
