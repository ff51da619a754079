using AuthServer.Flows.Import.Rows;
using AuthServer.Organizations.Roles;

namespace AuthServer.Flows.Import.Memberships;

/// <summary>Finds the organization roles that rows name.</summary>
/// <param name="existing">With the built-in role.</param>
internal sealed class OrganizationRoleMatcher(
    List<OrganizationRole> existing, UnknownRecords unknown, Findings findings, DateTimeOffset now)
{
    private readonly Dictionary<string, OrganizationRole> _byName = existing.DistinctBy(role => role.Id, StringComparer.OrdinalIgnoreCase)
        .ToDictionary(role => role.Id, StringComparer.OrdinalIgnoreCase);

    public bool IsNew(OrganizationRole role) => !existing.Contains(role);

    /// <summary>Null for a role that is dropped.</summary>
    public Result<OrganizationRole?> Find(string name)
    {
        if (_byName.TryGetValue(name, out var role))
        {
            return role;
        }

        if (!Names.IsId(name))
        {
            return CellText.Unreadable(
                $"The name of an organization role {Names.IdForm} Write + between roles and ; between organizations.");
        }

        switch (unknown)
        {
            case UnknownRecords.Drop:
                findings.List("Organization roles that are not granted", name);
                return Result<OrganizationRole?>.Of(null);
            case UnknownRecords.Create when _byName.Count > OrganizationRoleAdministration.MaxCount:
                throw new FileRefusedException(
                    $"With the file's, there would be more than {OrganizationRoleAdministration.MaxCount} organization roles.",
                    tooLarge: true);
            case UnknownRecords.Create:
                return _byName[name] = new() { Id = name, CreatedAt = now };
            default:
                return CellText.Unreadable(
                    $"There is no organization role named \"{name}\". Create it, or give --unknown-roles create or drop.");
        }
    }
}
