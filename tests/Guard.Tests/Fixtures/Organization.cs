using System.Text.Json;

namespace Guard.Tests.Fixtures;

/// <summary>An organization, with the rights that a token has in it.</summary>
internal sealed record Organization(string Id, string Slug)
{
    public static readonly Organization Acme = new("019b7f3a-5c1e-7a40-8b2d-6e9f0c4d1a27", "acme");
    public static readonly Organization Globex = new("019b7f3a-77d2-7c13-9e58-b1a4f2d86c30", "globex");

    public string[] Roles { get; init; } = [];

    public string[] Permissions { get; init; } = [];
}

internal static class MemberTokens
{
    /// <summary>A token for this organization, but for the members of <paramref name="claims"/>.</summary>
    public static string MemberToken(this MockIssuer issuer, Organization organization, object? claims = null)
    {
        Dictionary<string, object> all = new()
        {
            ["org_id"] = organization.Id,
            ["org_name"] = organization.Slug,
            ["org_roles"] = organization.Roles,
            ["org_permissions"] = organization.Permissions,
        };
        foreach (var claim in JsonSerializer.SerializeToElement(claims ?? new { }).EnumerateObject())
        {
            all[claim.Name] = claim.Value;
        }

        return issuer.Token(all);
    }
}
