using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Provisioning;

/// <summary>Finds the organization roles that SCIM groups give.</summary>
internal static class GroupRoles
{
    /// <summary>The names of the roles that any of the organization's groups gives.</summary>
    public static async Task<List<string>> MappedAsync(AuthDbContext db, Guid organizationId, Guid exceptGroup = default)
    {
        var groups = db.ProvisionedGroups.Where(group => group.OrganizationId == organizationId && group.Id != exceptGroup);
        return [.. (await groups.Select(group => group.Roles).ToListAsync()).SelectMany(names => names).Distinct()];
    }

    /// <summary>The roles that each of these users gets from their groups.</summary>
    public static async Task<Dictionary<Guid, List<OrganizationRole>>> OfAsync(AuthDbContext db, List<Guid> memberIds)
    {
        var rows = await (
            from held in db.ProvisionedGroupMembers
            where memberIds.Contains(held.MemberId)
            join mapped in db.ProvisionedGroups on held.GroupId equals mapped.Id
            select new { held.MemberId, mapped.Roles }).ToListAsync();
        var names = rows.ToLookup(row => row.MemberId, row => row.Roles);
        var all = await db.AllOrganizationRolesAsync();
        return memberIds.ToDictionary(id => id, id => all.Named(names[id].SelectMany(roles => roles)));
    }
}
