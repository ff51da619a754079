using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using AuthServer.Storage.Providers;
using Geralt;

namespace AuthServer.Storage;

/// <summary>The one secret that all nodes share. Each purpose gets its own key, so none can open another's data.</summary>
/// <param name="read">Called at the first use, because a first start creates the key's file after the services.</param>
internal sealed class MasterKey(Func<byte[]> read)
{
    public const int Size = 32;

    // Release 1.1.0 knows only the legacy purpose, so a check that this release writes stops a node of that one.
    private const string CheckPurpose = "master-key-check-3";
    private const string LegacyCheckPurpose = "master-key-check";
    private const int NonceSize = XChaCha20Poly1305.NonceSize;
    private const int Overhead = NonceSize + XChaCha20Poly1305.TagSize;

    private volatile Material _material = new(new(read), new(), Check: null, PreviousKeys.None);

    public PreviousKeys Previous => _material.Previous;

    /// <summary>The key for a purpose. It is cached for good, so the purpose is a constant and never a caller's input.</summary>
    public byte[] Derive(string purpose)
    {
        var material = _material;
        return material.Derived.GetOrAdd(
            purpose,
            static (purpose, key) => HKDF.DeriveKey(HashAlgorithmName.SHA256, key.Value, Size, info: Encoding.UTF8.GetBytes(purpose)),
            material.Key);
    }

    /// <summary>
    /// A key that stays the same when the master key is replaced, for hashes that cannot be computed again. Whoever has an earlier master
    /// key knows it too.
    /// </summary>
    public byte[] DerivePermanent(string purpose) => Previous.Permanent.GetValueOrDefault(purpose) ?? Derive(purpose);

    /// <summary>Encrypts and authenticates. XChaCha20's nonce is long enough to be drawn at random without limit.</summary>
    public byte[] Seal(string purpose, ReadOnlySpan<byte> plain)
    {
        var sealedBytes = new byte[plain.Length + Overhead];
        var nonce = sealedBytes.AsSpan(0, NonceSize);
        RandomNumberGenerator.Fill(nonce);
        XChaCha20Poly1305.Encrypt(sealedBytes.AsSpan(NonceSize), plain, nonce, Derive(purpose));
        return sealedBytes;
    }

    /// <summary>Null when the bytes were changed, or sealed under another key or purpose.</summary>
    public byte[]? Open(string purpose, ReadOnlySpan<byte> sealedBytes) => OpenWith(Derive(purpose), sealedBytes);

    /// <summary>Opens what was sealed under a previous master key. Someone who still has that key could have sealed it since.</summary>
    public (byte[] Plain, DateTimeOffset ReplacedAt)? OpenWithPreviousKey(string purpose, ReadOnlySpan<byte> sealedBytes)
    {
        foreach (var replaced in Previous.Replaced)
        {
            if (replaced.Keys.TryGetValue(purpose, out var key) && OpenWith(key, sealedBytes) is { } plain)
            {
                return (plain, replaced.ReplacedAt);
            }
        }

        return null;
    }

    /// <summary>A value for <see cref="ServerState.MasterKeyCheck"/>.</summary>
    public byte[] NewCheck(PreviousKeys? previous = null) =>
        Seal(CheckPurpose, previous is null ? [] : JsonSerializer.SerializeToUtf8Bytes(previous));

    /// <summary>Whether this key opens the check value of a database. If so, it loads the previous keys from that value.</summary>
    public bool TryLoad(byte[] check)
    {
        if (_material.Check is { } loaded && loaded.AsSpan().SequenceEqual(check))
        {
            return true;
        }

        if ((Open(CheckPurpose, check) ?? Open(LegacyCheckPurpose, check)) is not { } json)
        {
            return false;
        }

        var previous = json is [] ? PreviousKeys.None : JsonSerializer.Deserialize<PreviousKeys>(json)!;
        _material = _material with { Check = check, Previous = previous };
        return true;
    }

    /// <summary>Stops a process whose key has been replaced, because nobody could open what it sealed.</summary>
    public void RequireCurrent(byte[] check)
    {
        if (!TryLoad(check))
        {
            throw new DatabaseUnavailableException("The master key has been replaced. Start this process again with the new one.");
        }
    }

    public MasterKey Copy() => new(read) { _material = _material };

    /// <summary>Only for the command that replaces the key: its own audit entry must reach the outbox sealed with the new key.</summary>
    public void SwitchTo(MasterKey other) => _material = other._material;

    private static byte[]? OpenWith(byte[] key, ReadOnlySpan<byte> sealedBytes)
    {
        if (sealedBytes.Length < Overhead)
        {
            return null;
        }

        try
        {
            var plain = new byte[sealedBytes.Length - Overhead];
            XChaCha20Poly1305.Decrypt(plain, sealedBytes[NonceSize..], sealedBytes[..NonceSize], key);
            return plain;
        }
        catch (CryptographicException)
        {
            return null;
        }
    }

    private sealed record Material(
        Lazy<byte[]> Key, ConcurrentDictionary<string, byte[]> Derived, byte[]? Check, PreviousKeys Previous);
}
