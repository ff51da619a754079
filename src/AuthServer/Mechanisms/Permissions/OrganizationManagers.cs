using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Permissions;

/// <summary>
/// Prevents privilege escalation. Whoever controls the account of someone who manages an organization controls that organization, so
/// those accounts are protected like the accounts of the server's administrators.
/// </summary>
internal static class OrganizationManagers
{
    /// <summary>Whether the user holds <c>*</c> or an <c>org:</c> permission in any organization, even in a disabled one.</summary>
    public static async Task<bool> IncludeAsync(AuthDbContext db, User user)
    {
        var held = await db.Memberships.Where(membership => membership.UserId == user.Id)
            .SelectMany(membership => membership.Roles, (_, role) => role.Role)
            .Distinct()
            .ToListAsync();
        return held.Count > 0
            && (await db.AllOrganizationRolesAsync()).Named(held).Exists(role => role.Permissions.Any(Permission.IsForOrganization));
    }

    /// <summary>Refuses an actor who would gain an organization by taking over this user's account.</summary>
    public static async Task<Problem?> CheckAsync(AuthDbContext db, Actor actor, User user) =>
        actor.UserId != user.Id && !actor.Rights.Holds(Permission.OrganizationsWrite) && await IncludeAsync(db, user)
            ? Permission.Denied($"You cannot change this user, who manages an organization. This needs {Permission.OrganizationsWrite}.")
            : null;
}
