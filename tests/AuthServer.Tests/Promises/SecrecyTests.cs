using System.Buffers.Text;
using System.Text;
using AuthServer.Access.Sessions;
using AuthServer.Storage;
using AuthServer.Tests.Access.Clients;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.OAuth.Dpop;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Mechanisms.Webhooks;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using OtpNet;

namespace AuthServer.Tests.Promises;

public sealed class SecrecyTests
{
    private readonly List<string> _secrets = [TestServer.Password, TestServer.Secret, CodeFlows.NewPassword, App.Verifier];

    [Fact]
    public async Task No_password_secret_token_or_code_reaches_the_log_or_the_database()
    {
        await using var mail = MailServer.Started();
        var (started, _) = await CodeFlows.StartAsync(
            [.. mail.Settings, .. App.Mail.Settings(), "Registration:Enabled=true", "Logging:LogLevel:Default=Trace"]);
        await using var server = started;
        var api = await server.StartApiAsync();

        await UseMachinesAsync(server, api);
        await UseBrowserAsync(server);
        await UseCodesAsync(server, mail);
        await UsePasswordAsync(server, api);

        await AssertHiddenAsync(server);
    }

    [Fact]
    public async Task No_link_assertion_or_upstream_token_reaches_the_log_the_database_or_a_webhook()
    {
        await using var mail = MailServer.Started();
        await using var corp = await ScriptedProvider.StartAsync();
        await using var crm = await Listener.StartAsync();
        var signer = new Signer();
        await using var server = await App.StartServerAsync().WithPasskeysAsync([
            .. mail.Settings, .. corp.Settings("corp"), .. crm.Settings("*"), .. Television.Settings,
            "Logging:LogLevel:Default=Trace", $"Clients:signer:Jwks={signer.KeySet}",
            "Clients:signer:Grants=client_credentials,token_exchange", "Clients:signer:ExchangeFrom=resource-api",
        ]);

        await UseRecordsAsync(server, corp, crm);
        await UseInvitationsAsync(server, mail, corp);
        await UseHandlesAsync(server);
        await UseKeysAsync(server, signer);

        await server.HoldsAsync(0);
        var calls = string.Concat((await crm.NextAsync(crm.Unread)).Select(call => call.Body));
        Assert.Contains("user.invitation_accepted", calls);

        // What waits in the outbox is a secret too.
        mail.Refuses = true;
        await InviteAsync(server, mail, "waiting");
        await server.HoldsAsync(1, delivery => delivery.IsSecret && delivery.Content != null);
        _secrets.AddRange([.. corp.Secrets, Hooks.Secret]);
        await AssertHiddenAsync(server, calls);
    }

    private async Task AssertHiddenAsync(TestServer server, string sentOut = "")
    {
        var (stored, logged) = (await DumpAsync(server), Encoding.UTF8.GetBytes(string.Join('\n', server.Log.Append(sentOut))));
        Assert.True(Holds(stored, "ann@example.com"u8) && Holds(logged, "/connect/token"u8), "The search would find nothing at all.");
        Assert.True(_secrets.Count > 40);
        Assert.All(_secrets, secret =>
            Assert.All(FormsOf(secret), form => Assert.False(Holds(stored, form) || Holds(logged, form), secret)));
        Assert.False(Holds(stored, "<key "u8), "A Data Protection key is stored in the clear.");
    }

    private async Task UseMachinesAsync(TestServer server, Endpoint api)
    {
        var admin = server.Http.As(Keep(await server.Http.MachineTokenAsync("root", "admin")).AccessToken);
        var secret = Keep(await admin.PostAsync("/api/v1/clients", new { id = "job", grants = new[] { "client_credentials" } }))["secret"];
        Keep(await admin.PostAsync("/api/v1/clients/job/secret"));
        var token = Keep(await server.Http.MachineTokenAsync("job", secret: secret)).AccessToken;
        (await server.Http.MachineTokenAsync("job", secret: Keep("a mistyped client secret"))).Expect(401);
        (await api.As(token).GetAsync("/api/v1/whoami")).Expect(200);
        (await api.GetAsync($"/api/v1/whoami?access_token={token}")).Expect(401);
        (await server.Http.FormAsync("/connect/introspection", "client_id=job", $"client_secret={secret}", $"token={token}")).Expect(200);
        (await server.Http.FormAsync("/connect/revocation", "client_id=job", $"client_secret={secret}", $"token={token}")).Expect(200);

        var provisioning = server.Http.As(Keep(await admin.PostAsync("/api/v1/provisioning-tokens", new { name = "directory" }))["token"]);
        (await provisioning.PostAsync("/scim/v2/Users", new { userName = "carol", password = Keep("copper meadow sail 18") })).Expect(201);
        (await admin.PostAsync(Steps.Users, new { username = "dan", password = Keep("password1234") })).Expect(400);
    }

    private async Task UseBrowserAsync(TestServer server)
    {
        var visit = await Visit.SignedInAsync(server);
        _secrets.AddRange(visit.Cookies.Values);
        var code = Keep((await visit.GoAsync(App.Mail.Authorize())).Answer["code"]);
        var tokens = Keep(await App.Mail.RedeemAsync(server, code));
        (await App.Mail.RedeemAsync(server, code)).Expect(400);
        await visit.GoAsync(App.Mail.LogOut(tokens["id_token"]));
    }

    private async Task UseCodesAsync(TestServer server, MailServer mail)
    {
        Keep(await server.Http.PasswordlessAsync(Keep(await server.MailedCodeAsync(mail, "signIn"))));
        var reset = Keep(await server.MailedCodeAsync(mail, "passwordReset"));
        await server.Http.GetAsync($"/reset-password?code={reset}&recipient={CodeFlows.Address}");
        (await server.Http.ResetAsync(reset)).Expect(204);
        Keep(await server.MailedCodeAsync(mail, "signIn"));
    }

    private async Task UsePasswordAsync(TestServer server, Endpoint api)
    {
        (await server.Http.PostAsync("/register", new { username = "bob", password = TestServer.Password })).Expect(201);
        (await server.Http.SignInAsync("bob", Keep("a mistyped password"))).Expect(400);
        var first = Keep(await server.Http.SignInAsync("bob", scope: "openid account offline_access"));
        (await api.As(Keep(await server.Http.RefreshAsync(first.RefreshToken)).RefreshToken).GetAsync("/api/v1/whoami")).Expect(401);

        var (secret, recoveryCodes) = await server.EnrollAsync(server.Http.As(first.AccessToken));
        _secrets.AddRange([secret, .. recoveryCodes]);
        var ticket = Keep(await server.Http.SignInAsync("bob"))["mfa_token"];
        Keep(await server.Http.SecondFactorAsync(ticket, recoveryCodes[0])).Expect(200);
        (await server.Http.RefreshAsync(first.RefreshToken)).Expect(400, "token_revoked");
    }

    private async Task UseRecordsAsync(TestServer server, ScriptedProvider corp, Listener crm)
    {
        var admin = await server.AdminAsync();
        var provider = new { id = "other", authority = corp.Address, clientId = "c", clientSecret = Keep("a first provider secret") };
        (await admin.PostAsync("/api/v1/providers", provider)).Expect(201);
        (await admin.PatchAsync("/api/v1/providers/other", new { clientSecret = Keep("a second provider secret") })).Expect(200);
        Keep((await admin.PostAsync(Hooks.Path, new { id = "erp", url = crm.Address, events = new[] { "never" } })).Expect(201));
        var secret = Keep($"whsec_{Convert.ToBase64String("a second secret of a webhook"u8)}");
        (await admin.PatchAsync($"{Hooks.Path}/erp", new { secret })).Expect(200);
    }

    private async Task UseInvitationsAsync(TestServer server, MailServer mail, ScriptedProvider corp)
    {
        var link = await InviteAsync(server, mail, "bo");
        var visit = await new Visit(server).GoAsync(link);
        await visit.PostAsync($"{link}&handler=provider", visit.Fields("provider=corp"));
        (await corp.ReturnAsync(server, visit, "u1")).Shows("Profile");
        _secrets.AddRange(visit.Cookies.Values.Where(cookie => cookie.Length > 0));

        corp.Edit = json => json.Replace("authserver", "another client", StringComparison.Ordinal);
        (await corp.SignInAsync(server, "u1")).Shows("Sign in", "cannot be used");

        link = await InviteAsync(server, mail, "cy");
        visit = await new Visit(server).GoAsync(link);
        (await visit.PostAsync($"{link}&handler=password", visit.Fields($"password={Keep("copper meadow sail 18")}"))).Shows("Profile");
    }

    private async Task<string> InviteAsync(TestServer server, MailServer mail, string name)
    {
        var admin = await server.AdminAsync();
        var id = (await admin.PostAsync(Steps.Users, new { username = name, email = $"{name}@example.com" }))["id"];
        (await admin.PostAsync($"{Steps.Users}/{id}/invitation")).Expect(200);
        var link = await mail.NextLinkAsync();
        Keep(link.Split('=')[1]);
        return link;
    }

    private async Task UseHandlesAsync(TestServer server)
    {
        var visit = await Visit.SignedInAsync(server);
        var pushed = await PushedRequestTests.PushAsync(server);
        Keep(pushed["request_uri"].Split(':')[^1]);
        Keep(await App.Mail.RedeemAsync(server, Keep((await visit.GoAsync(PushedRequestTests.AddressOf(pushed))).Answer["code"])));

        var tv = await Television.AskAsync(server);
        _secrets.AddRange([tv.Codes["device_code"], tv.Codes["user_code"]]);
        await tv.AllowAsync(visit);
        Keep((await tv.PollAsync()).Expect(200));
    }

    private async Task UseKeysAsync(TestServer server, Signer signer)
    {
        var passkey = new SoftwareAuthenticator(server.Named());
        await (await server.AsUserAsync()).AddAsync(passkey);
        var key = new DpopKey(server.Clock);
        Endpoint Proving() => server.Http.With("DPoP", Keep(key.Proof("POST", $"{server.Named()}/connect/token")));
        string Assertion() => Keep(signer.Assert(server, claims: $"\"aud\": \"{server.Named()}\""));

        var answer = await server.AnswerAsync(passkey);
        Keep($"{answer["response"]!["signature"]}");
        var bound = Keep(await Proving().TokenAsync(
            "grant_type=urn:authserver:grant-type:passkey", "client_id=spa", "scope=offline_access", $"credential={answer}"));
        Keep((await Proving().RefreshAsync(bound.RefreshToken)).ExpectBoundTo(key));
        (await server.Http.SignInAsync(more: $"device_token={bound["device_token"]}")).Expect(403);

        Keep((await Signer.PresentAsync(server.Http, Assertion())).Expect(200));
        (await Signer.PresentAsync(server.Http, Keep(signer.Assert(server)))).Expect(401);
        var exchanged = await server.Http.TokenAsync(
            TokenExchangeTests.Grant, Signer.AssertionType, $"client_assertion={Assertion()}", $"subject_token={bound.AccessToken}",
            "subject_token_type=urn:ietf:params:oauth:token-type:access_token");
        Keep(exchanged.Expect(200));
    }

    private string Keep(string secret)
    {
        _secrets.Add(secret);
        return secret;
    }

    private Reply Keep(Reply reply)
    {
        _secrets.AddRange(reply.Json.AsObject()
            .Where(member => member.Key.EndsWith("token", StringComparison.Ordinal) || member.Key == "secret")
            .Select(member => $"{member.Value}"));
        return reply;
    }

    /// <summary>As text, and as the bytes that the text stands for.</summary>
    private static IEnumerable<byte[]> FormsOf(string secret)
    {
        yield return Encoding.UTF8.GetBytes(secret);
        yield return Encoding.UTF8.GetBytes(secret.Replace("-", "", StringComparison.Ordinal));
        if (secret.StartsWith("asrt_", StringComparison.Ordinal))
        {
            yield return Base64Url.DecodeFromChars(secret.AsSpan(5, RefreshSecret.TextLength))[^32..];
        }
        else if (secret.StartsWith("whsec_", StringComparison.Ordinal))
        {
            yield return Convert.FromBase64String(secret[6..]);
        }
        else if (secret.Length == 32 && secret.All(letter => char.IsAsciiLetterUpper(letter) || letter is >= '2' and <= '7'))
        {
            yield return Base32Encoding.ToBytes(secret);
        }
    }

    private static bool Holds(byte[] haystack, ReadOnlySpan<byte> needle) => haystack.AsSpan().IndexOf(needle) >= 0;

    /// <summary>Every text and binary value of every table.</summary>
    private static Task<byte[]> DumpAsync(TestServer server) => server.ReadAsync(async (AuthDbContext db) =>
    {
        List<byte> dump = [];
        await db.Database.OpenConnectionAsync();
        foreach (var table in db.Model.GetEntityTypes().Select(entity => entity.GetTableName()).Distinct())
        {
            await using var command = db.Database.GetDbConnection().CreateCommand();
            command.CommandText = $"SELECT * FROM \"{table}\"";
            await using var rows = await command.ExecuteReaderAsync();
            while (await rows.ReadAsync())
            {
                dump.AddRange(Enumerable.Range(0, rows.FieldCount).SelectMany(column =>
                    rows[column] as byte[] ?? Encoding.UTF8.GetBytes($"{rows[column] as string}\n")));
            }
        }

        return dump.ToArray();
    });
}
