using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Users;

/// <summary>The rows that mark users and roles as managed by provisioning. Provisioning can read and change no others.</summary>
internal static class ProvisioningLinks
{
    public static IQueryable<ProvisionedUser> WithAccounts(this IQueryable<ProvisionedUser> links) =>
        links.Include(link => link.User).ThenInclude(user => user.Roles);

    /// <summary>The memberships that provisioning can see: those of its own users.</summary>
    public static IQueryable<GroupMembership> ProvisionedMemberships(this AuthDbContext db) =>
        from held in db.UserRoles
        join link in db.ProvisionedUsers on held.UserId equals link.UserId
        select new GroupMembership { GroupId = held.RoleId, UserId = held.UserId, UserName = link.User.UserName! };

    /// <summary>Whether provisioning is forbidden to change this account's credentials and contacts.</summary>
    public static async Task<bool> IsProtectedAsync(AuthDbContext db, User user) =>
        Rights.Of(user).Permissions.Any(Permission.IsForManagement) || await OrganizationManagers.IncludeAsync(db, user);

    public static string VersionOf(ProvisionedRole link) => link.Version + link.Role.ConcurrencyStamp;

    public static Problem? CheckExternalId(string? externalId) =>
        externalId is null || Names.Fits(externalId)
            ? null
            : Problem.Invalid("externalId", $"An externalId has at most {Names.MaxLength} printable characters.");

    /// <summary>Updates the links after a change of the user, whoever made it.</summary>
    /// <param name="roles">Those that the user joined or left.</param>
    public static async Task NoteChangeAsync(LockedTransaction tx, User user, IEnumerable<Role> roles, bool enabledChanged = false)
    {
        var now = tx.Now;
        var version = RowVersion.New();
        var roleIds = roles.Select(role => role.Id).ToList();
        var isLinked = await tx.Db.ProvisionedUsers.Where(link => link.UserId == user.Id).ExecuteUpdateAsync(set => set
            .SetProperty(link => link.ModifiedAt, now)
            .SetProperty(link => link.Deactivated, link => link.Deactivated && !enabledChanged)) > 0;
        if (enabledChanged && user.CreatedByOrganizationId is { } organizationId)
        {
            var key = user.Id.ToString();
            await tx.Db.FormerMembers.Where(mark => mark.Key == key && mark.OrganizationId == organizationId)
                .ExecuteUpdateAsync(set => set.SetProperty(mark => mark.DisabledAccount, false));
        }

        if (isLinked && roleIds.Count > 0)
        {
            await tx.Db.ProvisionedRoles.Where(link => roleIds.Contains(link.RoleId))
                .ExecuteUpdateAsync(set => set.SetProperty(link => link.ModifiedAt, now).SetProperty(link => link.Version, version));
        }
    }

    /// <summary>An organization may have provisioned this address, and be waiting for an account that has confirmed it.</summary>
    public static Task NoteConfirmedAddressAsync(LockedTransaction tx, User user)
    {
        var address = EmailNormalization.Canonical(user.NormalizedEmail!);
        return tx.Db.ProvisionedMembers.Where(member => member.NormalizedAddress == address && member.UserId == null && member.Active)
            .ExecuteUpdateAsync(set => set.SetProperty(member => member.HasOutdatedRoles, true));
    }
}

internal sealed class GroupMembership
{
    public Guid GroupId { get; init; }

    public Guid UserId { get; init; }

    public required string UserName { get; init; }
}
