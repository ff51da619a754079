using System.Buffers.Text;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using AuthServer.Storage;

namespace AuthServer.Access.Sessions;

/// <summary>
/// A refresh token is the prefix, a <see cref="RefreshSecret"/> that names its session, and a MAC. The secret makes the token work.
/// The MAC shows that this server issued it, even when the session's row has long forgotten the secret's hash.
/// </summary>
internal static class RefreshTokenFormat
{
    public const string Prefix = "asrt_";
    public const string MacPurpose = "refresh-token-mac";

    // A MAC and a key's thumbprint are each 256 bits in base64url.
    private const int DigestLength = 43;

    private static readonly int MacStart = Prefix.Length + RefreshSecret.TextLength;
    private static readonly int MacEnd = MacStart + DigestLength;

    public static byte[] NewSalt() => RandomNumberGenerator.GetBytes(Session.RefreshSaltSize);

    /// <summary>The key of the MAC needs both the master key and the session's salt, so neither alone can forge a token.</summary>
    public static string Write(MasterKey masterKey, byte[] salt, RefreshSecret secret) =>
        Prefix + secret.Text + Mac(HMACSHA256.HashData(masterKey.DerivePermanent(MacPurpose), salt), secret.Text);

    /// <summary>
    /// Binds a token to a DPoP key: appends the key's thumbprint, and replaces the MAC with one of that thumbprint, keyed by the
    /// first MAC. The client never sees the first MAC, so it can neither remove nor change the binding.
    /// </summary>
    public static string Bind(MasterKey masterKey, string token, string keyThumbprint) => token.Length == MacEnd
        ? token[..MacStart] + Mac(Encoding.ASCII.GetBytes(token[MacStart..]), keyThumbprint) + keyThumbprint
        : LegacyRefreshTokens.Bind(masterKey, token, keyThumbprint);

    /// <summary>What the text claims to be. Nothing of it may be trusted before <see cref="IsAuthentic"/> has passed.</summary>
    public static (RefreshSecret Secret, string? KeyThumbprint)? Parse(string text) =>
        (text.Length - MacEnd) is 0 or DigestLength && RefreshSecret.Parse(text.AsSpan(Prefix.Length..MacStart)) is { } secret
            ? (secret, text.Length == MacEnd ? null : text[MacEnd..])
            : null;

    /// <summary>Writes the token again from its parts, and compares the whole text.</summary>
    public static bool IsAuthentic(MasterKey masterKey, PresentedRefreshToken presented)
    {
        if (presented.Session.RefreshSalt is not { } salt)
        {
            return false;
        }

        var plain = Write(masterKey, salt, presented.Secret);
        var expected = presented.KeyThumbprint is { } thumbprint ? Bind(masterKey, plain, thumbprint) : plain;
        return CryptographicOperations.FixedTimeEquals(
            MemoryMarshal.AsBytes(expected.AsSpan()), MemoryMarshal.AsBytes(presented.Text.AsSpan()));
    }

    private static string Mac(byte[] key, string text) => Base64Url.EncodeToString(HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(text)));
}
