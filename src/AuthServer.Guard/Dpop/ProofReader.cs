using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace AuthServer.Guard.Dpop;

/// <summary>The claims of a proof (RFC 9449 section 4.2).</summary>
internal sealed record ProofClaims(string Jti, string Htm, string Htu, double Iat, string? Ath = null, string? Nonce = null);

/// <summary>A proof that is signed by the key that it names.</summary>
internal sealed record SignedProof(string KeyThumbprint, ProofClaims Claims);

/// <summary>Checks the form and the signature of a proof: items 2 to 7 of RFC 9449 section 4.3.</summary>
internal sealed class ProofReader : IDisposable
{
    public const int MaxLength = 8192;
    public const int MaxIdLength = 256;

    private const int KeyCacheSize = 10_000;

    private static readonly JsonSerializerOptions Strict = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        AllowDuplicateProperties = false,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>Importing a key takes longer than verifying with it, and a client sends the same header with each proof.</summary>
    private readonly TokenCache<ProofKey> _byHeader = new(KeyCacheSize);

    /// <param name="error">What is wrong with the proof, when the result is null.</param>
    public SignedProof? Read(string text, out string error)
    {
        error = $"The DPoP proof must be one JWT of up to {MaxLength} characters, with typ, alg, jwk, jti, htm, htu and iat.";
        if (text.Length > MaxLength || text.Split('.') is not [var header, var payload, var signature])
        {
            return null;
        }

        try
        {
            var known = _byHeader.Find(header);
            if (Decode<ProofClaims>(payload) is not { } claims || (known ?? ReadKey(header, ref error)) is not { } key)
            {
                return null;
            }

            if (claims.Jti.Length is 0 or > MaxIdLength)
            {
                error = $"The DPoP proof's jti must have 1 to {MaxIdLength} characters.";
                return null;
            }

            if (!key.Verify(Encoding.ASCII.GetBytes($"{header}.{payload}"), Base64Url.DecodeFromChars(signature)))
            {
                error = "The DPoP proof is not signed by the key in its jwk.";
                return null;
            }

            if (known is null)
            {
                _byHeader.Add(header, key, TimeSpan.FromMinutes(10));
            }

            return new SignedProof(key.Thumbprint, claims);
        }
        catch (Exception malformed) when (malformed is JsonException or FormatException or ArgumentException or InvalidOperationException
            or NotSupportedException or CryptographicException)
        {
            return null;
        }
    }

    public void Dispose() => _byHeader.Dispose();

    private static T? Decode<T>(string part) => JsonSerializer.Deserialize<T>(Base64Url.DecodeFromChars(part), Strict);

    private static ProofKey? ReadKey(string encoded, ref string error)
    {
        // RFC 7515 section 4.1.11: no extension is understood here.
        if (Decode<Header>(encoded) is not { Crit.ValueKind: JsonValueKind.Undefined } header)
        {
            return null;
        }

        if (header.Typ != "dpop+jwt")
        {
            error = "The DPoP proof's typ must be dpop+jwt.";
            return null;
        }

        if (!ProofKey.Algorithms.Contains(header.Alg))
        {
            error = $"The DPoP proof's alg must be one of {string.Join(' ', ProofKey.Algorithms)}.";
            return null;
        }

        error = "The DPoP proof's jwk must be a public key for its alg, with no private part. RSA keys have 2048 to 4096 bits.";
        return ProofKey.Read(header.Jwk, header.Alg);
    }

    private sealed record Header(string Typ, string Alg, JsonElement Jwk)
    {
        public JsonElement Crit { get; init; }
    }
}
