using System.Buffers.Binary;
using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace AuthServer.Guard.Dpop;

/// <summary>
/// Server nonces (RFC 9449 sections 8 and 9). A nonce is a timestamp and a MAC over that timestamp and the client's key. It needs no
/// storage, and every node with the same secret can read from it when the proof was made.
/// </summary>
internal sealed class DpopNonces(DpopSettings settings) : IDisposable
{
    private const int TimeSize = sizeof(long);
    private const int Size = TimeSize + 16;
    private const int RememberedKeys = 10_000;

    private readonly TokenCache<string> _issuedTo = new(RememberedKeys);

    public string Issue(string keyThumbprint, long now)
    {
        // The entry is never extended. Otherwise one late proof would lock out for good a client that does not support nonces.
        if (!WasIssuedTo(keyThumbprint))
        {
            _issuedTo.Add(keyThumbprint, keyThumbprint, TimeSpan.FromHours(1));
        }

        return Base64Url.EncodeToString(NonceFor(keyThumbprint, now));
    }

    /// <summary>Whether this node has issued a nonce to that key within the last hour.</summary>
    public bool WasIssuedTo(string keyThumbprint) => _issuedTo.Find(keyThumbprint) is not null;

    /// <summary>When the nonce was issued, in Unix seconds. Null unless we issued it, and to this key.</summary>
    public long? TimeOf(string nonce, string keyThumbprint)
    {
        if (nonce.Length != Base64Url.GetEncodedLength(Size) || !Base64Url.IsValid(nonce, out var size) || size != Size)
        {
            return null;
        }

        var bytes = Base64Url.DecodeFromChars(nonce);
        var time = BinaryPrimitives.ReadInt64BigEndian(bytes);
        return CryptographicOperations.FixedTimeEquals(bytes, NonceFor(keyThumbprint, time)) ? time : null;
    }

    public void Dispose() => _issuedTo.Dispose();

    private byte[] NonceFor(string keyThumbprint, long time)
    {
        var stamp = new byte[TimeSize];
        BinaryPrimitives.WriteInt64BigEndian(stamp, time);
        byte[] content = [.. stamp, .. Encoding.ASCII.GetBytes(keyThumbprint)];
        return [.. stamp, .. HMACSHA256.HashData(settings.NonceKey(), content).AsSpan(0, Size - TimeSize)];
    }
}
