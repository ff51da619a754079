using System.Text.Json;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace AuthServer.Guard;

/// <summary>Validates a JWT access token as RFC 9068 section 4 says.</summary>
internal static class AccessTokenReader
{
    private const int MaxLength = 32 * 1024;

    private static readonly string[] Algorithms = [SecurityAlgorithms.RsaSha256, SecurityAlgorithms.EcdsaSha256];
    private static readonly JsonWebTokenHandler Handler = new() { MapInboundClaims = false };

    /// <param name="audience">Null accepts any.</param>
    public static async Task<AccessTokenResult> ReadAsync(
        JsonWebToken jwt, string issuer, string? audience, IReadOnlyCollection<SecurityKey> keys,
        DateTimeOffset now, TimeSpan skew)
    {
        if (!await IsSignedAsync(jwt, issuer, keys))
        {
            return TokenProblems.Invalid;
        }

        if (!HasAccessTokenType(jwt))
        {
            return TokenProblems.WrongType;
        }

        if (CheckClaims(jwt, audience, now, skew) is { } problem)
        {
            return problem;
        }

        return jwt.Subject is "" ? TokenProblems.Invalid : Caller.From(jwt);
    }

    /// <summary>AuthServer's refresh tokens and <c>mfa_token</c>s.</summary>
    public static bool IsOwnOpaqueToken(string token) =>
        token.StartsWith("asrt_", StringComparison.Ordinal) || token.StartsWith("asmt_", StringComparison.Ordinal);

    /// <summary>The token's parts, not verified. Null for anything but a signed JWT.</summary>
    public static JsonWebToken? Parse(string token)
    {
        if (token.Length > MaxLength || token.AsSpan().Count('.') != 2)
        {
            return null;
        }

        try
        {
            // The library gives "" for a member that is missing, but null for one that is null.
            return new JsonWebToken(token) is { Kid: not null, Typ: not null, Subject: not null, Issuer: not null } jwt ? jwt : null;
        }
        catch (Exception malformed) when (malformed is ArgumentException or FormatException or JsonException)
        {
            return null;
        }
    }

    public static async Task<bool> IsSignedAsync(JsonWebToken jwt, string issuer, IReadOnlyCollection<SecurityKey> keys)
    {
        // RFC 7515 4.1.11: no extension is understood here, so a token that insists on one is refused.
        if (jwt.TryGetHeaderValue<object>("crit", out _))
        {
            return false;
        }

#pragma warning disable CA5404 // CheckClaims checks audience and lifetime, on the application's clock and with a precise error.
        var result = await Handler.ValidateTokenAsync(jwt, new TokenValidationParameters
        {
            ValidIssuer = issuer,
            ValidAlgorithms = Algorithms,
            IssuerSigningKeys = keys,
            TryAllIssuerSigningKeys = jwt.Kid is "",
            ValidateAudience = false,
            ValidateLifetime = false,
        });
#pragma warning restore CA5404
        return result.IsValid;
    }

    public static bool HasAccessTokenType(JsonWebToken jwt) =>
        jwt.Typ.Equals("at+jwt", StringComparison.OrdinalIgnoreCase)
        || jwt.Typ.Equals("application/at+jwt", StringComparison.OrdinalIgnoreCase);

    public static Problem? CheckClaims(JsonWebToken jwt, string? audience, DateTimeOffset now, TimeSpan skew, bool needsExpiry = true)
    {
        if (audience is not null && !jwt.Audiences.Contains(audience))
        {
            return TokenProblems.WrongAudience;
        }

        if (HasUnsupportedBinding(jwt))
        {
            return TokenProblems.Invalid;
        }

        if (jwt.ValidFrom > (now + skew).UtcDateTime)
        {
            return TokenProblems.NotYetValid;
        }

        if (jwt.ValidTo == DateTime.MinValue)
        {
            return needsExpiry ? TokenProblems.Invalid : null;
        }

        return jwt.ValidTo <= (now - skew).UtcDateTime ? TokenProblems.Expired : null;
    }

    /// <summary>The thumbprint in <c>cnf</c>, if that holds nothing else.</summary>
    public static string? KeyThumbprintOf(JsonWebToken jwt) =>
        jwt.TryGetPayloadValue<object>("cnf", out var claim)
        && claim is JsonElement { ValueKind: JsonValueKind.Object } confirmation
        && confirmation.GetPropertyCount() == 1
        && confirmation.TryGetProperty("jkt", out var thumbprint)
            ? thumbprint.ToString()
            : null;

    // A token with a binding that Guard cannot check, such as to a certificate, must not be accepted as a bearer token.
    private static bool HasUnsupportedBinding(JsonWebToken jwt) =>
        jwt.TryGetPayloadValue<object>("cnf", out _) && KeyThumbprintOf(jwt) is null;
}
