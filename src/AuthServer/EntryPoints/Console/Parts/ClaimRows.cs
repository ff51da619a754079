using AuthServer.Mechanisms.Claims;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>The claims that an API or a client maps, as rows of fields.</summary>
internal static class ClaimRows
{
    private const string FromAttribute = "attribute";

    /// <summary>The choices of a source that need the name of an attribute.</summary>
    private static readonly (string Value, string Label, string Prefix)[] AttributeSources =
    [
        (FromAttribute, "An attribute", ClaimSources.AttributePrefix),
        ("organizationAttribute", "An organization's attribute", ClaimSources.OrganizationAttributePrefix),
    ];

    /// <param name="mayChange">Whether the signed-in user holds every permission, as a change of the mappings needs.</param>
    public static RowsField Field(string label, FormRows rows, bool mayChange) => new(
        "claims",
        label,
        "claim",
        rows,
        new("name", "Claim"),
        new("source", "Source")
        {
            Options = [.. AttributeSources.Select(one => (one.Value, one.Label)), .. ClaimSources.FieldNames.Select(name => (name, name))],
        },
        new("attribute", "Attribute"))
    {
        Hint = mayChange ? "Each takes its value from a field of the user, or from the attribute that you name." : null,
        IsReadOnly = !mayChange,
    };

    public static FormRows Of(Dictionary<string, string> claims) => FormRows.Of(claims, claim =>
        AttributeSourceOf(claim.Value) is ({ } value, _, var prefix)
            ? new(("name", claim.Key), ("source", value), ("attribute", claim.Value[prefix.Length..]))
            : new(("name", claim.Key), ("source", Canonical(claim.Value))));

    /// <param name="current">A source that is only spelled differently here stays as it is stored.</param>
    public static Result<Optional<Dictionary<string, string>>> Read(FormRows rows, Dictionary<string, string>? current)
    {
        var claims = new Dictionary<string, string>();
        foreach (var row in rows.Filled("name", "attribute"))
        {
            var (name, attribute) = (row["name"] ?? "", row["attribute"]);
            var prefix = Array.Find(AttributeSources, one => one.Value == (row["source"] ?? FromAttribute)).Prefix;
            if ((prefix is null) != (attribute is null))
            {
                return Problem.Invalid("claims", $"For the claim {name}, either name an attribute or choose another source.");
            }

            var source = prefix is null ? row["source"]! : prefix + attribute;
            if (!claims.TryAdd(name, current?.GetValueOrDefault(name) is { } stored && Canonical(stored) == source ? stored : source))
            {
                return Problem.Invalid("claims", $"The claim {name} is listed twice.");
            }
        }

        return rows.WasSent ? new Optional<Dictionary<string, string>>(claims) : default;
    }

    private static (string Value, string Label, string Prefix) AttributeSourceOf(string source) =>
        Array.Find(AttributeSources, one => source.StartsWith(one.Prefix, StringComparison.OrdinalIgnoreCase));

    private static string Canonical(string source) => AttributeSourceOf(source).Prefix is { } prefix
        ? prefix + source[prefix.Length..]
        : ClaimSources.FieldNames.FirstOrDefault(name => name.Equals(source, StringComparison.OrdinalIgnoreCase)) ?? source;
}
