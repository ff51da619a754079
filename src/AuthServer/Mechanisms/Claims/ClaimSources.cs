using System.Text.Json;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Claims;

/// <summary>The user's fields that a claim can be mapped from.</summary>
internal static class ClaimSources
{
    public const string AttributePrefix = "attributes.";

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

    public static string Rule => $"A source is {string.Join(", ", Fields.Keys)}, or {AttributePrefix}NAME.";

    public static bool Exists(string source) => AttributeIn(source) is { } name ? UserAttributes.IsName(name) : Fields.ContainsKey(source);

    public static string? AttributeIn(string source) =>
        source.StartsWith(AttributePrefix, StringComparison.OrdinalIgnoreCase) ? source[AttributePrefix.Length..] : null;

    /// <summary>The claims that have a value for this user.</summary>
    public static IEnumerable<(string Name, object Value)> Read(User user, IEnumerable<MappedClaim> claims)
    {
        Dictionary<string, JsonElement>? attributes = null;
        foreach (var (name, source) in claims)
        {
            var value = AttributeIn(source) is { } attribute
                ? (attributes ??= UserAttributes.Parse(user.Attributes)).TryGetValue(attribute, out var found) ? found : null
                : Fields[source](user);
            if (value is not null)
            {
                yield return (name, value);
            }
        }
    }

    /// <summary>Every mapping of every API and client.</summary>
    public static async Task<List<MappedClaim>> InUseAsync(AuthDbContext db)
    {
        var ofApis = await db.Apis.Select(api => api.Claims).ToListAsync();
        var ofClients = await db.Clients.Select(client => client.Claims).ToListAsync();
        return [.. ofApis.Concat(ofClients).SelectMany(claims => claims).Distinct()];
    }
}
