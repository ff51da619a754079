using System.Text.Json.Nodes;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Accounts.Credentials;

internal static class PasskeySteps
{
    public const string Own = "/api/v1/me/passkeys";

    /// <summary>Passkeys are off unless the issuer has a name. This is that of <see cref="Named"/>.</summary>
    public static readonly string[] Settings = ["Issuer=http://localhost:{port}", "Clients:spa:Grants=password,refresh_token,passkey"];

    public static object WithPassword { get; } = new { password = TestServer.Password };

    /// <summary>Restarts the server with <see cref="Settings"/>.</summary>
    public static async Task<TestServer> WithPasskeysAsync(this Task<TestServer> starting, params string[] settings)
    {
        var server = await starting;
        await server.RestartAsync([.. Settings, .. settings]);
        return server;
    }

    public static string Named(this TestServer server) => server.Address.Replace("127.0.0.1", "localhost");

    /// <summary>Adds the passkey, and gives its id.</summary>
    public static async Task<string> AddAsync(this Endpoint user, SoftwareAuthenticator key, object? proof = null)
    {
        var options = (await user.PostAsync($"{Own}/options", proof ?? WithPassword)).Expect(200).Json;
        return (await user.PostAsync(Own, new { name = "Key", credential = key.Create(options) })).Expect(201)["id"];
    }

    public static async Task<JsonObject> AnswerAsync(this TestServer server, SoftwareAuthenticator key, string? mfaToken = null) =>
        key.Get((await server.Http.PostAsync("/passkeys/options", new { mfaToken })).Expect(200).Json);

    public static Task<Reply> PresentAsync(this TestServer server, object credential, string client = "spa", string mfaToken = "") =>
        server.Http.TokenAsync(
            "grant_type=urn:authserver:grant-type:passkey", $"client_id={client}", "scope=account", $"credential={credential}",
            $"mfa_token={mfaToken}");

    public static async Task<Reply> SignInAsync(this TestServer server, SoftwareAuthenticator key, string client = "spa") =>
        await server.PresentAsync(await server.AnswerAsync(key), client);

    public static async Task<Endpoint> AsHolderAsync(this TestServer server, SoftwareAuthenticator key) =>
        server.Http.As((await server.SignInAsync(key)).AccessToken);

    /// <summary>Leaves the user as an invitation or a provider makes one.</summary>
    public static Task DropPasswordAsync(this TestServer server, string name) => server.Get<Database>().WriteAsync(tx =>
        tx.Db.Users.Where(user => user.UserName == name)
            .ExecuteUpdateAsync(set => set.SetProperty(user => user.PasswordHash, (string?)null)));
}
