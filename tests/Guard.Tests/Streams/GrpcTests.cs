using Grpc.Core;
using Grpc.Net.Client;

namespace Guard.Tests.Streams;

public sealed class GrpcTests(Services services)
{
    private const string Http2 = "Kestrel:EndpointDefaults:Protocols=Http2";

    private readonly MockIssuer _issuer = services.Issuer;

    [Theory]
    [InlineData(Setup.Whole)]
    [InlineData(Setup.SchemeAlone)]
    public async Task Refusals_arrive_as_grpc_statuses(Setup setup)
    {
        var api = await SharedAsync(setup);
        using var channel = GrpcChannel.ForAddress(api.Address);
        var client = new Ticker.TickerClient(channel);

        var missing = await Assert.ThrowsAsync<RpcException>(async () => await client.WhoAsync(new()));
        var tooLow = await Assert.ThrowsAsync<RpcException>(async () => await client.ResetAsync(new(), Bearer(new { })));

        Assert.Equal((StatusCode.Unauthenticated, StatusCode.PermissionDenied), (missing.StatusCode, tooLow.StatusCode));
        Assert.Equal("user-1", (await client.WhoAsync(new(), Bearer(new { }))).Text);
        Assert.Equal("reset", (await client.ResetAsync(new(), Bearer(new { scope = "tier1" }))).Text);
    }

    [Fact]
    public async Task Streams_in_both_directions_end_when_the_token_is_revoked()
    {
        var api = await SharedAsync(Setup.Whole);
        using var channel = GrpcChannel.ForAddress(api.Address);
        var client = new Ticker.TickerClient(channel);
        var session = Guid.NewGuid().ToString();
        using var upward = client.Collect(Bearer(new { sid = session }));
        await upward.RequestStream.WriteAsync(new());
        using var downward = client.Follow(new(), Bearer(new { sid = session }));
        Assert.True(await downward.ResponseStream.MoveNext());

        _issuer.Revoke("session", session);

        await Assert.ThrowsAsync<RpcException>(() => downward.ResponseStream.MoveNext().WaitAsync(TimeSpan.FromSeconds(30)));
        await Assert.ThrowsAsync<RpcException>(() => upward.ResponseAsync.WaitAsync(TimeSpan.FromSeconds(30)));
        Assert.Equal(2, api.Log.Count(line => line.Contains("is ended: token_revoked")));
    }

    [Fact]
    public async Task Call_needs_a_token_for_an_organization_and_its_stream_ends_with_the_membership()
    {
        await using var api = await OwnApi.StartAsync(
            _issuer, Setup.Whole, add => add.AddGrpc(), app => app.MapGrpcService<TickerService>().RequireOrganization(), Http2);
        using var channel = GrpcChannel.ForAddress(api.Address);
        var client = new Ticker.TickerClient(channel);
        var subject = Guid.NewGuid().ToString();
        var token = _issuer.MemberToken(Organization.Acme, new { sub = subject });
        using var stream = client.Follow(new(), new Metadata { { "Authorization", $"Bearer {token}" } });
        var refused = await Assert.ThrowsAsync<RpcException>(async () => await client.WhoAsync(new(), Bearer(new { })));
        Assert.Equal((true, StatusCode.PermissionDenied), (await stream.ResponseStream.MoveNext(), refused.StatusCode));

        _issuer.Revoke("subject", subject);

        await Assert.ThrowsAsync<RpcException>(() => stream.ResponseStream.MoveNext().WaitAsync(TimeSpan.FromSeconds(30)));
    }

    private Metadata Bearer(object claims) => new() { { "Authorization", $"Bearer {_issuer.Token(claims)}" } };

    private Task<RunningApi> SharedAsync(Setup setup) => services.SharedAsync((nameof(GrpcTests), setup), () => OwnApi.StartAsync(
        _issuer, setup, add => add.AddGrpc(), app => app.MapGrpcService<TickerService>(), Http2));

    [RequireTier(4)]
    private sealed class TickerService : Ticker.TickerBase
    {
        public override Task<Tick> Who(Tick request, ServerCallContext context) =>
            Task.FromResult(new Tick { Text = context.GetHttpContext().GetCaller().Subject });

        [RequireTier(1)]
        public override Task<Tick> Reset(Tick request, ServerCallContext context) => Task.FromResult(new Tick { Text = "reset" });

        public override async Task Follow(Tick request, IServerStreamWriter<Tick> responseStream, ServerCallContext context)
        {
            await responseStream.WriteAsync(new());
            await Task.Delay(Timeout.Infinite, context.CancellationToken);
        }

        public override async Task<Tick> Collect(IAsyncStreamReader<Tick> requestStream, ServerCallContext context) =>
            await requestStream.ReadAllAsync().LastAsync();
    }
}
