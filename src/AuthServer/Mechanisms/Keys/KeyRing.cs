using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.IdentityModel.Tokens;

namespace AuthServer.Mechanisms.Keys;

/// <summary>The keys in force on this node.</summary>
internal sealed class KeyRing(KeyMaterial material, TimeProvider clock) : IChangeListener
{
    private volatile LoadedKey[] _keys = [];

    public event Action? Changed;

    /// <summary>The published keys: one announced, the one that signs, and those whose tokens may still be alive.</summary>
    public IEnumerable<SigningCredentials> Published => _keys.Select(key => key.Signing).OfType<SigningCredentials>();

    public IEnumerable<SecurityKey> EncryptionKeys => _keys.Where(key => key.Signing is null).Select(key => key.Key);

    /// <summary>An announced key starts to sign at a stored time, so all nodes switch to it together.</summary>
    public SigningCredentials Signer
    {
        get
        {
            var keys = _keys;
            var now = clock.GetUtcNow();
            var signer = Array.FindLast(keys, key => key.Signing is not null && key.Row.ActiveFrom <= now);
            return signer?.Signing ?? Published.First();
        }
    }

    public bool Follows(ChangeKind kind) => kind is ChangeKind.Key or ChangeKind.Keys;

    public async Task ReloadAsync(AuthDbContext db, long position)
    {
        var rows = await db.Keys.Where(key => key.Use != KeyUse.DataProtection).OrderBy(key => key.ActiveFrom).ToListAsync();
        _keys = [.. rows.Select(row => Array.Find(_keys, key => key.Row.Id == row.Id) ?? Load(row))];
        Changed?.Invoke();
    }

    private LoadedKey Load(StoredKey row)
    {
        var key = material.Load(row);
        return new(row, key, row.Use == KeyUse.Signing ? new SigningCredentials(key, row.Algorithm) : null);
    }

    private sealed record LoadedKey(StoredKey Row, SecurityKey Key, SigningCredentials? Signing);
}
