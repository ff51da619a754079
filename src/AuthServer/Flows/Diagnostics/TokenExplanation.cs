using System.Buffers.Text;
using System.Text;
using System.Text.Json;

namespace AuthServer.Flows.Diagnostics;

internal enum TokenStatus
{
    Valid,
    Expired,
    Revoked,
    Refused,
}

/// <param name="Kind">What the text was taken for, such as "Access token".</param>
internal sealed record TokenExplanation(string Kind, TokenStatus Standing, string Reason)
{
    /// <summary>Whether this server is known to have issued it. If not, anybody may have written its claims.</summary>
    public bool IsVerified { get; init; }

    public int? Tier { get; init; }

    public Guid? UserId { get; init; }

    public string? ClientId { get; init; }

    public DateTimeOffset? ExpiresAt { get; init; }

    public IReadOnlyList<TokenClaim> Claims { get; init; } = [];
}

/// <param name="Time">What the value means, if the claim is a time.</param>
internal sealed record TokenClaim(string Name, string Value, DateTimeOffset? Time = null)
{
    private const int MaxClaims = 100;
    private const int MaxValueLength = 4096;

    private static readonly string[] Times = ["exp", "iat", "nbf", "auth_time"];

    /// <summary>The members of a JWT's payload. None if it cannot be read.</summary>
    public static List<TokenClaim> In(string encodedPayload)
    {
        try
        {
            using var payload = JsonDocument.Parse(Encoding.UTF8.GetString(Base64Url.DecodeFromChars(encodedPayload)));
            return [.. payload.RootElement.EnumerateObject().Take(MaxClaims).Select(Of)];
        }
        catch (Exception malformed) when (malformed is FormatException or JsonException or InvalidOperationException)
        {
            return [];
        }
    }

    private static TokenClaim Of(JsonProperty claim)
    {
        var name = Names.Printable(claim.Name, Names.MaxLength);
        var value = Names.Printable(claim.Value.ToString(), MaxValueLength);
        return Times.Contains(name) && uint.TryParse(value, out var seconds)
            ? new(name, value, DateTimeOffset.FromUnixTimeSeconds(seconds))
            : new(name, value);
    }
}
