using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Users;

internal enum AdministratorStatus
{
    None,

    /// <summary>An administrator whose account will expire.</summary>
    Temporary,
    Lasting,
}

/// <summary>
/// Protects the last enabled holder of the built-in admin role. Changes run one at a time, so two requests cannot each remove one of the
/// last two. A holder who has the role from a group of the directory or a provider does not count, since it can be taken away at any time.
/// </summary>
internal static class Administrators
{
    public static AdministratorStatus StandingOf(User user, DateTimeOffset now)
    {
        var holdsRole = user.Roles.Exists(role => role.NormalizedName == Role.Admin);
        if (!holdsRole || user.HasExternalProfile() || AccountState.Check(user, now) is not null)
        {
            return AdministratorStatus.None;
        }

        return user.ExpiresAt is null ? AdministratorStatus.Lasting : AdministratorStatus.Temporary;
    }

    /// <summary>
    /// Refuses a change that has lowered the user's <see cref="AdministratorStatus"/>, unless somebody else has the former status.
    /// </summary>
    public static async Task<Problem?> CheckLossAsync(LockedTransaction tx, User user, AdministratorStatus before)
    {
        if (StandingOf(user, tx.Now) >= before || (await ByProvidersAsync(tx.Db, await RoleIdAsync(tx.Db))).Contains(user.Id))
        {
            return null;
        }

        var now = tx.Now;
        var temporaryWillDo = before == AdministratorStatus.Temporary;
        var administrators = await EnabledAsync(tx.Db);
        var hasPeer = await administrators
            .AnyAsync(other => other.Id != user.Id && (other.ExpiresAt == null || (temporaryWillDo && other.ExpiresAt > now)));
        return hasPeer ? null : Problem.Conflict("This is the last enabled administrator. Give another user the role admin first.");
    }

    public static async Task<IQueryable<User>> EnabledAsync(AuthDbContext db)
    {
        var roleId = await RoleIdAsync(db);
        var byProviders = await ByProvidersAsync(db, roleId);
        return from link in db.UserRoles
               join user in db.LocalUsers() on link.UserId equals user.Id
               where link.RoleId == roleId && user.Enabled && !EF.Parameter(byProviders).Contains(user.Id)
               select user;
    }

    public static async Task<bool> ExistAsync(AuthDbContext db) => await (await EnabledAsync(db)).AnyAsync();

    /// <summary>
    /// The id is read first. Without it, PostgreSQL expects as many holders as the average role has, and scans all users.
    /// </summary>
    private static Task<Guid> RoleIdAsync(AuthDbContext db) =>
        db.Roles.Where(role => role.NormalizedName == Role.Admin).Select(role => role.Id).SingleOrDefaultAsync();

    private static async Task<List<Guid>> ByProvidersAsync(AuthDbContext db, Guid roleId)
    {
        var links = await db.UserRoles.Where(grant => grant.RoleId == roleId)
            .Join(db.ExternalIdentities, grant => grant.UserId, link => link.UserId, (_, link) => link)
            .ToListAsync();
        return [.. links.Where(link => link.GivenRoles.Contains(roleId.ToString())).Select(link => link.UserId)];
    }
}
