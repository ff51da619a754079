using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Organizations;

namespace AuthServer.EntryPoints.Console.Organizations;

/// <summary>An organization's fields as they were typed.</summary>
internal sealed class OrganizationForm
{
    public string? Name { get; set; }

    public string? Slug { get; set; }

    public FormRows Attributes { get; set; } = FormRows.None;

    public bool RequireMfa { get; set; }

    public bool RequireSso { get; set; }

    public static OrganizationForm Of(OrganizationView organization) => new()
    {
        Name = organization.Name,
        Slug = organization.Slug,
        Attributes = AttributeRows.Of(organization.Attributes),
        RequireMfa = organization.RequireMfa,
        RequireSso = organization.RequireSso,
    };

    /// <param name="current">Null for a new organization.</param>
    public Result<OrganizationChanges> Read(OrganizationView? current) =>
        AttributeRows.Read(Attributes, current?.Attributes).Map(attributes => new OrganizationChanges
        {
            Name = Name ?? "",
            Slug = Slug ?? "",
            Attributes = attributes,
            RequireMfa = RequireMfa,
            RequireSso = RequireSso,
        });
}
