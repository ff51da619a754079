using AuthServer.Accounts.Provisioning;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Provisioning;

/// <summary>What an organization's SCIM client may do to its groups. A group gives no role until a member maps it to one.</summary>
internal sealed class GroupProvisioning(ProvisioningWrites writes, GroupRoleSync sync, ProvisioningLimits limits)
{
    /// <summary>This many members in a request count as one more change for the rate limit.</summary>
    private const int MembersPerChange = 50;

    public Task<Result<ProvisionedGroup>> CreateAsync(Actor actor, GroupChanges fields) => WriteAsync(actor, fields, async change =>
    {
        var (id, now) = (change.Organization.Id, change.Tx.Now);
        if (await change.Db.ProvisionedGroups.CountAsync(other => other.OrganizationId == id) >= limits.Groups)
        {
            return ProvisioningLimits.Exceeded($"An organization can provision at most {limits.Groups} groups.");
        }

        var group = new ProvisionedGroup { Id = Guid.CreateVersion7(now), OrganizationId = id, CreatedAt = now };
        change.Db.ProvisionedGroups.Add(group);
        return await ApplyAsync(change, group, fields, "organization.group_created") is { } problem ? problem : group;
    });

    public Task<Result<ProvisionedGroup>> UpdateAsync(Actor actor, Guid id, IReadOnlyCollection<string>? versions, GroupChanges changes) =>
        WriteAsync(actor, changes, async change => await (await LoadAsync(change, id, versions)).ThenAsync<ProvisionedGroup>(async group =>
            await ApplyAsync(change, group, changes, "organization.group_updated") is { } problem ? problem : group));

    public async Task<Problem?> DeleteAsync(Actor actor, Guid id, IReadOnlyCollection<string>? versions) =>
        (await WriteAsync(actor, new(), async change =>
        {
            var found = await LoadAsync(change, id, versions);
            if (found is { Problem: null, Value: var group })
            {
                await GroupMembers.RemoveAllAsync(change, group);
                change.Db.ProvisionedGroups.Remove(group);
                change.Audit("organization.group_deleted", FieldChange.Of("name", group.Name), FieldChange.Of("roles", group.Roles));
            }

            return found;
        })).Problem;

    private static async Task<Problem?> ApplyAsync(
        ProvisioningChange change, ProvisionedGroup group, GroupChanges changes, string auditKind)
    {
        var (name, externalId) = (changes.Name.Or(group.Name).Trim(), changes.ExternalId.Or(group.ExternalId));
        if ((await CheckNameAsync(change.Db, group, name) ?? ProvisioningLinks.CheckExternalId(externalId)) is { } problem)
        {
            return problem;
        }

        var members = await GroupMembers.ChangeAsync(change, group, changes.Members);
        if (members.Problem is { } refused)
        {
            return refused;
        }

        var named = group.Name is "" || name == group.Name ? FieldChange.Of("name", name) : FieldChange.Of("name", group.Name, name);
        FieldChange[] identified = externalId == group.ExternalId ? [] : [FieldChange.Of("externalId", group.ExternalId, externalId)];
        if (name != group.Name || identified.Length + members.Value.Count > 0)
        {
            (group.Name, group.NormalizedName, group.ExternalId) = (name, Names.Normalize(name), externalId);
            (group.ModifiedAt, group.Version) = (change.Tx.Now, RowVersion.New());
            change.Audit(auditKind, [named, .. identified, .. members.Value]);
        }

        return null;
    }

    private static async Task<Problem?> CheckNameAsync(AuthDbContext db, ProvisionedGroup group, string name)
    {
        var normalized = Names.Normalize(name);
        if (!Names.Fits(name) || normalized.Length is 0 or > Names.MaxLength)
        {
            return Problem.Invalid("displayName", $"A group's name has 1 to {Names.MaxLength} printable characters.");
        }

        var others = db.ProvisionedGroups.Where(other => other.OrganizationId == group.OrganizationId && other.Id != group.Id);
        return await others.AnyAsync(other => other.NormalizedName == normalized)
            ? Problem.Conflict("Another of the organization's groups has this name.").For("displayName")
            : null;
    }

    private static async Task<Result<ProvisionedGroup>> LoadAsync(ProvisioningChange change, Guid id, IReadOnlyCollection<string>? versions)
    {
        var own = change.Db.ProvisionedGroups.AsTracking().Where(row => row.OrganizationId == change.Organization.Id);
        return await own.SingleOrDefaultAsync(row => row.Id == id) is not { } group ? RoleProvisioning.NotFound
            : RowVersion.Check(group.Version, versions) is { } outdated ? outdated
            : group;
    }

    /// <summary>When this returns, the members have the roles that follow from the change.</summary>
    private async Task<Result<ProvisionedGroup>> WriteAsync(
        Actor actor, GroupChanges changes, Func<ProvisioningChange, Task<Result<ProvisionedGroup>>> work)
    {
        var named = changes.Members.Joining.Count + changes.Members.Leaving.Count;
        var result = await writes.RunAsync(actor, work, cost: 1 + (named / MembersPerChange));
        if (result.Problem is null)
        {
            await sync.RunAsync(actor, result.Value.OrganizationId);
        }

        return result;
    }
}
