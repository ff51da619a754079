using AuthServer.Accounts.Roles;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Provisioning;

/// <param name="Linked">Whether provisioning manages this user or role.</param>
internal sealed record LinkView(bool Linked, string? ExternalId);

/// <summary>
/// Puts users and roles under the control of provisioning, and takes them out again. Both need every permission. Linking gives the provider
/// control of their rights, and unlinking means that the provider can no longer deactivate them.
/// </summary>
internal sealed class LinkAdministration(Database database)
{
    private static readonly Problem OwnedByDirectory = new(409, "directory_user", "The LDAP directory already manages this user.");

    public async Task<Result<LinkView>> GetUserAsync(Actor actor, Guid id) =>
        actor.Lacks(Permission.ProvisioningRead) ?? await database.ReadAsync<Result<LinkView>>(async db =>
            await db.ProvisionedUsers.SingleOrDefaultAsync(row => row.UserId == id) is { } link ? new LinkView(true, link.ExternalId)
            : await db.Users.AnyAsync(user => user.Id == id) ? new LinkView(false, null)
            : UserEditor.NotFound);

    public async Task<Result<LinkView>> GetRoleAsync(Actor actor, Guid id) =>
        actor.Lacks(Permission.ProvisioningRead) ?? await database.ReadAsync<Result<LinkView>>(async db =>
            await db.ProvisionedRoles.SingleOrDefaultAsync(row => row.RoleId == id) is { } link ? new LinkView(true, link.ExternalId)
            : await db.Roles.AnyAsync(role => role.Id == id) ? new LinkView(false, null)
            : RoleEditor.NotFound);

    public Task<Problem?> LinkUserAsync(Actor actor, Guid id) => ChangeUserAsync(actor, id, async (tx, user) =>
    {
        if (user.HasExternalProfile())
        {
            return OwnedByDirectory;
        }

        if (!await tx.Db.ProvisionedUsers.AnyAsync(link => link.UserId == id))
        {
            tx.Db.ProvisionedUsers.Add(new ProvisionedUser { UserId = id });
            tx.Audit(actor, AuditEvent.Of("user.linked", user));
            await tx.Db.SaveChangesAsync();
            await ProvisioningLinks.NoteChangeAsync(tx, user, user.Roles);
        }

        return null;
    });

    /// <summary>The account stays. The attributes that only the provider knew are dropped.</summary>
    public Task<Problem?> UnlinkUserAsync(Actor actor, Guid id) => ChangeUserAsync(actor, id, async (tx, user) =>
    {
        await ProvisioningLinks.NoteChangeAsync(tx, user, user.Roles);
        if (await tx.Db.ProvisionedUsers.Where(link => link.UserId == id).ExecuteDeleteAsync() > 0)
        {
            tx.Audit(actor, AuditEvent.Of("user.unlinked", user));
        }

        return null;
    });

    public Task<Problem?> LinkRoleAsync(Actor actor, Guid id) => ChangeRoleAsync(actor, id, async (tx, role) =>
    {
        if (!await tx.Db.ProvisionedRoles.AnyAsync(link => link.RoleId == id))
        {
            tx.Db.ProvisionedRoles.Add(new ProvisionedRole { RoleId = id, CreatedAt = tx.Now, ModifiedAt = tx.Now });
            tx.Audit(actor, new("role.linked") { Detail = role.Name });
        }
    });

    public Task<Problem?> UnlinkRoleAsync(Actor actor, Guid id) => ChangeRoleAsync(actor, id, async (tx, role) =>
    {
        if (await tx.Db.ProvisionedRoles.Where(link => link.RoleId == id).ExecuteDeleteAsync() > 0)
        {
            tx.Audit(actor, new("role.unlinked") { Detail = role.Name });
        }
    });

    private static Problem? CannotLink(Actor actor) => actor.Lacks(Permission.ProvisioningWrite) ?? actor.Lacks(Permission.All);

    private async Task<Problem?> ChangeUserAsync(Actor actor, Guid id, Func<LockedTransaction, User, Task<Problem?>> change) =>
        CannotLink(actor) ?? await database.WriteLockedOrRollBackAsync(async tx =>
            await UserEditor.LoadAsync(tx, id) is { } user ? await change(tx, user) : UserEditor.NotFound);

    private async Task<Problem?> ChangeRoleAsync(Actor actor, Guid id, Func<LockedTransaction, Role, Task> change) =>
        CannotLink(actor) ?? await database.WriteLockedOrRollBackAsync(async tx =>
        {
            if (await tx.Db.Roles.SingleOrDefaultAsync(row => row.Id == id) is not { } role)
            {
                return RoleEditor.NotFound;
            }

            await change(tx, role);
            return null;
        });
}
