using System.Collections.Concurrent;

namespace AuthServer.Guard.Revocations;

/// <summary>An entry of the feed.</summary>
/// <param name="Exp">When, in Unix seconds, the last token that it concerns expires.</param>
internal sealed record Revocation(long Seq, string Type, string Value = "", long Exp = 0);

/// <summary>The revocations whose tokens may not have expired yet. The feed's follower writes, and every request reads.</summary>
internal sealed class RevocationList
{
    private readonly Table _sessions = new();
    private readonly Table _tokens = new();
    private readonly Table _subjects = new();
    private readonly Table _clients = new();
    private readonly Table _roles = new();
    private readonly Table _keys = new();

    public int Count => Tables.Sum(table => table.Count);

    private Table[] Tables => [_sessions, _tokens, _subjects, _clients, _roles, _keys];

    public bool IsKeyRevoked(string keyId) => _keys.ContainsKey(keyId);

    public bool IsRevoked(Caller caller)
    {
        for (var index = 0; index < caller.Roles.Count; index++)
        {
            if (_roles.HasAfter(caller.Roles[index], caller.Revision))
            {
                return true;
            }
        }

        return (caller.SessionId is { } session && _sessions.ContainsKey(session))
            || _tokens.ContainsKey(caller.TokenId)
            || _subjects.HasAfter(caller.Subject, caller.Revision)
            || _clients.HasAfter(caller.ClientId, caller.Revision);
    }

    public void Add(Revocation revocation)
    {
        var table = revocation.Type switch
        {
            "session" => _sessions,
            "token" => _tokens,
            "subject" => _subjects,
            "client" => _clients,
            "role" => _roles,
            "key" => _keys,
            _ => null,
        };
        if (table is not null)
        {
            var (seq, exp) = table.GetValueOrDefault(revocation.Value);
            table[revocation.Value] = (Math.Max(seq, revocation.Seq), Math.Max(exp, revocation.Exp));
        }
    }

    public void RemoveExpiredBefore(DateTimeOffset time)
    {
        var seconds = time.ToUnixTimeSeconds();
        foreach (var table in Tables)
        {
            foreach (var entry in table.Where(entry => entry.Value.Exp < seconds))
            {
                table.TryRemove(entry);
            }
        }
    }

    private sealed class Table : ConcurrentDictionary<string, (long Seq, long Exp)>
    {
        public bool HasAfter(string value, long revision) => TryGetValue(value, out var entry) && revision < entry.Seq;
    }
}
