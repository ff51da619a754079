using System.Security.Cryptography;
using System.Text;

namespace AuthServer.Guard.Dpop;

internal enum ReplayCheck
{
    First,
    Repeated,

    /// <summary>The cache cannot tell, because it is too full to hold the proofs of that time.</summary>
    Unknown,
}

/// <summary>
/// Remembers each accepted proof until it expires (RFC 9449 section 11.1). When the cache is full it evicts the oldest, and from then on
/// accepts no proof of that age. So a flood shortens the lifetime of proofs, but never lets a replay in.
/// </summary>
internal sealed class ProofReplayCache(int capacity)
{
    private readonly HashSet<ulong> _ids = [];
    private readonly PriorityQueue<ulong, long> _byExpiry = new();
    private readonly Lock _lock = new();
    private long _evictedUntil = long.MinValue;

    public int Count => _ids.Count;

    /// <param name="validUntil">The last second in which the proof would be accepted.</param>
    public ReplayCheck Add(SignedProof proof, long validUntil, long now, bool isDatedAhead = false)
    {
        var id = BitConverter.ToUInt64(SHA256.HashData(Encoding.UTF8.GetBytes(proof.KeyThumbprint + proof.Claims.Jti)));
        lock (_lock)
        {
            while (_byExpiry.TryPeek(out _, out var expiry) && expiry < now)
            {
                _ids.Remove(_byExpiry.Dequeue());
            }

            // Proofs dated in the future may fill only half of the cache. Otherwise they could make it evict, and refuse, fresh proofs.
            if (validUntil <= _evictedUntil || (isDatedAhead && _ids.Count >= capacity / 2))
            {
                return ReplayCheck.Unknown;
            }

            if (!_ids.Add(id))
            {
                return ReplayCheck.Repeated;
            }

            _byExpiry.Enqueue(id, validUntil);
            if (_ids.Count > capacity && _byExpiry.TryDequeue(out var oldest, out _evictedUntil))
            {
                _ids.Remove(oldest);
            }

            return ReplayCheck.First;
        }
    }
}
