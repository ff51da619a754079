using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Roles;

/// <summary>The operations on roles, each with its permission check.</summary>
internal sealed class RoleAdministration(Database database)
{
    public async Task<Result<Page<RoleView>>> ListAsync(Actor actor, PageRequest page)
    {
        if ((actor.Lacks(Permission.RolesRead) ?? page.Check()) is { } problem)
        {
            return problem;
        }

        var prefix = Names.Normalize(page.Search ?? "");
        var after = page.After() ?? "";
        var roles = await database.ReadAsync(db => page.TakeAsync(
            db.Roles.Where(role => role.NormalizedName!.StartsWith(prefix) && role.NormalizedName.CompareTo(after) > 0)
                .OrderBy(role => role.NormalizedName),
            role => role.NormalizedName!));
        return roles.Map(RoleView.Of);
    }

    public async Task<Result<RoleView>> GetAsync(Actor actor, Guid id) =>
        actor.Lacks(Permission.RolesRead) is { } problem ? problem
        : await database.ReadAsync(db => db.Roles.SingleOrDefaultAsync(role => role.Id == id)) is { } found ? RoleView.Of(found)
        : RoleEditor.NotFound;

    public async Task<Result<RoleView>> CreateAsync(Actor actor, RoleChanges fields) =>
        actor.Lacks(Permission.RolesWrite) ?? await database.WriteLockedOrRollBackAsync<RoleView>(async tx =>
        {
            var created = await RoleEditor.CreateAsync(tx, actor, fields);
            var problem = created.Problem
                ?? actor.CannotGrant(RightsOf(created.Value.Permissions))
                ?? CheckDelegation(actor, before: null, created.Value);
            return problem is null ? RoleView.Of(created.Value) : problem;
        });

    public Task<Result<RoleView>> UpdateAsync(Actor actor, Guid id, RoleChanges changes, IReadOnlyCollection<string>? versions = null) =>
        ControlAsync(actor, id, versions, async (tx, role) =>
        {
            var before = RoleView.Of(role);
            // An API may check for a role by name, so renaming a role gives its holders a role that they did not have.
            return await RoleEditor.UpdateAsync(tx, actor, role, changes)
                ?? actor.CannotGrant(RightsOf(role.Permissions) with { Roles = role.Name == before.Name ? [] : [role.Name!] })
                ?? CheckDelegation(actor, before, role);
        });

    public async Task<Problem?> DeleteAsync(Actor actor, Guid id, IReadOnlyCollection<string>? versions = null) =>
        (await ControlAsync(actor, id, versions, (tx, role) => RoleEditor.DeleteAsync(tx, actor, role))).Problem;

    /// <summary>Why the actor may neither change nor delete this role, if so.</summary>
    public static Problem? CannotChange(Actor actor, RoleView role) =>
        actor.Lacks(Permission.RolesWrite) ?? actor.CannotControl(RightsOf(role.Permissions), "role");

    /// <summary>The names of the delegable roles that the actor can give to a user without holding them, up to the limit.</summary>
    /// <param name="held">The names of that user's roles.</param>
    public Task<string[]> ListDelegableAsync(Actor actor, string[] held, int limit) => database.ReadAsync<string[]>(async db =>
    {
        if (actor.Lacks(Permission.UsersWrite) is not null || (await db.Roles.NamedAsync(held)).Exists(Rights.IsForManagement))
        {
            return [];
        }

        // A node of release 1.1.0 does not know <c>Delegable</c>, and may have added management permissions to a delegable role.
        var marked = await db.Roles.Where(role => role.Delegable).OrderBy(role => role.NormalizedName).Take(limit).ToListAsync();
        return [.. marked.Where(role => !Rights.IsForManagement(role)).Select(role => role.Name!)];
    });

    private static Rights RightsOf(string[] permissions) => Rights.None with { Permissions = permissions };

    /// <summary>
    /// Prevents privilege escalation. Everyone who can change users can assign a delegable role, and an API may authorize by its name. The
    /// same holds for a permission that is added to a delegable role.
    /// </summary>
    private static Problem? CheckDelegation(Actor actor, RoleView? before, Role after)
    {
        var isWidened = after.Delegable && after.Permissions.Except(before?.Permissions ?? []).Any();
        return (isWidened || after.Delegable != (before?.Delegable ?? false)) && !actor.Rights.Holds(Permission.All)
            ? Permission.Denied("Only someone who holds every permission may decide that a role is delegable, or add to such a role.")
            : null;
    }

    private async Task<Result<RoleView>> ControlAsync(
        Actor actor, Guid id, IReadOnlyCollection<string>? versions, Func<LockedTransaction, Role, Task<Problem?>> change) =>
        actor.Lacks(Permission.RolesWrite) ?? await database.WriteLockedOrRollBackAsync<RoleView>(async tx =>
        {
            if (await tx.Db.Roles.AsTracking().SingleOrDefaultAsync(row => row.Id == id) is not { } role)
            {
                return RoleEditor.NotFound;
            }

            var problem = CannotChange(actor, RoleView.Of(role))
                ?? RowVersion.Check(role.ConcurrencyStamp, versions)
                ?? await change(tx, role);
            return problem is null ? RoleView.Of(role) : problem;
        });
}
