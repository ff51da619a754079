using System.Text.Json.Serialization;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Provisioning;

internal sealed record GroupRoleChanges
{
    /// <summary>The names of the organization roles that the group's members get. They replace those that it gave.</summary>
    public Optional<string[]> Roles { get; init; }
}

/// <param name="Id">The group's id in SCIM.</param>
internal sealed record GroupView(
    Guid Id, string DisplayName, string? ExternalId, int MemberCount, string[] Roles, [property: JsonIgnore] string Version) : IVersioned;

/// <summary>Maps an organization's SCIM groups to roles, for administrators and for members with <c>org:provisioning</c>.</summary>
internal sealed class GroupAdministration(Database database, GroupRoleSync sync)
{
    private static readonly Problem NotFound = Problem.NotFound("There is no such group.");

    private static readonly Problem TooManyRoles =
        Problem.Invalid("roles", $"An organization's groups can give at most {OrganizationLookup.MaxRolesPerMember} different roles.");

    /// <summary>In the order of their names. A search matches the start of the name.</summary>
    public Task<Result<Page<GroupView>>> ListAsync(Actor actor, string organization, PageRequest page) =>
        database.ReadAsync<Result<Page<GroupView>>>(async db =>
        {
            var access = await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgProvisioning);
            if ((access.Problem ?? page.Check()) is { } problem)
            {
                return problem;
            }

            var (prefix, after) = (Names.Normalize(page.Search ?? ""), page.After() ?? "");
            var matching = GroupsOf(db, access.Value)
                .Where(group => group.NormalizedName.StartsWith(prefix) && group.NormalizedName.CompareTo(after) > 0);
            var found = await page.TakeAsync(matching.OrderBy(group => group.NormalizedName), group => group.NormalizedName);
            return new Page<GroupView>(await ViewsOfAsync(db, [.. found.Items]), found.NextCursor);
        });

    public Task<Result<GroupView>> GetAsync(Actor actor, string organization, Guid id) => database.ReadAsync(async db =>
    {
        var access = await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgProvisioning);
        return await access.ThenAsync<GroupView>(async open =>
            await GroupsOf(db, open).SingleOrDefaultAsync(row => row.Id == id) is { } group
                ? (await ViewsOfAsync(db, [group]))[0]
                : NotFound);
    });

    /// <summary>Every organization role, with whether the actor can map a group to it.</summary>
    public Task<Result<List<MemberRoleView>>> ListRolesAsync(Actor actor, string organization) => database.ReadAsync(async db =>
    {
        var access = await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgProvisioning);
        return await access.ThenAsync<List<MemberRoleView>>(async open => (await db.AllOrganizationRolesAsync())
            .ConvertAll(role => new MemberRoleView(role.Id, role.Permissions, open.CannotGrant([role]) is null)));
    });

    /// <summary>When this returns, the group's members have the roles.</summary>
    public async Task<Result<GroupView>> SetRolesAsync(
        Actor actor, string organization, Guid id, GroupRoleChanges changes, IReadOnlyCollection<string>? versions = null)
    {
        var mapped = await database.WriteLockedOrRollBackAsync(async tx =>
        {
            var access = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgProvisioning);
            return await access.ThenAsync(open => SetRolesAsync(tx, open, id, changes, versions));
        });
        return await mapped.ThenAsync<GroupView>(async group =>
        {
            await sync.RunAsync(actor, group.OrganizationId);
            return (await database.ReadAsync(db => ViewsOfAsync(db, [group])))[0];
        });
    }

    private static async Task<Result<ProvisionedGroup>> SetRolesAsync(
        LockedTransaction tx, OrganizationAccess access, Guid id, GroupRoleChanges changes, IReadOnlyCollection<string>? versions)
    {
        if (await GroupsOf(tx.Db, access).AsTracking().SingleOrDefaultAsync(row => row.Id == id) is not { } group)
        {
            return NotFound;
        }

        var all = await tx.Db.AllOrganizationRolesAsync();
        var roles = all.Require(changes.Roles.Or(group.Roles) ?? []);
        var problem = roles.Problem
            ?? RowVersion.Check(VersionOf(group), versions)
            ?? access.CannotGrant(roles.Value)
            ?? access.CannotControl(all.Named(group.Roles));
        if (problem is not null)
        {
            return problem;
        }

        // One user may be in every group, and all their roles must fit a token.
        string[] names = [.. roles.Value.Select(role => role.Id).Order(StringComparer.Ordinal)];
        if ((await GroupRoles.MappedAsync(tx.Db, access.Id, exceptGroup: id)).Union(names).Count() > OrganizationLookup.MaxRolesPerMember)
        {
            return TooManyRoles;
        }

        if (!names.SequenceEqual(group.Roles))
        {
            new ProvisioningChange(tx, access.Actor, access.Organization)
                .Audit("organization.group_updated", FieldChange.Of("name", group.Name), FieldChange.Of("roles", group.Roles, names));
            group.Roles = names;
            await GroupMembers.Of(tx.Db, id).ExecuteUpdateAsync(set => set.SetProperty(member => member.HasOutdatedRoles, true));
        }

        return group;
    }

    private static IQueryable<ProvisionedGroup> GroupsOf(AuthDbContext db, OrganizationAccess access) =>
        db.ProvisionedGroups.Where(group => group.OrganizationId == access.Id);

    /// <summary>Only the roles count, so the SCIM client's changes and a member's do not fail each other's conditions.</summary>
    private static string VersionOf(ProvisionedGroup group) => string.Join('+', group.Roles.Prepend("roles"));

    private static async Task<List<GroupView>> ViewsOfAsync(AuthDbContext db, List<ProvisionedGroup> groups)
    {
        var ids = groups.ConvertAll(group => group.Id);
        var counts = await db.ProvisionedGroupMembers.Where(held => ids.Contains(held.GroupId)).GroupBy(held => held.GroupId)
            .Select(members => new { members.Key, Count = members.Count() })
            .ToDictionaryAsync(group => group.Key, group => group.Count);
        return groups.ConvertAll(group =>
            new GroupView(group.Id, group.Name, group.ExternalId, counts.GetValueOrDefault(group.Id), group.Roles, VersionOf(group)));
    }
}
