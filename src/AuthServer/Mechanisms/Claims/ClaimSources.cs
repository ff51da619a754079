using System.Text.Json;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Claims;

/// <summary>The user's fields and the organization's attributes that a claim can be mapped from.</summary>
internal static class ClaimSources
{
    public const string AttributePrefix = "attributes.";
    public const string OrganizationAttributePrefix = "organization.attributes.";

    private static readonly Dictionary<string, Func<User, object?>> Fields = new(StringComparer.OrdinalIgnoreCase)
    {
        ["id"] = user => user.Id.ToString(),
        ["username"] = user => user.UserName,
        ["displayName"] = user => user.DisplayName,
        ["givenName"] = user => user.GivenName,
        ["familyName"] = user => user.FamilyName,
        ["locale"] = user => user.Locale,
        ["email"] = user => user.Email,
        ["emailConfirmed"] = user => user.Email is null ? null : user.EmailConfirmed,
        ["phone"] = user => user.PhoneNumber,
        ["phoneConfirmed"] = user => user.PhoneNumber is null ? null : user.PhoneNumberConfirmed,
    };

    public static IEnumerable<string> FieldNames => Fields.Keys;

    public static string Rule =>
        $"A source is {string.Join(", ", Fields.Keys)}, {AttributePrefix}NAME or {OrganizationAttributePrefix}NAME.";

    public static bool Exists(string source) =>
        (AttributeIn(source) ?? OrganizationAttributeIn(source)) is { } name ? UserAttributes.IsName(name) : Fields.ContainsKey(source);

    public static string? AttributeIn(string source) =>
        source.StartsWith(AttributePrefix, StringComparison.OrdinalIgnoreCase) ? source[AttributePrefix.Length..] : null;

    public static bool IsAttributeOrPhone(string source) =>
        AttributeIn(source) is not null || source.StartsWith("phone", StringComparison.OrdinalIgnoreCase);

    public static string? OrganizationAttributeIn(string source) =>
        source.StartsWith(OrganizationAttributePrefix, StringComparison.OrdinalIgnoreCase)
            ? source[OrganizationAttributePrefix.Length..]
            : null;

    /// <summary>The claims that have a value for this user.</summary>
    public static IEnumerable<(string Name, object Value)> Read(User user, IEnumerable<MappedClaim> claims)
    {
        Dictionary<string, JsonElement>? attributes = null;
        foreach (var (name, source) in claims)
        {
            var value = AttributeIn(source) is { } attribute
                ? (attributes ??= UserAttributes.Parse(user.Attributes)).TryGetValue(attribute, out var found) ? found : null
                : Fields.GetValueOrDefault(source)?.Invoke(user);
            if (value is not null)
            {
                yield return (name, value);
            }
        }
    }

    /// <summary>The claims that have a value for this organization.</summary>
    public static IEnumerable<(string Name, object Value)> Read(Organization organization, IEnumerable<MappedClaim> claims)
    {
        Dictionary<string, JsonElement>? attributes = null;
        foreach (var (name, source) in claims)
        {
            if (OrganizationAttributeIn(source) is { } attribute
                && (attributes ??= UserAttributes.Parse(organization.Attributes)).TryGetValue(attribute, out var value))
            {
                yield return (name, value);
            }
        }
    }

    /// <summary>Whether any mapped claim has another value after a change to a user or an organization.</summary>
    /// <param name="read">The overload of <c>Read</c> for that kind.</param>
    public static async Task<bool> DifferAsync<T>(
        AuthDbContext db, T before, T after, Func<T, IEnumerable<MappedClaim>, IEnumerable<(string Name, object Value)>> read)
    {
        var mapped = await InUseAsync(db);
        string ClaimsOf(T state) =>
            JsonSerializer.Serialize(read(state, mapped).Select(claim => KeyValuePair.Create(claim.Name, claim.Value)));
        return mapped.Count > 0 && ClaimsOf(before) != ClaimsOf(after);
    }

    /// <summary>Every mapping of every API and client.</summary>
    public static async Task<List<MappedClaim>> InUseAsync(AuthDbContext db)
    {
        var ofApis = await db.Apis.Select(api => api.Claims).ToListAsync();
        var ofClients = await db.Clients.Select(client => client.Claims).ToListAsync();
        return [.. ofApis.Concat(ofClients).SelectMany(claims => claims).Distinct()];
    }
}
