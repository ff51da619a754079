using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Domains;

/// <summary>The operations on an organization's domains, for the server's administrators and for members with <c>org:sso</c>.</summary>
internal sealed class DomainAdministration(Database database, DomainProof proof)
{
    private static readonly Problem NotFound = Problem.NotFound("There is no such domain.");

    /// <summary>All of them, in the order of their names.</summary>
    public Task<Result<List<DomainView>>> ListAsync(Actor actor, string organization) => database.ReadAsync(async db =>
    {
        var access = await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgSso);
        return await access.ThenAsync<List<DomainView>>(async open =>
            (await db.OrganizationDomains.Where(row => row.OrganizationId == open.Id).OrderBy(row => row.Name).ToListAsync())
            .ConvertAll(DomainView.Of));
    });

    public Task<Result<DomainView>> GetAsync(Actor actor, string organization, string name) => database.ReadAsync(async db =>
    {
        var access = await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgSso);
        return (await access.ThenAsync(open => FindAsync(db.OrganizationDomains, open, name))).Map(DomainView.Of);
    });

    public Task<Result<DomainView>> AddAsync(Actor actor, string organization, NewDomain fields) =>
        database.WriteLockedOrRollBackAsync<DomainView>(async tx =>
        {
            var access = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgSso);
            var name = DomainRules.Check(fields.Name);
            if ((access.Problem ?? name.Problem) is { } invalid)
            {
                return invalid;
            }

            var added = await DomainEditor.AddAsync(tx, access.Value, name.Value, fields.AutoJoin);
            var problem = added.Problem ?? await SetVerifiedAsync(tx, access.Value, added.Value, fields.Verified);
            return problem is null ? DomainView.Of(added.Value) : problem;
        });

    public Task<Result<DomainView>> UpdateAsync(
        Actor actor, string organization, string name, DomainChanges changes, IReadOnlyCollection<string>? versions = null) =>
        ChangeAsync(actor, organization, name, versions, async (tx, access, domain) =>
        {
            DomainEditor.SetAutoJoin(tx, access, domain, changes.AutoJoin.Or(domain.AutoJoin));
            return changes.Verified.IsSet ? await SetVerifiedAsync(tx, access, domain, changes.Verified.Value) : null;
        });

    /// <summary>Looks the TXT record up, unless the domain is verified already.</summary>
    public async Task<Result<DomainView>> VerifyAsync(Actor actor, string organization, string name)
    {
        // It is opened as for a change, so that someone who may only read cannot cause a lookup.
        var claim = await database.WriteLockedOrRollBackAsync<OrganizationDomain>(async tx =>
        {
            var access = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgSso);
            return await access.ThenAsync(open => FindAsync(tx.Db.OrganizationDomains, open, name));
        });
        if (claim.Problem is not null || claim.Value.VerifiedName is not null)
        {
            return claim.Map(DomainView.Of);
        }

        // The claim may have been removed and made again during the lookup, and then needs another record.
        return await proof.CheckAsync(claim.Value) ?? await ChangeAsync(actor, organization, name, null, async (tx, access, domain) =>
            domain.Challenge == claim.Value.Challenge ? await DomainEditor.MarkVerifiedAsync(tx, access, domain, proof: "dns") : NotFound);
    }

    public async Task<Problem?> RemoveAsync(Actor actor, string organization, string name, IReadOnlyCollection<string>? versions = null)
    {
        var removed = await ChangeAsync(actor, organization, name, versions, async (tx, access, domain) =>
        {
            await DomainEditor.RemoveAsync(tx, access, domain);
            return null;
        });
        return removed.Problem;
    }

    private static async Task<Problem?> SetVerifiedAsync(
        LockedTransaction tx, OrganizationAccess access, OrganizationDomain domain, bool verified) => verified switch
        {
            _ when verified == (domain.VerifiedName is not null) => null,
            false => Problem.Invalid("verified", "A domain stays verified until it is removed."),
            _ when access.Member is not null =>
                Permission.Denied("Only an administrator of the server can mark a domain as verified. Publish its TXT record instead."),
            _ => await DomainEditor.MarkVerifiedAsync(tx, access, domain, proof: "administrator"),
        };

    private static async Task<Result<OrganizationDomain>> FindAsync(
        IQueryable<OrganizationDomain> domains, OrganizationAccess access, string typed)
    {
        var name = DomainRules.Normalize(typed) ?? "";
        var found = await domains.SingleOrDefaultAsync(row => row.OrganizationId == access.Id && row.Name == name);
        return found is null ? NotFound : found;
    }

    private Task<Result<DomainView>> ChangeAsync(
        Actor actor, string organization, string name, IReadOnlyCollection<string>? versions,
        Func<LockedTransaction, OrganizationAccess, OrganizationDomain, Task<Problem?>> change) =>
        database.WriteLockedOrRollBackAsync<DomainView>(async tx =>
        {
            var access = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgSso);
            var domain = await access.ThenAsync(open => FindAsync(tx.Db.OrganizationDomains.AsTracking(), open, name));
            var problem = domain.Problem
                ?? RowVersion.Check(domain.Value.ConcurrencyStamp, versions)
                ?? await change(tx, access.Value, domain.Value);
            return problem is null ? DomainView.Of(domain.Value) : problem;
        });
}
