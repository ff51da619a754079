using System.Text.Json.Serialization;

namespace AuthServer.Mechanisms.Captcha;

/// <summary>An ALTCHA version 2 challenge.</summary>
internal sealed record PowChallenge(PowParameters Parameters, string Signature);

/// <summary>The members are written in alphabetical order, which is the canonical form that ALTCHA signs.</summary>
/// <param name="ExpiresAt">Seconds since 1970.</param>
/// <param name="KeyPrefix">The first half of the key that the right counter gives.</param>
/// <param name="KeySignature">A MAC of the whole key, by which the server knows it again without deriving it.</param>
internal sealed record PowParameters(
    [property: JsonPropertyOrder(-3)] string Algorithm,
    [property: JsonPropertyOrder(-2)] int Cost,
    long ExpiresAt,
    int KeyLength,
    string KeyPrefix,
    string KeySignature,
    string Nonce,
    string Salt)
{
    /// <summary>ALTCHA's place for a server's own values. Left out for the configured work.</summary>
    [JsonPropertyOrder(-1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public PowData? Data { get; init; }
}

/// <param name="Factor">The multiple of the configured work.</param>
internal sealed record PowData(int Factor);
