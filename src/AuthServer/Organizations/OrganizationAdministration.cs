using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations;

/// <summary>The operations on organizations, each with its permission check. An organization is named by its id or its slug.</summary>
internal sealed class OrganizationAdministration(Database database, WriteLimits limits)
{
    private const int ManyMembers = 2000;

    /// <param name="page">Its search is for the start of a slug or a name.</param>
    public async Task<Result<Page<OrganizationView>>> ListAsync(Actor actor, PageRequest page)
    {
        if ((actor.Lacks(Permission.OrganizationsRead) ?? page.Check()) is { } problem)
        {
            return problem;
        }

        var after = page.After() ?? "";
        var prefix = Names.Normalize(page.Search ?? "");
        var found = await database.ReadAsync(db => page.TakeAsync(
            Search(db.Organizations, prefix).Where(row => row.Slug.CompareTo(after) > 0).OrderBy(row => row.Slug),
            row => row.Slug));
        return found.Map(OrganizationView.Of);
    }

    public async Task<Result<OrganizationView>> GetAsync(Actor actor, string organization)
    {
        var access = await database.ReadAsync(db => OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgSettings));
        return access.Map(open => OrganizationView.Of(open.Organization));
    }

    public async Task<Result<OrganizationView>> CreateAsync(Actor actor, OrganizationChanges fields) =>
        actor.Lacks(Permission.OrganizationsWrite) ?? await database.WriteLockedOrRollBackAsync(async tx =>
            (await OrganizationEditor.CreateAsync(tx, actor, fields)).Map(OrganizationView.Of));

    public Task<Result<OrganizationView>> UpdateAsync(
        Actor actor, string organization, OrganizationChanges changes, IReadOnlyCollection<string>? versions = null) =>
        ChangeAsync(actor, organization, versions, async (tx, access) =>
            CheckMemberChanges(access, changes)
            ?? CountStricterPolicy(access, changes)
            ?? await OrganizationEditor.UpdateAsync(tx, actor, access.Organization, changes));

    /// <summary>Deleting many memberships takes seconds, so a large organization is disabled first, which revokes its tokens.</summary>
    public async Task<Problem?> DeleteAsync(Actor actor, string organization, IReadOnlyCollection<string>? versions = null)
    {
        var disablesFirst = false;
        var changed = await ChangeAsync(actor, organization, versions, async (tx, access) =>
        {
            if (access.Member is not null)
            {
                return Permission.Denied("Only an administrator of the server can delete an organization.");
            }

            var members = tx.Db.Memberships.Where(membership => membership.OrganizationId == access.Id);
            disablesFirst = access.Organization.Enabled && await members.CountAsync() > ManyMembers;
            if (disablesFirst)
            {
                return await OrganizationEditor.UpdateAsync(tx, actor, access.Organization, new() { Enabled = false });
            }

            await OrganizationEditor.DeleteAsync(tx, actor, access.Organization);
            return null;
        });
        return changed.Problem ?? (disablesFirst ? await DeleteAsync(actor, changed.Value.Id.ToString()) : null);
    }

    private static IQueryable<Organization> Search(IQueryable<Organization> organizations, string prefix)
    {
        var end = Names.EndOfPrefix(prefix);
        return prefix.Length == 0 ? organizations : organizations.Where(row =>
            (row.Slug.CompareTo(prefix) >= 0 && row.Slug.CompareTo(end) < 0)
            || (row.NormalizedName.CompareTo(prefix) >= 0 && row.NormalizedName.CompareTo(end) < 0));
    }

    /// <summary>
    /// APIs may authorize by the slug or by an attribute, such as a plan, so a member cannot change those. A field that is written back
    /// as it was read is no change.
    /// </summary>
    private static Problem? CheckMemberChanges(OrganizationAccess access, OrganizationChanges changes)
    {
        var row = access.Organization;
        var attributes = changes.Attributes.IsSet ? UserAttributes.Store(changes.Attributes.Value) : row.Attributes;
        var changesMore = changes.Slug.Or(row.Slug) != row.Slug
            || changes.Enabled.Or(row.Enabled) != row.Enabled
            || attributes.Problem is not null
            || attributes.Value != row.Attributes;
        return access.Member is not null && changesMore
            ? Permission.Denied("Only an administrator of the server can change an organization's slug, enabled or attributes.")
            : null;
    }

    private Problem? CountStricterPolicy(OrganizationAccess access, OrganizationChanges changes) =>
        access is { Member: not null, Organization: var row }
        && ((!row.RequireMfa && changes.RequireMfa.Or(false)) || (!row.RequireSso && changes.RequireSso.Or(false)))
            ? limits.CountStricterPolicy(access.Id)
            : null;

    private Task<Result<OrganizationView>> ChangeAsync(
        Actor actor, string organization, IReadOnlyCollection<string>? versions,
        Func<LockedTransaction, OrganizationAccess, Task<Problem?>> change) =>
        database.WriteLockedOrRollBackAsync<OrganizationView>(async tx =>
        {
            var access = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgSettings);
            var problem = access.Problem
                ?? RowVersion.Check(access.Value.Organization.ConcurrencyStamp, versions)
                ?? await change(tx, access.Value);
            return problem is null ? OrganizationView.Of(access.Value.Organization) : problem;
        });
}
