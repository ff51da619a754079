using System.Collections.Concurrent;
using System.Collections.Immutable;

namespace AuthServer.Primitives;

/// <summary>
/// Finds the ids of the records that have a key, such as the clients that allow an origin. One thread may write while others read.
/// </summary>
internal sealed class ReverseIndex(StringComparer comparer)
{
    private readonly ConcurrentDictionary<string, ImmutableHashSet<string>> _idsByKey = new(comparer);
    private readonly Dictionary<string, string[]> _keysById = [];

    public IEnumerable<string> Keys => _idsByKey.Keys;

    public ImmutableHashSet<string> this[string key] => _idsByKey.GetValueOrDefault(key, []);

    /// <summary>Replaces a record's keys. A reader never misses a key that the record keeps.</summary>
    public void Set(string id, string[] keys)
    {
        _keysById.Remove(id, out var oldKeys);
        if (keys.Length > 0)
        {
            _keysById[id] = keys;
        }

        foreach (var key in keys)
        {
            _idsByKey[key] = this[key].Add(id);
        }

        foreach (var key in (oldKeys ?? []).Except(keys, comparer))
        {
            if (this[key].Remove(id) is { IsEmpty: false } others)
            {
                _idsByKey[key] = others;
            }
            else
            {
                _idsByKey.TryRemove(key, out _);
            }
        }
    }
}
