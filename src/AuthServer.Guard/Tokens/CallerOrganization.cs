using Microsoft.IdentityModel.JsonWebTokens;

namespace AuthServer.Guard;

/// <summary>The organization that a token is for, and the caller's rights in it.</summary>
public sealed record CallerOrganization
{
    public required string Id { get; init; }

    /// <summary>The organization's slug. An administrator can change it, so store data under <see cref="Id"/>.</summary>
    public required string Name { get; init; }

    public IReadOnlyList<string> Roles { get; init; } = [];

    /// <summary>May hold wildcards: ask <see cref="HasPermission"/>.</summary>
    public IReadOnlyList<string> Permissions { get; init; } = [];

    public bool HasPermission(string permission) => Permissions.Any(held => PermissionPattern.Covers(held, permission));

    /// <summary>
    /// A membership has all four claims. A token with fewer, such as an <c>org_id</c> that is mapped from a user's attribute, is for no
    /// organization.
    /// </summary>
    internal static CallerOrganization? From(JsonWebToken token) =>
        token.TryGetPayloadValue<string>(OrganizationClaims.Id, out var id) && id is { Length: > 0 }
        && token.TryGetPayloadValue<string>(OrganizationClaims.Name, out var name) && name is { Length: > 0 }
        && token.TryGetPayloadValue<string[]>(OrganizationClaims.Roles, out var roles) && roles is not null
        && token.TryGetPayloadValue<string[]>(OrganizationClaims.Permissions, out var permissions) && permissions is not null
            ? new() { Id = id, Name = name, Roles = roles, Permissions = permissions }
            : null;
}
