namespace AuthServer.Mechanisms.Permissions;

/// <summary>
/// The roles and permissions of a member or a machine client within one organization. They never count as <see cref="Rights"/>, so a
/// customer's "admin" passes no check of the server.
/// </summary>
internal sealed record OrganizationRights(Organization Organization, string[] Roles, string[] Permissions)
{
    public static OrganizationRights Of(Organization organization, IReadOnlyCollection<OrganizationRole> roles)
    {
        string[] permissions = [.. roles.SelectMany(role => role.Permissions).Distinct().Order(StringComparer.Ordinal)];
        return new(
            organization,
            [.. roles.Select(role => role.Id).Order(StringComparer.Ordinal)],
            permissions.Contains(Permission.All) ? [Permission.All] : permissions);
    }

    /// <summary>Whether these are the rights of <see cref="ForRecovery"/>.</summary>
    public bool IsRecovery { get; private init; }

    /// <summary>What an owner keeps who has come without the provider that the organization requires. Null for any other member.</summary>
    public OrganizationRights? ForRecovery() => Roles.Contains(OrganizationRole.Owner)
        ? this with { Permissions = [Permission.OrgSettings, Permission.OrgSso], IsRecovery = true }
        : null;

    public bool Holds(string permission) => Permissions.Any(held => PermissionPattern.Covers(held, permission));

    /// <summary>
    /// The first permission of these roles that is not held, or null. An owner in recovery lacks none, or they could not mend a provider
    /// whose groups give roles.
    /// </summary>
    public string? FirstLacking(IEnumerable<OrganizationRole> roles) =>
        IsRecovery ? null : roles.SelectMany(role => role.Permissions).FirstOrDefault(permission => !Holds(permission));
}
