using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.WebUtilities;

namespace AuthServer.Tests.EntryPoints.Pages;

/// <summary>An application's side of the code flow.</summary>
internal sealed record App(string Id, string Origin)
{
    public const string Verifier = "a-verifier-of-more-than-forty-three-characters-in-all";

    /// <summary>Nothing calls these addresses: a <see cref="Visit"/> stops at a redirect to another site.</summary>
    public static App Mail { get; } = new("mail", "https://mail.example");

    public static App Notes { get; } = new("notes", "https://notes.example");

    public string Callback => $"{Origin}/callback";

    public string[] Settings(bool firstParty = true) =>
    [
        $"Clients:{Id}:Grants=authorization_code,refresh_token", $"Clients:{Id}:FirstParty={firstParty}", $"Clients:{Id}:Tier=1",
        $"Clients:{Id}:Scopes=account", $"Clients:{Id}:RedirectUris={Callback}", $"Clients:{Id}:PostLogoutRedirectUris={Origin}/bye",
    ];

    /// <summary>A server that knows <see cref="Mail"/> and <see cref="Notes"/> as first-party, and the user ann.</summary>
    public static Task<TestServer> BorrowServerAsync(params string[] settings) => SetUpAsync(TestServer.BorrowAsync, settings);

    /// <inheritdoc cref="BorrowServerAsync"/>
    public static Task<TestServer> StartServerAsync(params string[] settings) => SetUpAsync(TestServer.StartAsync, settings);

    /// <summary>The address of an authorization request.</summary>
    /// <param name="changes">Each as name=value. An empty value takes the parameter out.</param>
    public string Authorize(params string[] changes)
    {
        var parameters = new Dictionary<string, string?>
        {
            ["response_type"] = "code",
            ["client_id"] = Id,
            ["redirect_uri"] = Callback,
            ["scope"] = "openid offline_access",
            ["state"] = "st&te 1",
            ["nonce"] = "n-1",
            ["code_challenge"] = Base64Url.EncodeToString(SHA256.HashData(Encoding.ASCII.GetBytes(Verifier))),
            ["code_challenge_method"] = "S256",
        };
        foreach (var change in changes.Select(change => change.Split('=', 2)))
        {
            parameters[change[0]] = change[1] is "" ? null : change[1];
        }

        return QueryHelpers.AddQueryString("/connect/authorize", parameters);
    }

    public string LogOut(string? idToken) => QueryHelpers.AddQueryString(
        "/connect/logout",
        new Dictionary<string, string?>
        {
            ["id_token_hint"] = idToken,
            ["post_logout_redirect_uri"] = $"{Origin}/bye",
            ["state"] = "s",
        });

    public Task<Reply> RedeemAsync(TestServer server, string code, string verifier = Verifier) => server.Http.TokenAsync(
        "grant_type=authorization_code", $"client_id={Id}", $"code={code}", $"redirect_uri={Callback}", $"code_verifier={verifier}");

    /// <summary>The tokens for the code that the browser has just been sent back with.</summary>
    public async Task<Reply> TokensAsync(TestServer server, Visit visit) => (await RedeemAsync(server, visit.Answer["code"])).Expect(200);

    /// <summary>The whole flow, for a browser that needs no prompt.</summary>
    public async Task<Reply> EnterAsync(TestServer server, Visit visit, params string[] changes) =>
        await TokensAsync(server, await visit.GoAsync(Authorize(changes)));

    public Task<Reply> RefreshAsync(TestServer server, Reply tokens) => server.Http.RefreshAsync(tokens.RefreshToken, client: Id);

    private static async Task<TestServer> SetUpAsync(Func<string[], Task<TestServer>> getServer, string[] settings)
    {
        var server = await getServer([.. Mail.Settings(), .. Notes.Settings(), .. settings]);
        await server.AddUserAsync(email: "ann@example.com");
        return server;
    }
}
