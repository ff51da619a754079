using System.Collections.Concurrent;
using System.Text.Json;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace AuthServer.Tests.Access.Clients;

public sealed class ClientDocumentTests : IAsyncLifetime
{
    /// <summary>The same for each test, so that they borrow the same server.</summary>
    private static readonly string Host = $"http://127.0.0.1:{Ports.Free()}";

    private readonly ConcurrentQueue<string> _asked = [];
    private WebApplication _documents = null!;
    private TestServer _server = null!;

    public async ValueTask InitializeAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls(Host);
        _documents = builder.Build();
        _documents.Run(AnswerAsync);
        await _documents.StartAsync();
        _server = (await TeamApis.BorrowAsync($"ClientDocuments:AllowedPrefixes={Host}/apps")).Server;
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _documents.DisposeAsync();
    }

    [Fact]
    public async Task Client_of_a_document_always_needs_consent_has_the_lowest_tier_and_can_be_disabled()
    {
        var app = new App($"{Host}/apps/{new string('a', 100)}.json", "https://tool.example");
        var visit = await Visit.SignedInAsync(_server);
        var address = app.Authorize("scope=openid offline_access orders.read", $"resource={TeamApis.Orders}");

        (await visit.GoAsync(address)).Shows("Allow <Tool>?", "<strong>tool.example</strong>");
        var tokens = await app.RefreshAsync(_server, await app.TokensAsync(_server, await visit.SubmitAsync("decision=allow")));

        Assert.Equal(("openid offline_access orders.read tier4", app.Id), (tokens["scope"], (string?)tokens.Claims["client_id"]));
        (await _server.Http.As(tokens.AccessToken).GetAsync("/connect/userinfo")).Expect(200);
        (await visit.GoAsync(address)).Shows("Allow <Tool>?");
        Assert.Single(_asked);
        Assert.Equal("access_denied", (await visit.SubmitAsync("decision=deny")).Answer["error"]);
        (string Field, string Error)[] keptHere =
        [
            ("scope=account", "invalid_scope"), ("audience=stock", "invalid_target"), ("prompt=none", "consent_required"),
            ("response_type=x", "unsupported_response_type"),
        ];
        foreach (var (field, error) in keptHere)
        {
            (await visit.GoAsync(app.Authorize(field))).Shows("This request cannot be completed", error);
        }

        var admin = await _server.AdminAsync();
        var path = $"/api/v1/clients/{(await admin.GetAsync("/api/v1/clients?search=url-")).Items.Single()["id"]}";
        (await admin.PatchAsync(path, new { tier = 1 })).Expect(409);
        (await admin.PatchAsync(path, new { enabled = false })).Expect(200);
        (await _server.CheckAsync(tokens, "audience=orders")).Expect(401, "token_revoked");
        (await visit.GoAsync(address)).Shows("This request cannot be completed", "disabled");
    }

    [Fact]
    public async Task Document_that_is_elsewhere_or_unfit_gives_the_error_page()
    {
        async Task RefusedAsync(string path, string cause) =>
            (await new Visit(_server).GoAsync(new App(Host + path, "https://tool.example").Authorize()))
                .Shows("This request cannot be completed", cause);

        foreach (var path in new[] { "/other/a", "/apps2/a", "/apps/../other/a", "/apps/%2e%2e/a", "/apps/a?b", "/apps/a#b" })
        {
            await RefusedAsync(path, "AllowedPrefixes");
        }

        Assert.Empty(_asked);
        await RefusedAsync("/apps/moved", "status 302");
        await RefusedAsync("/apps/large", "more than 16384 bytes");
        await RefusedAsync("/apps/text", "not a JSON object");
        await RefusedAsync("/apps/impostor", "not its own address");
        await RefusedAsync("/apps/secret", "public client");
        await RefusedAsync("/apps/slow", "in time");
        Assert.DoesNotContain("/apps/good", _asked);
    }

    [Fact]
    public async Task Document_may_promise_dpop_and_is_held_to_it()
    {
        var app = new App($"{Host}/apps/bound", "https://tool.example");
        var visit = await (await Visit.SignedInAsync(_server)).GoAsync(app.Authorize());

        (await app.RedeemAsync(_server, (await visit.SubmitAsync("decision=allow")).Answer["code"])).Expect(400, "invalid_dpop_proof");
    }

    private async Task AnswerAsync(HttpContext http)
    {
        _asked.Enqueue(http.Request.Path);
        var name = Path.GetFileName(http.Request.Path.Value);
        http.Response.StatusCode = name == "moved" ? 302 : 200;
        http.Response.Headers.Location = "/apps/good";
        await http.Response.WriteAsync(name == "text" ? "<html>" : JsonSerializer.Serialize(new
        {
            client_id = Host + (name == "impostor" ? "/apps/good" : http.Request.Path.Value),
            client_name = name == "large" ? new string('x', 20_000) : "<Tool>",
            redirect_uris = (string[])["https://tool.example/callback"],
            grant_types = (string[])["authorization_code", "refresh_token", "password"],
            token_endpoint_auth_method = name == "secret" ? "client_secret_post" : "none",
            dpop_bound_access_tokens = name == "bound",
        }));
        if (name == "slow")
        {
            await Task.Delay(TimeSpan.FromMinutes(1), http.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
