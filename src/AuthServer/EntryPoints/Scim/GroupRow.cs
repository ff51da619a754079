using System.Linq.Expressions;

namespace AuthServer.EntryPoints.Scim;

/// <summary>A group without its members. It is a role of the server, or an organization's own group.</summary>
internal sealed class GroupRow
{
    public static readonly Expression<Func<ProvisionedRole, GroupRow>> OfRole = link => new GroupRow
    {
        Id = link.RoleId,
        Name = link.Role.Name!,
        NormalizedName = link.Role.NormalizedName,
        ExternalId = link.ExternalId,
        CreatedAt = link.CreatedAt,
        ModifiedAt = link.ModifiedAt,
        Version = link.Version + link.Role.ConcurrencyStamp,
    };

    public static readonly Expression<Func<ProvisionedGroup, GroupRow>> OfGroup = group => new GroupRow
    {
        Id = group.Id,
        Name = group.Name,
        NormalizedName = group.NormalizedName,
        ExternalId = group.ExternalId,
        CreatedAt = group.CreatedAt,
        ModifiedAt = group.ModifiedAt,
        Version = group.Version,
    };

    public static readonly Func<ProvisionedRole, GroupRow> FromRole = OfRole.Compile();

    public static readonly Func<ProvisionedGroup, GroupRow> FromGroup = OfGroup.Compile();

    public Guid Id { get; init; }

    public required string Name { get; init; }

    public string? NormalizedName { get; init; }

    public string? ExternalId { get; init; }

    public DateTimeOffset CreatedAt { get; init; }

    public DateTimeOffset ModifiedAt { get; init; }

    public required string Version { get; init; }
}
