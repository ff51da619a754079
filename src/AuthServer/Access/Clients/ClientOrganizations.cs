using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Access.Clients;

/// <summary>The rules for a client's use of organizations that need the database.</summary>
internal static class ClientOrganizations
{
    /// <summary>Release 1.1.0 would give such a client tokens for no organization, and mapped claims that look like one.</summary>
    /// <param name="before">Null for a new client.</param>
    public static async Task<Problem?> CheckClusterAsync(LockedTransaction tx, Client? before, Client after) =>
        after.UsesOrganizations && before?.UsesOrganizations != true
            ? await ClusterVersion.RequireCurrentAsync(tx, "A client's use of organizations")
            : null;

    /// <summary>
    /// Stores the organization by its id, since another may take over its slug, and the roles in their own spelling. Only what was changed
    /// must exist, so that a deleted organization does not block other changes.
    /// </summary>
    public static async Task<Problem?> ResolveAsync(AuthDbContext db, Actor actor, Client before, Client client)
    {
        if (client.Organization is not { } key)
        {
            return null;
        }

        // This comes first, so that nobody learns here which organizations exist.
        if (actor.Lacks(Permission.OrganizationsWrite) is { } denied)
        {
            return denied;
        }

        var organization = await db.Organizations.WithKey(key).SingleOrDefaultAsync();
        if (organization is null && key != before.Organization)
        {
            return Problem.Invalid("organization", $"There is no organization \"{key}\".");
        }

        var added = (await db.AllOrganizationRolesAsync()).Require([.. client.OrganizationRoles.Except(before.OrganizationRoles)]);
        if (added.Problem is { } missing)
        {
            return missing.For("organizationRoles");
        }

        client.Organization = organization?.Id.ToString() ?? key;
        client.OrganizationRoles =
            [.. client.OrganizationRoles.Intersect(before.OrganizationRoles).Union(added.Value.Select(role => role.Id))];
        return null;
    }
}
