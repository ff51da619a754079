using Microsoft.Extensions.Caching.Memory;

namespace AuthServer.Guard;

/// <summary>A cache whose key is a token's whole text. When it is full, it evicts the least recently used entries.</summary>
internal sealed class TokenCache<T>(int capacity) : IDisposable where T : class
{
    private const int UsualLength = 2048;

    private readonly MemoryCache _entries = new(new MemoryCacheOptions { SizeLimit = capacity });

    public int Count => _entries.Count;

    public T? Find(string token) => _entries.TryGetValue(token, out var known) ? (T?)known : null;

    /// <param name="keepFor">This only frees memory. The caller of Find must check that an entry is still valid.</param>
    public void Add(string token, T known, TimeSpan keepFor)
    {
        if (capacity > 0 && keepFor > TimeSpan.Zero)
        {
            _entries.Set(token, known, new MemoryCacheEntryOptions
            {
                Size = 1 + (token.Length / UsualLength),
                AbsoluteExpirationRelativeToNow = TimeSpan.FromTicks(Math.Min(keepFor.Ticks, TimeSpan.TicksPerHour)),
            });
        }
    }

    public void Dispose() => _entries.Dispose();
}
