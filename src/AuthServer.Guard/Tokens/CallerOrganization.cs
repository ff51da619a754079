using System.Text.Json;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace AuthServer.Guard;

/// <summary>The organization that a token is for, and the caller's rights in it.</summary>
public sealed record CallerOrganization
{
    public required string Id { get; init; }

    /// <summary>The organization's slug. An administrator can change it, so store data under the id.</summary>
    public required string Name { get; init; }

    public IReadOnlyList<string> Roles { get; init; } = [];

    /// <summary>May hold wildcards, which <c>HasPermission</c> understands.</summary>
    public IReadOnlyList<string> Permissions { get; init; } = [];

    public bool HasPermission(string permission) => Permissions.Any(held => PermissionPattern.Covers(held, permission));

    /// <summary>
    /// A membership has all four claims: two texts and two lists of texts. Any other token, such as one with an <c>org_id</c> that is
    /// mapped from a user's attribute, is for no organization.
    /// </summary>
    internal static CallerOrganization? From(JsonWebToken token)
    {
        if (!token.TryGetPayloadValue<object>(OrganizationClaims.Permissions, out _))
        {
            return null;
        }

        // The token's own accessors convert between types, and would take a number for an id or a text for a list.
        var payload = JsonElement.Parse(Base64UrlEncoder.DecodeBytes(token.EncodedPayload));
        JsonElement Claim(string name) => payload.TryGetProperty(name, out var value) ? value : default;

        return TextOf(Claim(OrganizationClaims.Id)) is { } id
            && TextOf(Claim(OrganizationClaims.Name)) is { } slug
            && TextsOf(Claim(OrganizationClaims.Roles)) is { } roles
            && TextsOf(Claim(OrganizationClaims.Permissions)) is { } permissions
                ? new() { Id = id, Name = slug, Roles = roles, Permissions = permissions }
                : null;
    }

    /// <summary>
    /// Refuses a key that is not exactly the id or the slug. An application may take another letter case, or another spelling of the
    /// GUID, for another organization.
    /// </summary>
    internal Problem? Check(string key) => key == Id || key == Name ? null : TokenProblems.OtherOrganization;

    private static string? TextOf(JsonElement value) =>
        value.ValueKind == JsonValueKind.String && value.GetString() is { Length: > 0 } text ? text : null;

    private static string[]? TextsOf(JsonElement value) =>
        value.ValueKind == JsonValueKind.Array && value.EnumerateArray().All(item => item.ValueKind == JsonValueKind.String)
            ? [.. value.EnumerateArray().Select(item => item.ToString())]
            : null;
}
