using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.OAuth.Dpop;
using AuthServer.Tests.Mechanisms.Webhooks;
using AuthServer.Tests.Nodes;

namespace AuthServer.Tests.Promises.Upgrade;

/// <summary>APIs and the server are upgraded in either order.</summary>
[RunsOnce]
[Slow]
public sealed class FirstReleaseGuardTests
{
    private const string Heroes = "/api/v1/anti-heroes";

    [Fact]
    public async Task Its_guard_keeps_running_through_the_upgrade_and_follows_todays_server()
    {
        var release = Release.Require("1.0.0");
        await using var database = TestDatabase.Sqlite();
        var http = new Endpoint($"http://127.0.0.1:{Ports.Free()}");
        await using var old = await ServerProcess.StartAsync(release.Server(database, $"urls={http.Address}"));
        await using var running = await release.StartApiAsync(http.Address, database.Folder);
        var api = running.Http;
        var earlier = await http.MachineTokenAsync();
        await OpensAsync(api, earlier);
        await old.StopAsync();

        await using var server = await TestServer.StartAsync(TestDatabase.Sqlite(), [.. database.Settings, $"urls={http.Address}"]);

        await RevokesAsync(api, earlier, () => RevokeAsync(http, "machine", earlier.AccessToken, $"client_secret={TestServer.Secret}"));
        await CheckWhatItDoesNotKnowAsync(http, api, server.Clock);
        await CheckEveryRevocationAsync(http, api);
    }

    [Fact]
    public async Task Todays_guard_follows_its_server()
    {
        var release = Release.Require("1.0.0");
        await using var database = TestDatabase.Sqlite();
        await using var old = await ServerProcess.StartAsync(release.Server(database));
        await using var api = await Release.StartTodaysApiAsync(old.Http.Address, database.Folder);

        await CheckEveryRevocationAsync(old.Http, api.Http);
    }

    private static async Task CheckEveryRevocationAsync(Endpoint http, Endpoint api)
    {
        var admin = await AdminAsync(http);
        var role = await CreateAsync(admin, "roles", """{"name":"clerk","permissions":["heroes:export"]}""");
        var user = await CreateAsync(admin, "users", $$"""{"username":"ann","password":"{{TestServer.Password}}","roles":["clerk"]}""");
        var client = await CreateAsync(admin, "clients", """{"id":"app","grants":["password","refresh_token"]}""");
        Func<Reply, Task<Reply>>[] revocations =
        [
            tokens => RevokeAsync(http, "app", tokens.AccessToken),
            tokens => RevokeAsync(http, "app", tokens.RefreshToken),
            _ => admin.PatchAsync(user, """{"tier":3}"""),
            _ => admin.PatchAsync(role, """{"permissions":[]}"""),
            _ => admin.PatchAsync(client, """{"tier":3}"""),
            _ => admin.PostAsync("/api/v1/keys/rotate", """{"emergency":true}"""),
        ];

        foreach (var revoke in revocations)
        {
            var tokens = await http.SignInAsync(client: "app");
            await RevokesAsync(api, tokens, () => revoke(tokens));
        }

        var underTheNewKey = await http.SignInAsync(client: "app");
        await OpensAsync(api, underTheNewKey);
        (await api.As(underTheNewKey.AccessToken).DeleteAsync($"{Heroes}/{Guid.NewGuid()}")).Expect(403, "insufficient_tier");
    }

    /// <summary>Changes of APIs, providers and webhooks, and tokens that are exchanged or bound.</summary>
    private static async Task CheckWhatItDoesNotKnowAsync(Endpoint http, Endpoint api, TestClock clock)
    {
        var admin = await AdminAsync(http);
        var bystander = await http.MachineTokenAsync();
        await CreateAsync(admin, "providers", """{"id":"hub","type":"GitHub","clientId":"ours","clientSecret":"hush"}""");
        await CreateAsync(admin, "webhooks", Hooks.Silent("crm"));
        var orders = await CreateAsync(admin, "apis", """{"id":"orders","permissions":["orders:*"]}""");
        var secret = (await admin.PostAsync("/api/v1/clients", """
            {"id":"till","grants":["client_credentials","token_exchange"],"audiences":["orders","resource-api"],"exchangeFrom":["orders"]}
            """)).Expect(201)["secret"];

        var source = await http.MachineTokenAsync("till", secret: secret);
        var exchanged = await http.TokenAsync(
            TokenExchangeTests.Grant, "client_id=till", $"client_secret={secret}", $"subject_token={source.AccessToken}",
            "subject_token_type=urn:ietf:params:oauth:token-type:access_token", "audience=resource-api");
        await RevokesAsync(api, exchanged, () => RevokeAsync(http, "till", source.AccessToken, $"client_secret={secret}"));
        var forBoth = await http.MachineTokenAsync("till", secret: secret);
        await RevokesAsync(api, forBoth, () => admin.PatchAsync(orders, """{"permissions":[]}"""));
        (await api.As(bystander.AccessToken).GetAsync(Heroes)).Expect(200);

        var key = new DpopKey(clock);
        var bound = (await http.Proving(key).MachineTokenAsync()).ExpectBoundTo(key);
        (await api.As(bound.AccessToken).GetAsync(Heroes)).Expect(401);
        (await api.GetAsync(Heroes, bound.AccessToken, key)).Expect(401);
    }

    private static async Task<Endpoint> AdminAsync(Endpoint http) => http.As((await http.MachineTokenAsync("root", "admin")).AccessToken);

    /// <summary>Gives the new record's path.</summary>
    private static async Task<string> CreateAsync(Endpoint admin, string kind, object fields) =>
        $"/api/v1/{kind}/{(await admin.PostAsync($"/api/v1/{kind}", fields)).Expect(201)["id"]}";

    private static Task<Reply> RevokeAsync(Endpoint http, string client, string token, params string[] more) =>
        http.FormAsync("/connect/revocation", [$"client_id={client}", $"token={token}", .. more]);

    private static Task OpensAsync(Endpoint api, Reply tokens) =>
        Eventually.TrueAsync(async () => (await api.As(tokens.AccessToken).GetAsync(Heroes)).Status == 200, withinSeconds: 60);

    private static async Task RevokesAsync(Endpoint api, Reply tokens, Func<Task<Reply>> revoke)
    {
        await OpensAsync(api, tokens);
        (await revoke()).Expect(200);
        await Eventually.TrueAsync(async () => (await api.As(tokens.AccessToken).GetAsync(Heroes)).Status == 401, withinSeconds: 60);
    }
}
