using System.Threading.RateLimiting;

namespace AuthServer.Flows.Import;

/// <summary>An import takes much memory and temporary disk, even as a preview, so a node runs one at a time.</summary>
internal sealed class ImportLock : IDisposable
{
    private readonly ConcurrencyLimiter _limiter = new(new() { PermitLimit = 1 });

    public RateLimitLease TryTake() => _limiter.AttemptAcquire();

    public void Dispose() => _limiter.Dispose();
}
