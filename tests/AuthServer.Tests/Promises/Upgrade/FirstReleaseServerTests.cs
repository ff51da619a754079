using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Nodes;
using OtpNet;

namespace AuthServer.Tests.Promises.Upgrade;

/// <summary>A real server of release 1.0.0, whose database today's server then migrates.</summary>
[RunsOnce]
[Slow]
public sealed class FirstReleaseServerTests
{
    [Theory]
    [InlineData("sqlite")]
    [InlineData("postgresql")]
    public async Task All_that_it_handed_out_works_after_the_upgrade(string kind)
    {
        var release = Release.Require("1.0.0");
        await using var slapd = await Slapd.StartAsync();
        await using var mail = MailServer.Started();
        await using var postgres = kind == "sqlite" ? null : await OwnPostgres.CreateAsync();
        await using var database = postgres is null ? TestDatabase.Sqlite() : await postgres.CreateDatabaseAsync();
        // Today's server comes up at the same address, so browsers go on where they were.
        var http = new Endpoint($"http://127.0.0.1:{Ports.Free()}");
        string[] settings =
        [
            $"urls={http.Address}", "Keys:Algorithm=", "Clients:spa:Grants=password,passwordless,refresh_token",
            "Tokens:RefreshReuseLeeway=00:00:00", .. slapd.Settings, .. mail.Settings, .. App.Notes.Settings(firstParty: false),
        ];
        await using var old = await ServerProcess.StartAsync(release.Server(database, settings));
        var admin = http.As((await http.MachineTokenAsync("root", "admin")).AccessToken);
        var clock = new TestClock();

        List<Func<Task>> checks =
        [
            await HandOutTokensAsync(http, admin),
            await SignInByDirectoryAsync(http, slapd),
            await SendCodesAsync(http, admin, mail),
            await BeginSecondFactorsAsync(http, admin, clock),
        ];
        // A code lives for a minute, which a busy machine may need for the upgrade.
        var handedOutAt = clock.GetUtcNow();
        checks.Insert(0, await BeginCodeFlowsAsync(http, admin));
        Assert.Equal(0, await old.StopAsync());
        await using var server = await TestServer.StartAsync(TestDatabase.Sqlite(), clock, [.. database.Settings, .. settings]);
        clock.Advance(handedOutAt + TimeSpan.FromSeconds(10) - clock.GetUtcNow());

        foreach (var check in checks)
        {
            await check();
        }
    }

    [Theory]
    [InlineData("sqlite")]
    [InlineData("postgresql")]
    public async Task Busy_node_stops_serving_when_another_migrates_and_nothing_that_it_acknowledged_is_lost(string kind)
    {
        var release = Release.Require("1.0.0");
        await using var postgres = kind == "sqlite" ? null : await OwnPostgres.CreateAsync();
        await using var database = postgres is null ? TestDatabase.Sqlite() : await postgres.CreateDatabaseAsync();
        string[] settings = [.. Ledger.FirstReleaseSettings, .. App.Notes.Settings()];
        await using var old = await ServerProcess.StartAsync(release.Server(database, settings));
        var admin = old.Http.As((await old.Http.MachineTokenAsync("root", "admin")).AccessToken);
        var follower = old.Http.As((await old.Http.MachineTokenAsync("api", "revocations")).AccessToken);
        await AddUserAsync(admin, "ann");
        var tokens = await old.Http.SignInAsync(scope: "openid offline_access account");
        var browser = (await (await new Visit(old.Http).GoAsync("/account")).SignInAsync()).Shows("Profile");
        using var ledger = await Ledger.StartAsync(old.Http, onFirstRelease: true);

        await using var server = await TestServer.StartAsync(TestDatabase.Sqlite(), [.. database.Settings, .. settings]);

        await ledger.FailedAsync();
        await Eventually.TrueAsync(async () => (await old.Http.GetAsync("/health/ready")).Status == 503);
        // That release knows no client without a secret but a public one.
        var keyed = new { id = "keyed", grants = new[] { "password" }, jwksUri = "https://keyed.invalid/keys" };
        (await (await server.AdminAsync()).PostAsync("/api/v1/clients", keyed)).Expect(201);
        (await server.Http.SignInAsync(scope: "", client: "keyed")).Expect(401);
        Reply[] answers =
        [
            await old.Http.SignInAsync(scope: "", client: "keyed"),
            await old.Http.SignInAsync(),
            await old.Http.MachineTokenAsync(),
            await old.Http.RefreshAsync(tokens.RefreshToken),
            await old.Http.FormAsync("/connect/revocation", "client_id=spa", $"token={tokens.AccessToken}"),
            await old.Http.FormAsync(
                "/connect/introspection", "client_id=api", $"client_secret={TestServer.Secret}", $"token={tokens.AccessToken}"),
            await old.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo"),
            await old.Http.As(tokens.AccessToken).GetAsync("/api/v1/me"),
            await follower.GetAsync("/connect/revocations"),
            await admin.GetAsync("/api/v1/clients"),
            (await browser.GoAsync(App.Notes.Authorize())).Last,
            (await browser.GoAsync("/account")).Last,
        ];
        Assert.All(answers, answer => answer.Expect(503));
        (await old.Http.GetAsync("/health/live")).Expect(200);
        (await old.Http.GetAsync("/.well-known/openid-configuration")).Expect(200);
        await ledger.VerifyAsync(server.Http);
        (await server.Http.RefreshAsync(tokens.RefreshToken)).Expect(200);

        await using var again = new ServerProcess(release.Server(database, settings));
        Assert.Equal(1, await again.Exited);
        Assert.Contains(again.Log, line => line.Contains("is newer than this program", StringComparison.Ordinal));
    }

    private static async Task AddUserAsync(Endpoint admin, string username, string? email = null)
    {
        var user = new { username, password = TestServer.Password, email, emailConfirmed = email is not null };
        (await admin.PostAsync(Steps.Users, user)).Expect(201);
    }

    private static async Task<Func<Task>> HandOutTokensAsync(Endpoint http, Endpoint admin)
    {
        await AddUserAsync(admin, "tom");
        var (live, ended, first) = (await SignInAsync(), await SignInAsync(), await SignInAsync());
        (await http.As(ended.AccessToken).PostAsync("/api/v1/me/logout")).Expect(204);
        var second = await http.RefreshAsync(first.RefreshToken);
        var secret = (await admin.PostAsync("/api/v1/clients", """{"id":"job","grants":["client_credentials"]}""")).Expect(201)["secret"];

        return async () =>
        {
            (await admin.GetAsync(Steps.Users)).Expect(200);
            (await http.MachineTokenAsync("job", secret: secret)).Expect(200);
            (await http.As(live.AccessToken).GetAsync("/api/v1/me")).Expect(200);
            (await http.As(live.AccessToken).GetAsync("/connect/userinfo")).Expect(200);
            var renewed = await http.RefreshAsync(live.RefreshToken);
            string[] claims = ["sub", "sid", "aud", "scope", "amr", "auth_time"];
            Assert.Equal(claims.Select(name => $"{live.Claims[name]}"), claims.Select(name => $"{renewed.Claims[name]}"));
            (await http.As(ended.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");

            // A token that was spent before the upgrade still ends its session.
            (await http.RefreshAsync(first.RefreshToken)).Expect(400, "token_revoked");
            (await http.RefreshAsync(second.RefreshToken)).Expect(400, "token_revoked");
        };

        Task<Reply> SignInAsync() => http.SignInAsync("tom", scope: "openid offline_access account");
    }

    private static async Task<Func<Task>> SignInByDirectoryAsync(Endpoint http, Slapd slapd)
    {
        await slapd.AddUserAsync("zed");
        var before = await http.SignInAsync("zed", Slapd.Password);

        return async () =>
        {
            (await http.RefreshAsync(before.RefreshToken)).Expect(200);
            Assert.Equal((string?)before.Claims["sub"], (string?)(await http.SignInAsync("zed", Slapd.Password)).Claims["sub"]);
        };
    }

    private static async Task<Func<Task>> SendCodesAsync(Endpoint http, Endpoint admin, MailServer mail)
    {
        await AddUserAsync(admin, "sam", "sam@example.com");
        await AddUserAsync(admin, "rae", "rae@example.com");
        (await http.AskAsync("sign_in", "sam@example.com")).Expect(202);
        var signIn = await mail.NextCodeAsync();
        (await http.AskAsync("reset", "rae@example.com")).Expect(202);
        var reset = await mail.NextCodeAsync();

        return async () =>
        {
            (await http.PasswordlessAsync(signIn, "sam@example.com")).Expect(200);
            (await http.ResetAsync(reset, recipient: "rae@example.com")).Expect(204);
            (await http.SignInAsync("rae", CodeFlows.NewPassword)).Expect(200);
        };
    }

    private static async Task<Func<Task>> BeginSecondFactorsAsync(Endpoint http, Endpoint admin, TestClock clock)
    {
        await AddUserAsync(admin, "ann");
        var ann = http.As((await http.SignInAsync(scope: "account")).AccessToken);
        var secret = (await ann.PostAsync("/api/v1/me/totp", new { password = TestServer.Password })).Expect(200)["secret"];
        var totp = new Totp(Base32Encoding.ToBytes(secret));
        var recovery = (await ann.PostAsync("/api/v1/me/totp/confirm", new { code = totp.ComputeTotp() })).Json["recoveryCodes"].Strings();
        (await http.SecondFactorAsync(await TicketAsync(), recovery[0])).Expect(200);
        var ticket = await TicketAsync();
        var atThePage = await (await new Visit(http).GoAsync("/account")).SignInAsync();

        return async () =>
        {
            clock.Advance(TimeSpan.FromMinutes(1));
            (await http.SecondFactorAsync(ticket, totp.ComputeTotp(clock.GetUtcNow().UtcDateTime))).Expect(200);
            (await atThePage.SubmitAsync($"code={recovery[1]}")).Shows("Profile");
            (await http.SecondFactorAsync(await TicketAsync(), recovery[0])).Expect(400);
        };

        async Task<string> TicketAsync() => (await http.SignInAsync()).Expect(403, "mfa_required")["mfa_token"];
    }

    private static async Task<Func<Task>> BeginCodeFlowsAsync(Endpoint http, Endpoint admin)
    {
        await AddUserAsync(admin, "bea");
        var (atSignIn, atConsent, inside) = (await ArriveAsync(), await ArriveAsync(), await ArriveAsync());
        await atConsent.SignInAsync("bea");
        var used = (await (await inside.SignInAsync("bea")).SubmitAsync("decision=allow")).Answer["code"];
        var tokens = (await RedeemAsync(used)).Expect(200);
        var unused = (await inside.GoAsync(App.Notes.Authorize())).Answer["code"];

        return async () =>
        {
            (await RedeemAsync(unused)).Expect(200);
            (await RedeemAsync(unused)).Expect(400);
            var renewed = await http.RefreshAsync(tokens.RefreshToken, client: App.Notes.Id);
            (await RedeemAsync(used)).Expect(400);
            (await http.RefreshAsync(renewed.RefreshToken, client: App.Notes.Id)).Expect(400, "token_revoked");

            var silent = await inside.GoAsync(App.Notes.Authorize("prompt=none", $"id_token_hint={tokens["id_token"]}"));
            (await RedeemAsync(silent.Answer["code"])).Expect(200);
            (await RedeemAsync((await atConsent.SubmitAsync("decision=allow")).Answer["code"])).Expect(200);
            (await RedeemAsync((await atSignIn.SignInAsync("bea")).Answer["code"])).Expect(200);
        };

        Task<Visit> ArriveAsync() => new Visit(http).GoAsync(App.Notes.Authorize());

        Task<Reply> RedeemAsync(string code) => http.TokenAsync(
            "grant_type=authorization_code", $"client_id={App.Notes.Id}", $"code={code}", $"redirect_uri={App.Notes.Callback}",
            $"code_verifier={App.Verifier}");
    }
}
