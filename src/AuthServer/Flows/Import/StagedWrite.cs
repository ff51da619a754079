using AuthServer.Accounts.Roles;
using AuthServer.Flows.Import.Memberships;
using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using AuthServer.Storage.Writing;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Import;

/// <summary>
/// The one transaction of an import. It does not take the lock of the change log: new users have no tokens to revoke, and
/// the unique keys catch a name that was taken meanwhile.
/// </summary>
internal sealed class StagedWrite(
    StagingDatabase staging, RoleMatcher roles, MembershipPlan memberships, ImportReport report, ImportOptions options,
    CancellationToken cancellation)
{
    private static readonly Problem RoleChanged =
        Problem.Conflict("A role was changed while the file was being imported. Nothing was written: import it again.");

    public async Task<Result<ImportReport>> CommitAsync(Database database, Actor actor, TimeProvider clock)
    {
        staging.Sort();
        var granted = staging.GrantedRoles();
        var created = roles.Planned.FindAll(role => granted.Contains(role.Id));
        var checkedStamps = roles.Existing.Where(role => granted.Contains(role.Id)).Select(role => role.ConcurrencyStamp).ToList();

        var start = clock.GetTimestamp();
        var written = await database.WriteOrRollBackAsync<ImportReport>(async tx =>
        {
            await tx.InsertManyAsync(Watched(staging.Users(), from: 0), report.New);
            await tx.InsertManyAsync(Watched(staging.Names(), from: 0.5), 2 * report.New);
            await tx.InsertManyAsync(staging.Links(tx.Now), staging.LinkCount);

            // Check that the roles have not changed since the actor was allowed to grant them. This comes last, because granting a role
            // locks its row.
            if (checkedStamps.Except(await tx.Db.Roles.Select(role => role.ConcurrencyStamp).ToListAsync()).Any())
            {
                return RoleChanged;
            }

            tx.Db.Roles.AddRange(created);
            await tx.Db.SaveChangesAsync();
            await tx.InsertManyAsync(staging.Grants(), granted.Count == 0 ? 0 : report.New);
            if (await memberships.WriteAsync(tx, actor, staging) is { } changed)
            {
                return changed;
            }

            tx.Audit(actor, new AuditEvent("users.imported") { Detail = Describe(granted, created) });
            return report;
        });
        if (written.Problem is null && created.Count + memberships.NewRoles.Count > 0)
        {
            // This has a transaction of its own, so that the long one above never holds the lock of the change log.
            await database.WriteLockedAsync(tx =>
            {
                created.ForEach(role => RoleEditor.AnnounceNew(tx, role));
                memberships.NewRoles.ForEach(role => tx.Append(ChangeKind.OrganizationRoles, role.Id));
                return Task.CompletedTask;
            });
        }

        options.OnProgress?.Invoke(ImportStep.Writing, 1);
        return written.Map(done => done with { WriteTime = clock.GetElapsedTime(start) });
    }

    private string Describe(HashSet<Guid> granted, List<Role> created)
    {
        var names = roles.Existing.Concat(created).Where(role => granted.Contains(role.Id)).Select(role => role.Name);
        return $"{report.Format}. created: {report.New}, existing: {report.Existing}, left out: {report.LeftOut}, "
            + $"invalid: {report.Invalid}, new roles: {created.Count}, roles: [{string.Join(' ', names)}]"
            + (memberships.Count > 0 ? $", memberships: {memberships.Count}" : "");
    }

    /// <summary>Reports progress through one half of the write. A user has up to two names.</summary>
    private IEnumerable<T> Watched<T>(IEnumerable<T> rows, double from)
    {
        var total = (from == 0 ? 1.0 : 2.0) * report.New;
        foreach (var (index, row) in rows.Index())
        {
            if (index % 1000 == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                options.OnProgress?.Invoke(ImportStep.Writing, from + (index / total / 2));
            }

            yield return row;
        }
    }
}
