using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Provisioning;

/// <summary>One change by an organization's provisioning, under the lock of the change log.</summary>
internal sealed record ProvisioningChange(LockedTransaction Tx, Actor Actor, Organization Organization)
{
    public AuthDbContext Db => Tx.Db;

    public void Audit(string kind, params IReadOnlyList<FieldChange> fields) =>
        Tx.Audit(Actor, new(kind) { OrganizationId = Organization.Id, Detail = ChangeDescription.Describe(Organization.Slug, fields) });

    /// <summary>Call it last. The entries about accounts are written by code that knows of no organization.</summary>
    public void NameOrganizationInAudit() => Tx.Audited.ForEach(entry => entry.OrganizationId ??= Organization.Id);
}

/// <summary>Every write of an organization's SCIM client passes through here, which limits their rate.</summary>
internal sealed class ProvisioningWrites(Database database, WriteLimits limits)
{
    /// <param name="actor">An organization's provisioning token.</param>
    /// <param name="cost">How many changes it counts as.</param>
    public async Task<Result<T>> RunAsync<T>(Actor actor, Func<ProvisioningChange, Task<Result<T>>> work, int cost = 1)
    {
        var id = actor.Organization!.Organization.Id;
        return limits.CountProvisioning(id, cost) ?? await database.WriteLockedOrRollBackAsync<T>(async tx =>
        {
            // The organization may have been disabled while this request waited for the lock.
            if (await tx.Db.Organizations.SingleOrDefaultAsync(row => row.Id == id && row.Enabled) is not { } organization)
            {
                return TokenProblems.Revoked;
            }

            var change = new ProvisioningChange(tx, actor, organization);
            var result = await work(change);
            change.NameOrganizationInAudit();
            return result;
        });
    }
}
