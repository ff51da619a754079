using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Domains;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;
using Quartz;

namespace AuthServer.Organizations.Provisioning;

/// <summary>
/// Gives members the roles of their groups. A change only marks the members concerned, and their roles follow in short transactions, so
/// that one customer's large group does not keep all other writers waiting. The job finishes what a stopped node has left.
/// </summary>
internal sealed class GroupRoleSync(Database database) : IJob
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(10);

    private const int BatchSize = 100;

    public async ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken) =>
        await RunForAllAsync(cancellationToken);

    public async Task RunForAllAsync(CancellationToken stopping)
    {
        foreach (var id in await database.ReadAsync(db => Outdated(db).Select(member => member.OrganizationId).Distinct().ToListAsync()))
        {
            await RunAsync(Actor.Server, id, stopping);
        }
    }

    /// <summary>Returns when no member of the organization has outdated roles.</summary>
    public async Task RunAsync(Actor actor, Guid organizationId, CancellationToken stopping = default)
    {
        while (!stopping.IsCancellationRequested
            && await database.ReadAsync(db => Outdated(db).AnyAsync(member => member.OrganizationId == organizationId)))
        {
            await database.WriteLockedAsync(async tx =>
            {
                if (await tx.Db.Organizations.SingleOrDefaultAsync(row => row.Id == organizationId) is { } organization)
                {
                    await SyncBatchAsync(new(tx, actor, organization));
                }
            });
        }
    }

    private static IQueryable<ProvisionedMember> Outdated(AuthDbContext db) =>
        db.ProvisionedMembers.Where(member => member.HasOutdatedRoles);

    private static async Task SyncBatchAsync(ProvisioningChange change)
    {
        var (tx, actor, organization) = change;
        var batch = await Outdated(tx.Db).AsTracking().Where(member => member.OrganizationId == organization.Id)
            .OrderBy(member => member.HasOutdatedRoles).Take(BatchSize).ToListAsync();
        var roles = await GroupRoles.OfAsync(tx.Db, batch.ConvertAll(member => member.Id));
        var userIds = batch.Select(member => member.UserId).OfType<Guid>().ToList();
        var users = await tx.Db.Users.Where(user => userIds.Contains(user.Id)).ToDictionaryAsync(user => user.Id);
        var memberships = await tx.Db.Memberships.AsTracking().Include(membership => membership.Roles)
            .Where(membership => membership.OrganizationId == organization.Id && userIds.Contains(membership.UserId))
            .ToDictionaryAsync(membership => membership.UserId);
        foreach (var member in batch)
        {
            member.HasOutdatedRoles = false;
            if (member is { Active: true, UserId: { } id } && memberships.TryGetValue(id, out var membership))
            {
                await MembershipEditor.SetGivenRolesAsync(
                    tx, actor, organization, users[id], membership, RoleSources.Provisioning, roles[member.Id]);
            }
            else if (member is { Active: true, UserId: null } && await tx.Db.IsAtDomainOfAsync(member.Address, organization.Id))
            {
                // The address may have been confirmed. If the user cannot be admitted, the client's next change of them learns why.
                _ = await ProvisionedAccounts.AdmitAsync(change, member);
            }
        }

        change.NameOrganizationInAudit();
    }
}
