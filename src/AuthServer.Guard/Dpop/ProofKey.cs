using System.Buffers.Text;
using System.Text.Json;
using Microsoft.IdentityModel.Tokens;

namespace AuthServer.Guard.Dpop;

/// <summary>The public key in a proof's header, ready to verify with (RFC 9449 section 4.2).</summary>
internal sealed class ProofKey
{
    public static readonly string[] Algorithms = ["ES256", "ES384", "ES512", "PS256", "PS384", "PS512", "RS256", "RS384", "RS512"];

    private const int MinModulusBytes = 2048 / 8;
    private const int MaxModulusBytes = 4096 / 8;
    private const int MaxExponentBytes = 4;

    private static readonly string[] PrivateMembers = ["d", "p", "q", "dp", "dq", "qi", "oth", "k"];

    private readonly SignatureProvider _verifier;

    private ProofKey(JsonWebKey key, string algorithm)
    {
        // Anyone can make up keys, so they must not fill the library's process-wide cache.
        _verifier = CryptoProviderFactory.Default.CreateForVerifying(key, algorithm, cacheProvider: false);
        Thumbprint = Base64Url.EncodeToString(key.ComputeJwkThumbprint());
    }

    /// <summary>RFC 7638, with SHA-256: the value of <c>jkt</c> and <c>dpop_jkt</c>.</summary>
    public string Thumbprint { get; }

    public static bool IsThumbprint(string text) => text.Length == 43 && Base64Url.IsValid(text, out var size) && size == 32;

    /// <summary>Null unless the JWK is a public key for this algorithm. For a malformed one, the library's exception is thrown.</summary>
    public static ProofKey? Read(JsonElement jwk, string algorithm)
    {
        if (PrivateMembers.Any(member => jwk.TryGetProperty(member, out _)))
        {
            return null;
        }

        string? Text(string member) => jwk.TryGetProperty(member, out var value) ? value.GetString() : null;
        var key = new JsonWebKey { Kty = Text("kty"), Crv = Text("crv"), X = Text("x"), Y = Text("y"), N = Text("n"), E = Text("e") };
        return Fits(key, algorithm) ? new ProofKey(key, algorithm) : null;
    }

    public bool Verify(byte[] content, byte[] signature) => _verifier.Verify(content, signature);

    private static bool Fits(JsonWebKey key, string algorithm) => algorithm switch
    {
        "ES256" => key is { Kty: "EC", Crv: "P-256", N: null },
        "ES384" => key is { Kty: "EC", Crv: "P-384", N: null },
        "ES512" => key is { Kty: "EC", Crv: "P-521", N: null },
        // The upper limits keep a sender from making verification slow with a huge key.
        _ => key is { Kty: "RSA", Crv: null }
            && SizeOf(key.N) is >= MinModulusBytes and <= MaxModulusBytes
            && SizeOf(key.E) is > 0 and <= MaxExponentBytes,
    };

    private static int SizeOf(string? number) => Base64Url.IsValid(number, out var size) ? size : 0;
}
