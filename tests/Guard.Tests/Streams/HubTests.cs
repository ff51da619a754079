using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http.Connections;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Client;

namespace Guard.Tests.Streams;

public sealed class HubTests(Services services)
{
    private readonly MockIssuer _issuer = services.Issuer;

    public static MatrixTheoryData<Setup, HttpTransportType> Connections => new(
        [Setup.Whole, Setup.SchemeAlone],
        [HttpTransportType.WebSockets, HttpTransportType.ServerSentEvents, HttpTransportType.LongPolling]);

    [Theory, MemberData(nameof(Connections))]
    public async Task Method_refuses_a_token_below_its_rule(Setup setup, HttpTransportType transport)
    {
        var api = await SharedAsync(setup);
        await using var low = await ConnectAsync(api, _issuer.Token(), transport);
        await using var high = await ConnectAsync(api, _issuer.Token(new { scope = "tier1", roles = "auditor" }), transport);

        Assert.Equal("user-1 user-1 user-1", await low.InvokeAsync<string>(nameof(Chat.Who)));
        Assert.Contains("insufficient_tier", (await Assert.ThrowsAsync<HubException>(() => low.InvokeAsync(nameof(Chat.Purge)))).Message);
        await Assert.ThrowsAsync<HubException>(async () => await low.StreamAsync<int>(nameof(Chat.Count)).ToListAsync());
        await Assert.ThrowsAsync<HubException>(() => low.InvokeAsync(nameof(Chat.Audit)));
        Assert.Equal("user-1", await high.InvokeAsync<string>(nameof(Chat.Purge)));
        Assert.Equal([0, 1], await high.StreamAsync<int>(nameof(Chat.Count)).ToListAsync());
        Assert.Equal("user-1", await high.InvokeAsync<string>(nameof(Chat.Audit)));
    }

    [Theory]
    [InlineData(Setup.Whole)]
    [InlineData(Setup.SchemeAlone)]
    public async Task Rule_on_the_hub_holds_for_the_connection_and_one_on_a_method_even_in_an_open_hub(Setup setup)
    {
        var api = await SharedAsync(setup);
        await using var anonymous = await ConnectAsync(api, token: null, path: "/lobby");

        var refused = await Assert.ThrowsAsync<HttpRequestException>(() => ConnectAsync(api, _issuer.Token(new { scope = "openid" })));
        var method = await Assert.ThrowsAsync<HubException>(() => anonymous.InvokeAsync(nameof(Chat.Purge)));

        Assert.Equal(HttpStatusCode.Forbidden, refused.StatusCode);
        Assert.Contains("token_missing", method.Message);
    }

    [Theory, MemberData(nameof(Connections))]
    public async Task Connection_ends_when_its_token_is_revoked_and_others_stay(Setup setup, HttpTransportType transport)
    {
        var api = await SharedAsync(setup);
        var session = Guid.NewGuid().ToString();
        await using var revoked = await ConnectAsync(api, _issuer.Token(new { sid = session }), transport);
        await using var other = await ConnectAsync(api, _issuer.Token(), transport);

        _issuer.Revoke("session", session);

        await Eventually.TrueAsync(() => Task.FromResult(revoked.State == HubConnectionState.Disconnected));
        Assert.StartsWith("user-1", await other.InvokeAsync<string>(nameof(Chat.Who)));
    }

    [Theory, MemberData(nameof(Connections))]
    public async Task Client_comes_back_with_a_new_token_when_the_old_one_expires(Setup setup, HttpTransportType transport)
    {
        await using var api = await StartAsync(setup);
        var token = _issuer.Token(new { sub = "before" });
        await using var connection = new HubConnectionBuilder()
            .WithUrl($"{api.Address}/chat", transport, http => http.AccessTokenProvider = () => Task.FromResult<string?>(token))
            .WithAutomaticReconnect()
            .Build();
        var reconnected = new TaskCompletionSource();
        connection.Reconnected += _ => Task.FromResult(reconnected.TrySetResult());
        await connection.StartAsync();
        await connection.InvokeAsync<string>(nameof(Chat.Who));

        token = _issuer.Token(new { sub = "after", exp = Time.In(3600) });
        api.Clock.Advance(TimeSpan.FromSeconds(601));

        await reconnected.Task.WaitAsync(TimeSpan.FromSeconds(30));
        Assert.StartsWith("after", await connection.InvokeAsync<string>(nameof(Chat.Who)));
    }

    [Theory]
    [InlineData(Setup.Whole)]
    [InlineData(Setup.SchemeAlone)]
    public async Task Token_in_the_query_opens_hubs_only_and_reaches_no_log(Setup setup)
    {
        await using var api = await StartAsync(setup, "Logging:LogLevel:Default=Trace");
        var token = _issuer.Token();
        await using (var connection = new HubConnectionBuilder()
            .WithUrl($"{api.Address}/chat?room=7&access_token={token}", HttpTransportType.WebSockets, http => http.SkipNegotiation = true)
            .Build())
        {
            await connection.StartAsync();
            Assert.Equal("?room=7", await connection.InvokeAsync<string>(nameof(Chat.Query)));
        }

        Assert.Equal("401 token_missing", await api.OutcomeAsync($"GET /guarded?access_token={token}"));
        Assert.Equal("401 token_invalid", await api.OutcomeAsync($"GET /chat?access_token={token}x"));
        Assert.Equal("its own", (await api.SendAsync("GET /echo?access_token=its+own")).Text);
        await Eventually.TrueAsync(() => Task.FromResult(api.Log.Count(line => line.Contains("Request finished")) >= 4));
        Assert.Contains(api.Log, line => line.Contains("/chat?room=7"));
        Assert.DoesNotContain(api.Log, line => line.Contains(token));
    }

    [Fact]
    public async Task Connection_is_held_to_its_token_when_a_transformation_builds_a_new_user()
    {
        await using var api = await OwnApi.StartAsync(
            _issuer, Setup.Whole, add => add.AddSingleton<IClaimsTransformation, Rebuild>().AddSignalR(), app => app.MapHub<Chat>("/chat"));
        var session = Guid.NewGuid().ToString();
        await using var connection = await ConnectAsync(
            api, _issuer.Token(new { sid = session, scope = "tier1" }), HttpTransportType.LongPolling);
        Assert.Equal("user-1", await connection.InvokeAsync<string>(nameof(Chat.Purge)));

        _issuer.Revoke("session", session);

        await Eventually.TrueAsync(() => Task.FromResult(connection.State == HubConnectionState.Disconnected));
    }

    [Theory]
    [InlineData(Setup.Whole)]
    [InlineData(Setup.SchemeAlone)]
    public async Task Token_in_the_query_counts_beside_a_default_cookie_and_where_authentication_precedes_routing(Setup setup)
    {
        await using var api = await OwnApi.StartAsync(
            _issuer,
            setup,
            add =>
            {
                add.AddSignalR();
                add.AddAuthentication(setup == Setup.Whole ? "Cookies" : GuardDefaults.AuthenticationScheme).AddCookie();
            },
            app =>
            {
                app.UseRouting().UseAuthorization();
                app.MapHub<Lounge>("/lounge").RequireAuthorization();
            });

        Assert.Equal("200", await api.OutcomeAsync($"POST /lounge/negotiate?access_token={_issuer.Token()}"));
        Assert.Equal("401 token_invalid", await api.OutcomeAsync("POST /lounge/negotiate?access_token=junk"));
    }

    [Fact]
    public async Task Preflight_of_a_hub_allows_the_headers_of_the_browser_client()
    {
        var api = await SharedAsync(Setup.Whole);

        var reply = await api.SendAsync(
            "OPTIONS /chat/negotiate", headers: ["Origin: https://app.example", "Access-Control-Request-Method: POST"]);

        Assert.EndsWith("X-Requested-With, X-SignalR-User-Agent", reply.Header("Access-Control-Allow-Headers"));
    }

    private static async Task<HubConnection> ConnectAsync(
        RunningApi api, string? token, HttpTransportType transport = HttpTransportType.WebSockets, string path = "/chat")
    {
        var connection = new HubConnectionBuilder()
            .WithUrl(api.Address + path, transport, http => http.AccessTokenProvider = () => Task.FromResult(token))
            .Build();
        await connection.StartAsync();
        return connection;
    }

    private Task<RunningApi> SharedAsync(Setup setup) =>
        services.SharedAsync((nameof(HubTests), setup), () => StartAsync(setup, "Cors:AllowedOrigins=https://app.example"));

    private Task<RunningApi> StartAsync(Setup setup, params string[] settings) => OwnApi.StartAsync(
        _issuer,
        setup,
        add => add.AddSignalR().AddHubOptions<Chat>(hub => hub.MaximumParallelInvocationsPerClient = 2),
        app =>
        {
            app.MapHub<Chat>("/chat");
            app.MapHub<Chat>("/lobby").AllowAnonymous();
            app.MapGet("/guarded", http => http.Response.WriteAsync("ok")).RequireTier(4);
            app.MapGet("/echo", http => http.Response.WriteAsync(http.Request.Query["access_token"].ToString())).AllowAnonymous();
        },
        settings);

    private sealed class Lounge : Hub;

    private sealed class Rebuild : IClaimsTransformation
    {
        public Task<ClaimsPrincipal> TransformAsync(ClaimsPrincipal principal) =>
            Task.FromResult(new ClaimsPrincipal(new ClaimsIdentity(principal.Claims, "Own")));
    }

    [RequireTier(4)]
    private sealed class Chat : Hub
    {
        public string Who() =>
            $"{Context.UserIdentifier} {Context.User?.FindCaller()?.Subject} {Context.GetHttpContext()?.GetCaller().Subject}";

        public string? Query() => Context.GetHttpContext()?.Request.QueryString.Value;

        [RequireTier(1)]
        public string? Purge() => Context.UserIdentifier;

        [RequireTier(1)]
        public IAsyncEnumerable<int> Count() => AsyncEnumerable.Range(Context.Items.Count, 2);

        [Authorize(Roles = "auditor")]
        public string? Audit() => Context.UserIdentifier;
    }
}
