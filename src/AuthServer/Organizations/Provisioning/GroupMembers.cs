using AuthServer.Accounts.Provisioning;
using AuthServer.Mechanisms.Audit;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Provisioning;

/// <summary>Changes who is in an organization's group, and marks those whose roles <see cref="GroupRoleSync"/> must look at.</summary>
internal static class GroupMembers
{
    private const int BatchSize = 500;

    public static IQueryable<ProvisionedMember> Of(AuthDbContext db, Guid groupId)
    {
        var ids = db.ProvisionedGroupMembers.Where(held => held.GroupId == groupId).Select(held => held.MemberId);
        return db.ProvisionedMembers.Where(member => ids.Contains(member.Id));
    }

    /// <summary>Returns what changed, for the audit log.</summary>
    public static async Task<Result<List<FieldChange>>> ChangeAsync(
        ProvisioningChange change, ProvisionedGroup group, MemberChanges changes)
    {
        var rows = change.Db.ProvisionedGroupMembers.Where(held => held.GroupId == group.Id);
        var present = await changes.FindConcernedAsync(rows.Select(held => held.MemberId));
        List<Guid> joining = [.. changes.Joining.Except(present)], leaving = [.. present.Except(changes.Joining)];
        if (joining.Count > ProvisioningLimits.JoiningPerRequest)
        {
            return ProvisioningLimits.Exceeded(
                $"One request can add at most {ProvisioningLimits.JoiningPerRequest} members. Send the change in parts, by PATCH.");
        }

        foreach (var batch in joining.Chunk(BatchSize))
        {
            if (await AddAsync(change, group, batch) is { } problem)
            {
                return problem;
            }
        }

        foreach (var batch in leaving.Chunk(BatchSize))
        {
            await rows.Where(held => batch.Contains(held.MemberId)).ExecuteDeleteAsync();
            await TouchAsync(change, group, change.Db.ProvisionedMembers.Where(member => batch.Contains(member.Id)));
        }

        (string Name, int Count)[] counts = [("joined", joining.Count), ("left", leaving.Count)];
        return counts.Where(count => count.Count > 0).Select(count => FieldChange.Of(count.Name, count.Count)).ToList();
    }

    public static async Task RemoveAllAsync(ProvisioningChange change, ProvisionedGroup group)
    {
        await TouchAsync(change, group, Of(change.Db, group.Id));
        await change.Db.ProvisionedGroupMembers.Where(held => held.GroupId == group.Id).ExecuteDeleteAsync();
    }

    private static async Task<Problem?> AddAsync(ProvisioningChange change, ProvisionedGroup group, Guid[] ids)
    {
        var (db, rows) = (change.Db, change.Db.ProvisionedGroupMembers);
        var named = db.ProvisionedMembers.Where(member => ids.Contains(member.Id));
        var found = await named
            .Select(member => new { member.Id, member.OrganizationId, Groups = rows.Count(held => held.MemberId == member.Id) })
            .ToDictionaryAsync(member => member.Id);
        foreach (var id in ids)
        {
            if (!found.TryGetValue(id, out var member) || member.OrganizationId != group.OrganizationId)
            {
                return Problem.Invalid("members", $"There is no user {id} among those that provisioning manages.");
            }

            if (member.Groups >= ProvisioningLimits.GroupsPerUser)
            {
                return ProvisioningLimits.Exceeded($"The user {id} is already in {ProvisioningLimits.GroupsPerUser} groups.");
            }

            rows.Add(new() { GroupId = group.Id, MemberId = id });
        }

        await TouchAsync(change, group, named);
        return null;
    }

    private static Task<int> TouchAsync(ProvisioningChange change, ProvisionedGroup group, IQueryable<ProvisionedMember> members)
    {
        var (now, version, givesRoles) = (change.Tx.Now, RowVersion.New(), group.Roles.Length > 0);
        return members.ExecuteUpdateAsync(set =>
        {
            set.SetProperty(member => member.ModifiedAt, now).SetProperty(member => member.Version, version);
            if (givesRoles)
            {
                set.SetProperty(member => member.HasOutdatedRoles, true);
            }
        });
    }
}
