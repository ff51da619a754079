using System.Security.Cryptography;
using System.Text.Json;
using Microsoft.IdentityModel.Tokens;

namespace AuthServer.Access.Clients;

/// <summary>Reads the keys that a client's assertions are checked with, from a JSON Web Key Set (RFC 7517 section 5).</summary>
internal static class PublicKeys
{
    public const int MaxLength = 64 * 1024;

    private const int MaxKeys = 50;
    private const int MinRsaBits = 2048;
    private const int MaxRsaBits = 8192;

    private static readonly string Shape =
        $"Give a JSON object whose \"keys\" are 1 to {MaxKeys} public keys, in at most {MaxLength} characters.";

    public static readonly string[] Algorithms =
    [
        SecurityAlgorithms.RsaSha256, SecurityAlgorithms.RsaSha384, SecurityAlgorithms.RsaSha512,
        SecurityAlgorithms.RsaSsaPssSha256, SecurityAlgorithms.RsaSsaPssSha384, SecurityAlgorithms.RsaSsaPssSha512,
        SecurityAlgorithms.EcdsaSha256, SecurityAlgorithms.EcdsaSha384, SecurityAlgorithms.EcdsaSha512,
    ];

    /// <summary>Returns why these keys cannot be registered, or null.</summary>
    public static string? Check(string json) => Parse(json) switch
    {
        [] => Shape,
        var keys when keys.Exists(IsSecret) => "This holds a private or a shared key. Register the public key alone.",
        var keys when !keys.Exists(IsUsable) =>
            $"None of these is a signing key: RSA of {MinRsaBits} to {MaxRsaBits} bits, or EC on P-256, P-384 or P-521.",
        _ => null,
    };

    /// <summary>A set may hold keys for other purposes and of other types. They are left out.</summary>
    public static JsonWebKey[] Read(string json) => [.. Parse(json).Where(key => !IsSecret(key) && IsUsable(key))];

    private static List<JsonWebKey> Parse(string json)
    {
        try
        {
            return json.Length <= MaxLength && new JsonWebKeySet(json).Keys is { Count: <= MaxKeys } keys ? [.. keys] : [];
        }
        catch (Exception malformed) when (malformed is ArgumentException or JsonException or InvalidOperationException)
        {
            return [];
        }
    }

    private static bool IsSecret(JsonWebKey key) => (key.D ?? key.P ?? key.K) is not null;

    private static bool IsUsable(JsonWebKey key)
    {
        try
        {
            var algorithm = (key.Kty, key.Crv) switch
            {
                ("RSA", _) when key.KeySize is >= MinRsaBits and <= MaxRsaBits => SecurityAlgorithms.RsaSha256,
                ("EC", "P-256") => SecurityAlgorithms.EcdsaSha256,
                ("EC", "P-384") => SecurityAlgorithms.EcdsaSha384,
                ("EC", "P-521") => SecurityAlgorithms.EcdsaSha512,
                _ => null,
            };
            if (algorithm is null || key.Use is not (null or JsonWebKeyUseNames.Sig))
            {
                return false;
            }

            // The library imports the key's parameters only at the first verification, which throws if they are invalid.
            using var verifier = new AsymmetricSignatureProvider(key, algorithm, willCreateSignatures: false);
            _ = verifier.Verify([0], [0]);
            return true;
        }
        catch (Exception broken) when (broken
            is ArgumentException or FormatException or CryptographicException or NotSupportedException or InvalidOperationException)
        {
            return false;
        }
    }
}
