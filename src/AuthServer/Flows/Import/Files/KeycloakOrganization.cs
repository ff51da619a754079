using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Flows.Import.Files;

/// <summary>What carries over of Keycloak's OrganizationRepresentation.</summary>
internal sealed partial class KeycloakOrganization
{
    public Guid? Id { get; set; }

    public string? Alias { get; set; }

    public string? Name { get; set; }

    public bool Enabled { get; set; } = true;

    public Dictionary<string, JsonElement> Attributes { get; set; } = [];

    /// <summary>Null if its alias gives no slug, or one that another organization of the realm gives too.</summary>
    public string? Slug { get; set; }

    /// <summary>Keycloak takes the name where there is no alias.</summary>
    public string AliasOrName => Alias ?? Name ?? "";

    /// <summary>The alias in lower case and without accents, with a dash for whatever else a slug cannot hold.</summary>
    public string? DeriveSlug()
    {
        var letters = Names.Normalize(AliasOrName).Normalize(NormalizationForm.FormD)
            .Where(letter => char.GetUnicodeCategory(letter) != UnicodeCategory.NonSpacingMark);
        var plain = string.Concat(letters);
        return new[] { plain, NotInSlug().Replace(plain, "-").Trim('-', '_') }.FirstOrDefault(OrganizationLookup.IsSlug);
    }

    [GeneratedRegex("[^a-z0-9_]+")]
    private static partial Regex NotInSlug();
}
