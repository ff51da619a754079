using System.Security.Cryptography;
using System.Text;

namespace AuthServer.Access.Clients;

/// <summary>Client secrets are long and random, so a fast salted hash protects them. A slow password hash would only cost time.</summary>
internal static class ClientSecret
{
    public const int MinLength = 32;
    private const int SaltSize = 16;

    // Hexadecimal: nothing in it needs escaping in a shell, a form or HTTP Basic.
    public static string New() => RandomNumberGenerator.GetHexString(64, lowercase: true);

    public static byte[] Hash(string secret)
    {
        var salt = RandomNumberGenerator.GetBytes(SaltSize);
        return [.. salt, .. HMACSHA256.HashData(salt, Encoding.UTF8.GetBytes(secret))];
    }

    public static bool Matches(byte[]? hash, string secret) =>
        hash is not null && CryptographicOperations.FixedTimeEquals(
            hash.AsSpan(SaltSize), HMACSHA256.HashData(hash.AsSpan(0, SaltSize), Encoding.UTF8.GetBytes(secret)));

    public static bool Opens(Client client, string secret, DateTimeOffset now) =>
        Matches(client.SecretHash, secret) || (client.PreviousSecretExpiresAt > now && Matches(client.PreviousSecretHash, secret));
}
