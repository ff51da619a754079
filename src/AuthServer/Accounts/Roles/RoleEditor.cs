using AuthServer.Access.Clients;
using AuthServer.Accounts.Connectors.Providers;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Roles;

/// <summary>Changes a role together with all that follows from it, as <see cref="UserEditor"/> does for users.</summary>
internal static class RoleEditor
{
    public const int MaxNameLength = 128;
    public const int MaxPermissions = 100;

    public static readonly Problem NotFound = Problem.NotFound("There is no such role.");

    private static readonly Problem BuiltIn = Problem.Conflict("The role admin is built in: it keeps its name and holds every permission.");

    public static async Task<Result<Role>> CreateAsync(LockedTransaction tx, Actor actor, RoleChanges fields)
    {
        var role = new Role { Id = Guid.CreateVersion7(tx.Now), ConcurrencyStamp = RowVersion.New() };
        if (await ApplyAsync(tx, role, fields) is { } problem)
        {
            return problem;
        }

        tx.Db.Roles.Add(role);
        AnnounceNew(tx, role);
        tx.Audit(actor, new("role.created") { Detail = tx.Db.DescribeFields(role, role.Name) });
        return role;
    }

    /// <summary>
    /// A client in the settings may be waiting for a new role. An entry of the kind Role would go into the revocation feed, so this
    /// uses another kind.
    /// </summary>
    public static void AnnounceNew(LockedTransaction tx, Role role) => tx.Append(ChangeKind.ClientDetails, $"role:{role.Name}");

    /// <summary>Tokens that carry the role are revoked. Their sessions live on, and a refresh gives the new rights.</summary>
    public static async Task<Problem?> UpdateAsync(LockedTransaction tx, Actor actor, Role role, RoleChanges changes)
    {
        var oldName = role.Name!;
        if (await ApplyAsync(tx, role, changes) is { } problem)
        {
            return problem;
        }

        var changed = tx.Db.ChangedProperties(role);
        if (oldName == Role.Admin && changed.Exists(property => property != nameof(Role.RequireMfa)))
        {
            return BuiltIn;
        }

        if (changed.Count > 0)
        {
            tx.Audit(actor, new("role.updated") { Detail = tx.Db.DescribeChanges(role, changed, oldName) });
            role.ConcurrencyStamp = RowVersion.New();
        }

        // No token carries <c>Delegable</c>, so a change of that alone revokes nothing.
        if (changed.Exists(property => property != nameof(Role.Delegable)))
        {
            tx.Append(ChangeKind.Role, oldName);
        }

        if (role.Name != oldName)
        {
            await ClientEditor.ReplaceRoleAsync(tx, actor, oldName, role.Name);
            await ProviderAdministration.ReplaceRoleAsync(tx, actor, oldName, role.Name);
        }

        return null;
    }

    public static async Task<Problem?> DeleteAsync(LockedTransaction tx, Actor actor, Role role)
    {
        if (role.Name == Role.Admin)
        {
            return BuiltIn;
        }

        tx.AllowLongStatements();
        tx.Db.Roles.Remove(role);
        tx.Audit(actor, new("role.deleted") { Detail = tx.Db.DescribeFields(role, role.Name) });
        tx.Append(ChangeKind.Role, role.Name!);
        await ClientEditor.ReplaceRoleAsync(tx, actor, role.Name!, null);
        await ProviderAdministration.ReplaceRoleAsync(tx, actor, role.Name!, null);
        return null;
    }

    public static Problem? CheckName(string name) =>
        !Names.Fits(name, MaxNameLength) || Names.Normalize(name).Length is 0 or > Names.MaxLength
            ? Problem.Invalid("name", $"A role's name has 1 to {MaxNameLength} printable characters.")
            : null;

    public static Problem? CheckPermissions(string[] permissions) =>
        permissions.Length > MaxPermissions || !permissions.All(Permission.IsWellFormed)
            ? Problem.Invalid(
                "permissions",
                $"List at most {MaxPermissions} permissions, each like heroes:export, heroes:* or *, in ASCII with no spaces.")
            : null;

    private static async Task<Problem?> ApplyAsync(LockedTransaction tx, Role role, RoleChanges changes)
    {
        var name = changes.Name.Or(role.Name!)?.Trim() ?? "";
        var permissions = changes.Permissions.Or(role.Permissions) ?? [];
        var normalized = Names.Normalize(name);
        if ((CheckName(name) ?? CheckPermissions(permissions)) is { } problem)
        {
            return problem;
        }

        // Prevents privilege escalation. Otherwise a help desk could create an account with more management rights than its own.
        var delegable = changes.Delegable.Or(role.Delegable);
        if (delegable && permissions.FirstOrDefault(Permission.IsForManagement) is { } management)
        {
            return Problem.Invalid("delegable", $"A delegable role cannot hold a permission on this server, such as {management}.");
        }

        if (await tx.Db.Roles.AnyAsync(other => other.NormalizedName == normalized && other.Id != role.Id))
        {
            return Problem.Conflict($"There is already a role \"{name}\".").For("name");
        }

        role.Name = name;
        role.NormalizedName = normalized;
        role.Permissions = [.. permissions.Distinct()];
        role.RequireMfa = changes.RequireMfa.Or(role.RequireMfa);
        role.Delegable = delegable;
        return null;
    }
}
