using System.Diagnostics;
using System.Text.Json;

namespace AuthServer.Guard.Issuers;

/// <summary>An issuer's current keys. A failed fetch leaves the last good ones in place.</summary>
internal sealed class IssuerKeys(IssuerConnection connection, ILogger logger)
{
    public static readonly Problem NotLoaded = Problem.Unavailable("The issuer's keys have not been loaded yet.");

    private static readonly TimeSpan FetchInterval = TimeSpan.FromSeconds(1);

    private readonly FailureLog _log = new(logger, $"fetch the keys of {connection.Address.Authority}");
    private readonly Lock _lock = new();
    private readonly TaskCompletionSource _firstFetch = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task<bool> _latestFetch = Task.FromResult(false);
    private bool _latestHasBegun = true;
    private long? _lastBeganAt;
    private volatile KeySet? _current;

    public IssuerConnection Connection => connection;

    /// <summary>The same instance for as long as the issuer publishes the same keys.</summary>
    public KeySet? Current => _current;

    /// <summary>The keys, fetched again first if this one is not among them. Null while the issuer has never answered.</summary>
    public async Task<KeySet?> WithKeyAsync(string keyId)
    {
        // A request that arrives right after the start waits for the first fetch, instead of failing with 503.
        await _firstFetch.Task;
        if (_current?.Find(keyId) is [])
        {
            await RefreshAsync();
        }

        return _current;
    }

    /// <summary>
    /// Waits for a fetch that begins after this call, and says whether it succeeded. Callers share fetches, and these are a
    /// second apart, so made-up key ids cannot flood the issuer.
    /// </summary>
    public Task<bool> RefreshAsync()
    {
        lock (_lock)
        {
            if (_latestHasBegun)
            {
                var previous = _latestFetch;
                _latestHasBegun = false;
                _latestFetch = Task.Run(() => FetchAfterAsync(previous));
            }

            return _latestFetch;
        }
    }

    private async Task<bool> FetchAfterAsync(Task previous)
    {
        await previous.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (_lastBeganAt is { } last && FetchInterval - Stopwatch.GetElapsedTime(last) is { Ticks: > 0 } pause)
        {
            await Task.Delay(pause);
        }

        lock (_lock)
        {
            _latestHasBegun = true;
            _lastBeganAt = Stopwatch.GetTimestamp();
        }

        try
        {
            await FetchAsync();
            _log.Succeeded();
            return true;
        }
        catch (IssuerException failure)
        {
            _log.Failed(failure.Message);
            return false;
        }
        finally
        {
            _firstFetch.TrySetResult();
        }
    }

    // Not cancellable: the fetch is shared, and ends by its own deadline.
    private async Task FetchAsync()
    {
        await connection.DiscoverAsync(CancellationToken.None);
        var address = await connection.FindAsync(discovery => discovery.JwksUri, CancellationToken.None);
        var json = (await connection.GetAsync<JsonElement>(address, CancellationToken.None)).GetRawText();
        if (json != _current?.Json)
        {
            _current = KeySet.Parse(json);
        }
    }
}
