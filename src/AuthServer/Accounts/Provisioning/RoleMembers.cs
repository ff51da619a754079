using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Provisioning;

/// <summary>
/// Changes who holds a role, with the same effects as <see cref="UserEditor"/> but a batch at a time, and reading only
/// the users concerned. Holders that provisioning does not manage are never touched.
/// </summary>
internal static class RoleMembers
{
    private const int BatchSize = 500;

    private static readonly Problem Protected =
        Permission.Denied("This role holds management permissions, so only an administrator can add members to it.");

    private static readonly Problem TooMany = new(
        400, "too_many", $"One request can add and remove at most {MemberChanges.MaxCount} members. Send the change in parts, by PATCH.");

    public static async Task<Problem?> ChangeAsync(LockedTransaction tx, Actor actor, ProvisionedRole link, MemberChanges changes)
    {
        var members = await changes.FindConcernedAsync(
            tx.Db.ProvisionedMemberships().Where(member => member.GroupId == link.RoleId).Select(member => member.UserId));
        List<Guid> joining = [.. changes.Joining.Except(members)], leaving = [.. members.Except(changes.Joining)];
        if (joining.Count + leaving.Count == 0)
        {
            return null;
        }

        link.ModifiedAt = tx.Now;
        link.Version = RowVersion.New();
        if (joining.Count > 0 && link.Role.Permissions.Any(Permission.IsForManagement))
        {
            return Protected;
        }

        if (joining.Count + leaving.Count > MemberChanges.MaxCount)
        {
            return TooMany;
        }

        return await InBatchesAsync(joining, batch => AddAsync(tx, actor, link.Role, batch))
            ?? await InBatchesAsync(leaving, batch => RemoveAsync(tx, actor, link.Role, batch));
    }

    private static async Task<Problem?> AddAsync(LockedTransaction tx, Actor actor, Role role, Guid[] ids)
    {
        var roleCounts = await tx.Db.ProvisionedUsers.Where(link => ids.Contains(link.UserId))
            .Select(link => new { link.UserId, link.User.Roles.Count })
            .ToDictionaryAsync(user => user.UserId, user => user.Count);
        foreach (var id in ids)
        {
            if (!roleCounts.TryGetValue(id, out var count))
            {
                return Problem.Invalid("members", $"There is no user {id} among those that provisioning manages.");
            }

            if (count >= RoleLookup.MaxPerHolder)
            {
                return Problem.Invalid("members", $"The user {id} already has {RoleLookup.MaxPerHolder} roles, the most that fit a token.");
            }

            tx.Db.UserRoles.Add(new() { RoleId = role.Id, UserId = id });
        }

        await RecordAsync(tx, actor, ids, $"joined the role {role.Name}");
        return null;
    }

    private static async Task<Problem?> RemoveAsync(LockedTransaction tx, Actor actor, Role role, Guid[] ids)
    {
        if (role.NormalizedName == Role.Admin)
        {
            return await RemoveAdministratorsAsync(tx, actor, role, ids);
        }

        await tx.Db.UserRoles.Where(held => held.RoleId == role.Id && ids.Contains(held.UserId)).ExecuteDeleteAsync();
        await RecordAsync(tx, actor, ids, $"left the role {role.Name}");
        return null;
    }

    /// <summary>Each removal is saved before the next is checked, so that the last administrator cannot be removed.</summary>
    private static async Task<Problem?> RemoveAdministratorsAsync(LockedTransaction tx, Actor actor, Role admin, Guid[] ids)
    {
        foreach (var id in ids)
        {
            var user = (await UserEditor.LoadAsync(tx, id))!;
            string[] kept = [.. user.Roles.Where(role => role.Id != admin.Id).Select(role => role.Name!)];
            if (await UserEditor.UpdateAsync(tx, actor, user, new() { Roles = kept }) is { } problem)
            {
                return problem;
            }

            await tx.Db.SaveChangesAsync();
        }

        return null;
    }

    /// <summary>Revokes the users' access tokens. Their sessions live on, and a refresh gives the new rights.</summary>
    private static async Task RecordAsync(LockedTransaction tx, Actor actor, Guid[] ids, string detail)
    {
        var now = tx.Now;
        var version = RowVersion.New();
        var users = tx.Db.Users.Where(user => ids.Contains(user.Id));
        await users.ExecuteUpdateAsync(set => set.SetProperty(user => user.ConcurrencyStamp, version));
        await tx.Db.ProvisionedUsers.Where(link => ids.Contains(link.UserId))
            .ExecuteUpdateAsync(set => set.SetProperty(link => link.ModifiedAt, now));
        foreach (var user in await users.Select(user => new { user.Id, user.UserName }).ToListAsync())
        {
            tx.Append(ChangeKind.Subject, user.Id.ToString());
            tx.Audit(actor, new("user.updated") { UserId = user.Id, Username = user.UserName, Detail = detail });
        }
    }

    private static async Task<Problem?> InBatchesAsync(List<Guid> ids, Func<Guid[], Task<Problem?>> change)
    {
        foreach (var batch in ids.Chunk(BatchSize))
        {
            if (await change(batch) is { } problem)
            {
                return problem;
            }
        }

        return null;
    }
}
