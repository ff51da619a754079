using System.Security.Cryptography;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Deliveries;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Mechanisms.Webhooks;

namespace AuthServer.Tests.Promises;

/// <summary>What the kept databases hold from 1.1.0 on: an API, a passkey and a provider link of pat's, and an invitation for bo.</summary>
internal sealed record KeptAdditions(string ApiClientSecret, string UserId, string UserHandle, byte[] PasskeyId, byte[] PasskeySecret)
{
    private const string Origin = "http://localhost";

    public static async Task<KeptAdditions> FillAsync(TestServer server)
    {
        var admin = await server.AdminAsync();
        (await admin.PostAsync("/api/v1/apis", """{"id":"orders","scopes":["orders.read"]}""")).Expect(201);
        var client = await admin.PostAsync(
            "/api/v1/clients", """{"id":"till","grants":["client_credentials"],"audiences":["orders"],"scopes":["orders.read"]}""");
        var pat = await server.AddUserAsync("pat");

        await using (var corp = await Upstream.StartBesideAsync(server))
        {
            var visit = await (await Visit.SignedInAsync(server, "pat")).GoAsync("/account/providers");
            (await corp.ReturnAsync(await visit.SubmitAsync(), "u1")).Shows("Linked accounts", "The accounts are linked");
        }

        // This mail server is never started, so the message waits.
        await using var mail = new MailServer();
        await server.RestartAsync(mail.Settings);
        var bo = (await admin.PostAsync(Steps.Users, new { username = "bo", email = "bo@example.com" })).Expect(201)["id"];
        (await admin.PostAsync($"{Steps.Users}/{bo}/invitation")).Expect(200);
        await server.HoldsAsync(1);

        using var pair = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var made = new KeptAdditions(client["secret"], pat, "", RandomNumberGenerator.GetBytes(32), pair.ExportPkcs8PrivateKey());
        var key = made.Passkey();
        await (await server.AsUserAsync("pat")).AddAsync(key);
        return made with { UserHandle = key.UserHandle! };
    }

    public async Task CheckApiAsync(TestServer server)
    {
        var tokens = await server.Http.MachineTokenAsync("till", "orders.read", ApiClientSecret);

        Assert.Equal(["orders"], tokens.AudiencesOf());
        Assert.Contains("orders.read", tokens["scope"].Split(' '));
    }

    public async Task CheckPasskeyAsync(TestServer server) =>
        Assert.Equal(UserId, (string?)(await server.SignInAsync(Passkey(), "keys")).Claims["sub"]);

    public static async Task CheckMessageAsync(TestServer server, MailServer mail)
    {
        await server.DrainAsync();

        (await new Visit(server).GoAsync(await mail.NextLinkAsync())).Shows("Welcome", "bo");
    }

    /// <summary>Goes last: it moves the server to the provider's time, and restarts it under another issuer.</summary>
    public async Task CheckProviderLinkAsync(TestServer server)
    {
        server.Clock.Advance(DateTimeOffset.UtcNow - server.Clock.GetUtcNow());
        await using var corp = await Upstream.StartBesideAsync(server, ["TrustMfa=true", .. App.Mail.Settings().Select(one => $"/{one}")]);
        await corp.SetAsync("u1", new { amr = new[] { "mfa" } });

        Assert.Equal(UserId, (string?)(await App.Mail.EnterAsync(server, await corp.SignInAsync("u1"))).Claims["sub"]);
    }

    private SoftwareAuthenticator Passkey() => new(Origin, kept: (PasskeyId, PasskeySecret)) { UserHandle = UserHandle };
}
