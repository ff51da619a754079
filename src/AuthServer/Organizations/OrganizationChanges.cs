using System.Text.Json;
using System.Text.Json.Serialization;
using AuthServer.Storage;

namespace AuthServer.Organizations;

internal sealed record OrganizationChanges
{
    public Optional<string> Slug { get; init; }

    public Optional<string> Name { get; init; }

    public Optional<bool> Enabled { get; init; }

    public Optional<Dictionary<string, JsonElement>?> Attributes { get; init; }

    public Optional<bool> RequireMfa { get; init; }
    public Optional<bool> RequireSso { get; init; }
}

/// <param name="Slug">Its unique name in addresses, and the org_name of its tokens.</param>
/// <param name="Name">What people know it as.</param>
/// <param name="RequireMfa">Whether a token for it needs a sign-in with a second factor.</param>
/// <param name="RequireSso">Whether members at its verified domains get a token for it only through one of its own providers.</param>
internal sealed record OrganizationView(
    Guid Id, string Slug, string Name, bool Enabled, Dictionary<string, JsonElement> Attributes, bool RequireMfa, bool RequireSso,
    DateTimeOffset CreatedAt, [property: JsonIgnore] string Version) : IVersioned
{
    public static OrganizationView Of(Organization row) => new(
        row.Id, row.Slug, row.Name, row.Enabled, UserAttributes.Parse(row.Attributes), row.RequireMfa, row.RequireSso, row.CreatedAt,
        row.ConcurrencyStamp);
}
