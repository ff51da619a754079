using System.Text.RegularExpressions;
using AuthServer.EntryPoints.Scim.Schemas;

namespace AuthServer.EntryPoints.Scim.Filters;

/// <summary>Such as <c>emails[type eq "work"].value</c>.</summary>
/// <param name="Extension">The URN of the attribute's schema, or null for a core one.</param>
internal sealed partial record AttributePath(string? Extension, string Name, string? Sub = null, Filter? Where = null)
{
    private const string NamePattern = @"[A-Za-z$][A-Za-z0-9_-]{0,63}";
    private const string UrnPattern = @"[Uu][Rr][Nn]:[A-Za-z0-9:._-]{1,124}";

    /// <summary>The attribute, as <see cref="ProvisionedValue"/> names it.</summary>
    public string Key => (Extension is null ? Name : $"{Extension}:{Name}").ToLowerInvariant();

    /// <summary>Whether the attribute is in an extension that the provider made up, of which there is no schema here.</summary>
    public bool IsCustom => Extension is not null && !Extension.Is(ScimSchemas.Enterprise.Name);

    public static AttributePath? Parse(string text)
    {
        if (Grammar().Match(text) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        var urn = parts["urn"].Value;
        var name = parts["name"].Value;
        // Entra ID names the manager without its schema.
        var extension = urn.Length == 0 && ScimSchemas.Enterprise.Sub(name) is not null ? ScimSchemas.Enterprise.Name
            : urn.Length == 0 || IsCoreSchema(urn) ? null
            : urn;
        return new(extension, name, parts["sub"].Success ? parts["sub"].Value : null);
    }

    public static bool IsName(string text) => NameGrammar().IsMatch(text);

    public static bool IsCoreSchema(string urn) => urn.Is(ScimSchemas.User.Name) || urn.Is(ScimSchemas.Group.Name);

    public static bool IsExtension(string text) => UrnGrammar().IsMatch(text) && !IsCoreSchema(text);

    /// <summary>
    /// The grammar cannot tell a URN from a URN followed by an attribute. By convention, an extension's URN ends in User.
    /// </summary>
    public static bool IsWholeExtension(string text) => IsExtension(text) && text.EndsWith(":User", StringComparison.OrdinalIgnoreCase);

    public bool Is(string coreName) => Extension is null && Name.Is(coreName);

    [GeneratedRegex($@"^((?<urn>{UrnPattern}):)?(?<name>{NamePattern})(\.(?<sub>{NamePattern}))?\z")]
    private static partial Regex Grammar();

    [GeneratedRegex($@"^{NamePattern}\z")]
    private static partial Regex NameGrammar();

    [GeneratedRegex($@"^{UrnPattern}\z")]
    private static partial Regex UrnGrammar();
}
