using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Captcha;

/// <summary>
/// A captcha with nothing to read, in ALTCHA's format. The server derives a key from a secret counter and shows half of the key. The client
/// tries counters until it finds the other half. Issuing costs one key derivation, and checking costs two HMACs.
/// </summary>
internal sealed class ProofOfWork(CaptchaSettings settings, MasterKey masterKey, TimeProvider clock)
{
    private const int KeyLength = 32;
    private const int MaxPayloadLength = 4096;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        MaxDepth = 8,
    };

    /// <param name="factor">Multiplies the range of the counter. That makes more work for the client, and none for the server.</param>
    public PowChallenge Issue(int factor = 1)
    {
        var nonce = RandomNumberGenerator.GetBytes(16);
        var salt = RandomNumberGenerator.GetBytes(16);
        Span<byte> password = [.. nonce, 0, 0, 0, 0];
        BinaryPrimitives.WriteInt32BigEndian(password[nonce.Length..], RandomNumberGenerator.GetInt32(settings.PowMaxCounter * factor));
        var key = Convert.ToHexStringLower(
            Rfc2898DeriveBytes.Pbkdf2(password, salt, settings.PowCost, HashAlgorithmName.SHA256, KeyLength));

        var parameters = new PowParameters(
            "PBKDF2/SHA-256",
            settings.PowCost,
            (clock.GetUtcNow() + settings.Lifetime).ToUnixTimeSeconds(),
            KeyLength,
            KeyPrefix: key[..(key.Length / 2)],
            SignKey(key),
            Convert.ToHexStringLower(nonce),
            Convert.ToHexStringLower(salt))
        {
            Data = factor > 1 ? new(factor) : null,
        };
        return new(parameters, Sign(parameters));
    }

    /// <param name="payload">What the ALTCHA widget gives: Base64 of <c>{challenge, solution}</c>.</param>
    /// <returns>Null when the payload is malformed or this server did not sign its challenge.</returns>
    public CaptchaAttempt? Read(string payload)
    {
        if (Decode(payload) is not ((var parameters, var signature), var solution) || !AreEqual(Sign(parameters), signature))
        {
            return null;
        }

        return new(
            CaptchaKind.Pow,
            new Guid(Convert.FromHexString(parameters.Nonce)),
            DateTimeOffset.FromUnixTimeSeconds(parameters.ExpiresAt),
            IsRight: AreEqual(SignKey(solution.DerivedKey), parameters.KeySignature))
        {
            WorkFactor = parameters.Data?.Factor ?? 1,
        };
    }

    private static Payload? Decode(string payload)
    {
        Span<byte> json = stackalloc byte[MaxPayloadLength];
        if (payload.Length > MaxPayloadLength || !Convert.TryFromBase64String(payload, json, out var length))
        {
            return null;
        }

        try
        {
            return JsonSerializer.Deserialize<Payload>(json[..length], Json);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static bool AreEqual(string left, string right) =>
        CryptographicOperations.FixedTimeEquals(Encoding.UTF8.GetBytes(left), Encoding.UTF8.GetBytes(right));

    private string Sign(PowParameters parameters) => Mac("captcha-pow", JsonSerializer.SerializeToUtf8Bytes(parameters, Json));

    private string SignKey(string hex) => Mac("captcha-pow-key", Encoding.UTF8.GetBytes(hex.ToLowerInvariant()));

    private string Mac(string purpose, byte[] data) => Convert.ToHexStringLower(HMACSHA256.HashData(masterKey.Derive(purpose), data));

    private sealed record Payload(PowChallenge Challenge, Solution Solution);

    private sealed record Solution(string DerivedKey);
}
