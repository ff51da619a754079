using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace AuthServer.Mechanisms.Passwords.Imported;

/// <summary>Django's hashes, which name their hasher before the first dollar sign. Their salt is text, and used as it is.</summary>
internal static class DjangoHash
{
    public static StoredHash? Read(string text) => text.Split('$') switch
    {
        ["pbkdf2_sha256", var rounds, var salt, var key] => Pbkdf2(HashAlgorithmName.SHA256, rounds, salt, key),
        ["pbkdf2_sha1", var rounds, var salt, var key] => Pbkdf2(HashAlgorithmName.SHA1, rounds, salt, key),
        ["scrypt", var n, var salt, var r, var p, var key] => Scrypt(Number(n), Number(r), Number(p), salt, key),
        ["argon2", _, ..] => Argon2Hash.Read(text["argon2".Length..]),
        ["bcrypt", _, ..] => BcryptHash.Read(text["bcrypt$".Length..]),
        _ => null,
    };

    private static Pbkdf2Hash? Pbkdf2(HashAlgorithmName digest, string rounds, string salt, string key) =>
        StoredHash.FromBase64(key) is { } bytes ? new(digest, Number(rounds), Encoding.UTF8.GetBytes(salt), bytes) : null;

    private static ScryptHash? Scrypt(uint n, uint r, uint p, string salt, string key) =>
        uint.IsPow2(n) && StoredHash.FromBase64(key) is { } bytes ? new(uint.Log2(n), r, p, Encoding.UTF8.GetBytes(salt), bytes) : null;

    // An invalid number becomes 0, which no algorithm accepts as a cost.
    private static uint Number(string digits) =>
        uint.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : 0;
}
