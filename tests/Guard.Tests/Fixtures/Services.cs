using System.Collections.Concurrent;

[assembly: AssemblyFixture(typeof(Services))]

namespace Guard.Tests.Fixtures;

/// <summary>One issuer and the APIs that trust it, shared by the tests that neither move their clocks nor change their settings.</summary>
public sealed class Services : IAsyncLifetime
{
    private readonly ConcurrentDictionary<object, Lazy<Task<RunningApi>>> _shared = [];
    private (MockIssuer Issuer, RunningApi Sample, RunningApi Resources) _running;

    internal MockIssuer Issuer => _running.Issuer;

    internal RunningApi Sample => _running.Sample;

    internal RunningApi Resources => _running.Resources;

    public async ValueTask InitializeAsync()
    {
        var issuer = await MockIssuer.StartAsync();
        string[] settings = [.. issuer.Settings, "Cors:AllowedOrigins=https://App.Example.com:443/,https://*.example.org"];
        _running = (issuer, await RunningApi.StartAsync(SampleApi.BuildWhole, settings), await RunningApi.ResourceApiAsync(settings));
        await Sample.BecomesAsync("200", "GET /health/ready");
        await Resources.BecomesAsync("200", "GET /health/ready");
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var api in _shared.Values)
        {
            await (await api.Value).DisposeAsync();
        }

        await Resources.DisposeAsync();
        await Sample.DisposeAsync();
        await Issuer.DisposeAsync();
    }

    /// <summary>Starts an API for the first test that asks with this key, and gives the same one to the others.</summary>
    internal Task<RunningApi> SharedAsync(object key, Func<Task<RunningApi>> start) =>
        _shared.GetOrAdd(key, new Lazy<Task<RunningApi>>(start)).Value;
}
