using System.Text.Json.Serialization;

namespace ResourceApi.Storage;

internal sealed class AntiHero
{
    public const int MaxTextLength = 100;

    public required string Id { get; init; }

    public string FirstName { get; set; } = "";

    public string? LastName { get; set; }

    public string? House { get; set; }

    public string? KnownAs { get; set; }

    public required DateTime CreatedAt { get; init; }

    /// <summary>The organization of the token that created it, or null.</summary>
    [JsonIgnore]
    public string? OrganizationId { get; init; }

    /// <summary>The order of creation. It is never reused, so a page's cursor outlives deletions.</summary>
    [JsonIgnore]
    public long Position { get; init; }

    /// <summary>Counts changes, for the <c>ETag</c>.</summary>
    [JsonIgnore]
    public long Version { get; set; }
}
