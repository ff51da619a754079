using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace AuthServer.Tests.Access.Clients;

/// <summary>Documents like ChatGPT's, whose client signs assertions, and like those of tools that listen on loopback.</summary>
public sealed class DocumentShapeTests : IAsyncLifetime
{
    private const string Refused = "This request cannot be completed";

    /// <summary>The same for each test, so that they borrow the same server.</summary>
    private static readonly string Host = $"http://127.0.0.1:{Ports.Free()}";

    private readonly ConcurrentDictionary<string, string> _files = [];
    private readonly Signer _signer = new("one", "RS256");
    private WebApplication _site = null!;
    private TestServer _server = null!;
    private Visit _visit = null!;

    private static string KeysAt => $"\"token_endpoint_auth_method\":\"private_key_jwt\",\"jwks_uri\":\"{Host}/jwks.json\"";

    public async ValueTask InitializeAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls(Host);
        _site = builder.Build();
        _site.Run(http => http.Response.WriteAsync(_files.GetValueOrDefault(http.Request.Path.Value!, "gone")));
        await _site.StartAsync();
        _files["/jwks.json"] = _signer.KeySet;
        _server = (await TeamApis.BorrowAsync($"ClientDocuments:AllowedPrefixes={Host}/apps")).Server;
        _visit = await Visit.SignedInAsync(_server);
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _site.DisposeAsync();
    }

    [Fact]
    public async Task Client_with_keys_signs_in_refreshes_and_revokes_only_with_its_assertion()
    {
        var app = Publish("chat", $"{KeysAt},\"token_endpoint_auth_methods_supported\":[\"none\",\"private_key_jwt\"]");
        var code = await AllowAsync(app);

        (await app.RedeemAsync(_server, code)).Expect(401, "invalid_client");
        (await RedeemAsync(app, code, Proof(app, new Signer("one", "RS256")))).Expect(401, "invalid_client");
        (await RedeemAsync(app, code, Proof(app, _signer, "https://other.example/connect/token"))).Expect(401, "invalid_client");
        var used = Proof(app, _signer);
        var tokens = await RedeemAsync(app, code, used);

        Assert.Equal(app.Id, (string?)tokens.Claims["client_id"]);
        (await app.RefreshAsync(_server, tokens)).Expect(401, "invalid_client");
        (await RefreshAsync(tokens, used)).Expect(401, "invalid_client");
        var next = (await RefreshAsync(tokens, Proof(app, _signer))).Expect(200);
        Assert.Equal("true", (await AskAsync("introspection", next.AccessToken))["active"]);
        Assert.Equal("true", (await AskAsync("introspection", next.RefreshToken))["active"]);
        Assert.Equal("false", (await AskAsync("introspection", (await _server.Http.SignInAsync()).AccessToken))["active"]);
        (await Signer.PresentAsync(_server.Http, _signer.Assert(_server, app.Id))).Expect(400, "unauthorized_client");
        (await AskAsync("revocation", next.RefreshToken)).Expect(200);
        (await RefreshAsync(next, Proof(app, _signer))).Expect(400);

        var admin = await _server.AdminAsync();
        var id = (await admin.GetAsync("/api/v1/clients?search=url-")).Items.Single()["id"];
        (await admin.PostAsync($"/api/v1/clients/{id}/secret", new { })).Expect(409);

        Task<Reply> AskAsync(string endpoint, string token) =>
            _server.Http.FormAsync($"/connect/{endpoint}", [$"token={token}", .. Proof(app, _signer)]);
    }

    [Fact]
    public async Task Client_that_only_refreshes_is_held_to_the_keys_that_its_document_has_now()
    {
        var next = new Signer("two");
        var app = Publish("chat", $"\"token_endpoint_auth_methods_supported\":[\"private_key_jwt\"],\"jwks\":{_signer.KeySet}");
        var tokens = await RedeemAsync(app, await AllowAsync(app), Proof(app, _signer));

        Publish("chat", $"\"token_endpoint_auth_method\":\"private_key_jwt\",\"jwks\":{next.KeySet}");
        _server.Clock.Advance(TimeSpan.FromMinutes(16));
        (await RefreshAsync(tokens, Proof(app, _signer))).Expect(401, "invalid_client");
        tokens = await RefreshAsync(tokens, Proof(app, next));

        _files.Clear();
        _server.Clock.Advance(TimeSpan.FromMinutes(16));
        tokens = (await RefreshAsync(tokens, Proof(app, next))).Expect(200);

        Publish("chat", "\"token_endpoint_auth_method\":\"none\"");
        await AllowAsync(app);
        (await app.RefreshAsync(_server, tokens)).Expect(400);
    }

    [Fact]
    public async Task Keys_are_fetched_only_from_a_host_that_the_operator_has_named()
    {
        await using var elsewhere = await Listener.StartAsync();
        (string Members, string Cause)[] cases =
        [
            ($"\"jwks_uri\":\"{elsewhere.Address}/jwks.json\"", "own origin"),
            ($"\"jwks_uri\":\"{Host}@{new Uri(elsewhere.Address).Authority}/jwks.json\"", "own origin"),
            ($"\"jwks_uri\":\"{Host}/jwks.json?to=elsewhere\"", "no query"), ("\"jwks_uri\":\"jwks.json\"", "own origin"),
            ("\"jwks_uri\":7", "needs a jwks_uri"), ("\"jwks\":{\"keys\":[]}", "public keys"),
            ($"\"jwks_uri\":\"{Host}/jwks.json\",\"jwks\":{_signer.KeySet}", "not both"),
        ];

        foreach (var (members, cause) in cases)
        {
            var app = Publish("chat", $"\"token_endpoint_auth_method\":\"private_key_jwt\",{members}");
            (await _visit.GoAsync(app.Authorize())).Shows(Refused, cause);
            (await RedeemAsync(app, "code", Proof(app, _signer))).Expect(401, "invalid_client");
        }

        Assert.Equal(0, elsewhere.Requests);
    }

    [Fact]
    public async Task Loopback_address_of_a_document_may_have_any_port_and_nothing_else_may_differ()
    {
        var tool = Publish("tool", """
            "redirect_uris":["http://127.0.0.1:33418/","http://localhost:8080/callback","http://[::1]:1/callback","https://tool.example:8443/"]
            """);
        var app = tool with { Origin = "http://localhost:61566" };

        var code = await AllowAsync(app);

        (await (tool with { Origin = "http://localhost:8080" }).RedeemAsync(_server, code)).Expect(400);
        (await app.RedeemAsync(_server, await AllowAsync(app))).Expect(200);
        string[] otherPorts = ["http://127.0.0.1:61566/", "http://127.0.0.1:61566", "http://127.0.0.1/", "http://[::1]:2/callback"];
        foreach (var address in otherPorts)
        {
            (await _visit.GoAsync(app.Authorize($"redirect_uri={address}"))).Shows("Allow Tool?");
        }

        string[] others =
        [
            "http://127.0.0.1:61566/callback", "http://127.0.0.1:61566/?a", "https://127.0.0.1:61566/", "http://localhost:61566/",
            "http://127.0.0.1:1@tool.example/", "http://127.0.0.1.tool.example:33418/", "https://tool.example:8444/",
            "http://localhost:1/x/../callback",
        ];
        foreach (var address in others)
        {
            (await _visit.GoAsync(app.Authorize($"redirect_uri={address}"))).Shows(Refused);
        }
    }

    /// <param name="members">JSON members that replace the usual ones.</param>
    private App Publish(string name, string members)
    {
        var app = new App($"{Host}/apps/{name}.json", "https://tool.example");
        var document = JsonNode.Parse($"{{{members}}}")!;
        document["client_id"] = app.Id;
        document["client_name"] = "Tool";
        document["grant_types"] = new JsonArray("authorization_code", "refresh_token");
        document["redirect_uris"] ??= new JsonArray(app.Callback);
        _files[$"/apps/{name}.json"] = document.ToJsonString();
        return app;
    }

    private async Task<string> AllowAsync(App app) =>
        (await (await _visit.GoAsync(app.Authorize("scope=orders.read"))).SubmitAsync("decision=allow")).Answer["code"];

    private string[] Proof(App app, Signer signer, string? audience = null) =>
    [
        Signer.AssertionType,
        $"client_assertion={signer.Assert(_server, app.Id, $"\"aud\":\"{audience ?? $"{_server.Address}/connect/token"}\"")}",
    ];

    private Task<Reply> RedeemAsync(App app, string code, string[] proof) => _server.Http.TokenAsync(
    [
        "grant_type=authorization_code", $"client_id={app.Id}", $"code={code}", $"redirect_uri={app.Callback}",
        $"code_verifier={App.Verifier}", .. proof,
    ]);

    private Task<Reply> RefreshAsync(Reply tokens, string[] proof) =>
        _server.Http.TokenAsync(["grant_type=refresh_token", $"refresh_token={tokens.RefreshToken}", .. proof]);
}
