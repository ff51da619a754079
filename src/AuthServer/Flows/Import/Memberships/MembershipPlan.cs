using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations;
using AuthServer.Organizations.Members;
using AuthServer.Organizations.Roles;
using AuthServer.Storage;
using AuthServer.Storage.Writing;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Import.Memberships;

/// <summary>The organizations and organization roles that an import's new users join, and the writing of those memberships.</summary>
internal sealed class MembershipPlan(OrganizationMatcher organizations, OrganizationRoleMatcher roles, Findings findings)
{
    private static readonly Problem Changed = Problem.Conflict(
        "An organization or one of its roles was changed while the file was being imported. Nothing was written: import it again.");

    private readonly Dictionary<Organization, int> _members = [];
    private readonly HashSet<OrganizationRole> _granted = [];

    public int Count { get; private set; }

    public bool CreatesOrganizations => _members.Keys.Any(organizations.IsNew);

    public List<OrganizationRole> NewRoles => [.. _granted.Where(roles.IsNew)];

    public void Add(Candidate candidate)
    {
        foreach (var (organization, held) in candidate.Memberships)
        {
            Add(organization, members: 1);
            foreach (var role in held.Where(_granted.Add).Where(roles.IsNew))
            {
                findings.List("New organization roles, which have no permissions", role.Id);
            }
        }
    }

    public void Add(Organization organization, int members)
    {
        var isFirst = _members.TryAdd(organization, 0);
        if (isFirst && organizations.IsNew(organization))
        {
            findings.CountNewOrganization(organization.Slug);
        }
        else if (isFirst)
        {
            findings.List("Organizations that are already here, and gain members", organization.Slug);
        }

        _members[organization] += members;
        Count += members;
    }

    /// <summary>The members are new users, who have no tokens to revoke.</summary>
    public async Task<Problem?> WriteAsync(Transaction tx, Actor actor, StagingDatabase staging)
    {
        if (_members.Count == 0)
        {
            return null;
        }

        await tx.Db.LockSharedAsync(OrganizationRevocation.DeletionLock);
        if (await HasChangedAsync(tx.Db))
        {
            return Changed;
        }

        NewRoles.ForEach(role => OrganizationRoleAdministration.AddImported(tx, actor, role));
        foreach (var organization in _members.Keys.Where(organizations.IsNew))
        {
            OrganizationEditor.Add(tx, actor, organization);
        }

        await tx.Db.SaveChangesAsync();
        await tx.InsertManyAsync(staging.Memberships(tx.Now), Count);
        await tx.InsertManyAsync(staging.MembershipRoles(), _granted.Count == 0 ? 0 : Count);
        foreach (var (organization, members) in _members.Where(joined => joined.Value > 0))
        {
            var detail = $"{organization.Slug}. members: {members}";
            tx.Audit(actor, new AuditEvent("organization.members_imported") { OrganizationId = organization.Id, Detail = detail });
        }

        return null;
    }

    private async Task<bool> HasChangedAsync(AuthDbContext db)
    {
        var joined = _members.Keys.Where(organization => !organizations.IsNew(organization)).ToList();
        var ids = joined.ConvertAll(organization => organization.Id);
        var stamps = await db.Organizations.Where(row => EF.Parameter(ids).Contains(row.Id))
            .Select(row => new { row.Id, row.ConcurrencyStamp })
            .ToDictionaryAsync(row => row.Id, row => row.ConcurrencyStamp);
        var current = await db.AllOrganizationRolesAsync();
        return joined.Exists(organization => stamps.GetValueOrDefault(organization.Id) != organization.ConcurrencyStamp)
            || _granted.Except(NewRoles).Any(role => !current.Exists(stored => stored.ConcurrencyStamp == role.ConcurrencyStamp))
            || current.Named(NewRoles.Select(role => role.Id)).Count > 0;
    }
}
