using AuthServer.Accounts.Connectors;
using AuthServer.Accounts.Connectors.Ldap;
using AuthServer.Accounts.Roles;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Provisioning;

/// <summary>The fields of a role that a provider can set. Permissions are not among them.</summary>
internal sealed record GroupChanges
{
    public Optional<string> Name { get; init; }

    public Optional<string?> ExternalId { get; init; }

    public MemberChanges Members { get; } = new();
}

/// <summary>What provisioning may do to roles. Each rule looks at the role as it is now, not as it was created.</summary>
internal sealed class RoleProvisioning(Database database, LdapSettings? ldap = null)
{
    public static readonly Problem NotFound = Problem.NotFound("There is no such group among those that provisioning manages.");

    private static readonly Problem HeldByOthers =
        Problem.Conflict("Users that provisioning does not manage hold this role, so only an administrator can delete it.");

    public Task<Result<ProvisionedRole>> CreateAsync(Actor actor, GroupChanges group) =>
        database.WriteLockedOrRollBackAsync(tx => CreateAsync(tx, actor, group));

    public Task<Result<ProvisionedRole>> UpdateAsync(Actor actor, Guid id, IReadOnlyCollection<string>? versions, GroupChanges changes) =>
        ChangeAsync(id, versions, async (tx, link) =>
            await RenameAsync(tx, actor, link, changes.Name.Or(link.Role.Name!))
            ?? SetExternalId(tx, actor, link, changes.ExternalId.Or(link.ExternalId))
            ?? await RoleMembers.ChangeAsync(tx, actor, link, changes.Members));

    public async Task<Problem?> DeleteAsync(Actor actor, Guid id, IReadOnlyCollection<string>? versions) =>
        (await ChangeAsync(id, versions, async (tx, link) =>
        {
            var others = tx.Db.UserRoles.Where(held => held.RoleId == id && !tx.Db.ProvisionedUsers.Any(own => own.UserId == held.UserId));
            return await CheckNameAsync(tx, link.Role)
                ?? (await others.AnyAsync() ? HeldByOthers : await RoleEditor.DeleteAsync(tx, actor, link.Role));
        })).Problem;

    private async Task<Result<ProvisionedRole>> CreateAsync(LockedTransaction tx, Actor actor, GroupChanges group)
    {
        var created = await RoleEditor.CreateAsync(tx, actor, new() { Name = group.Name });
        if ((created.Problem ?? await CheckNameAsync(tx, created.Value)) is { } refused)
        {
            return refused;
        }

        var link = new ProvisionedRole { RoleId = created.Value.Id, Role = created.Value, CreatedAt = tx.Now, ModifiedAt = tx.Now };
        link.ExternalId = group.ExternalId.Value;
        tx.Db.ProvisionedRoles.Add(link);
        var problem = ProvisioningLinks.CheckExternalId(link.ExternalId) ?? await RoleMembers.ChangeAsync(tx, actor, link, group.Members);
        return problem is null ? link : problem;
    }

    private async Task<Problem?> RenameAsync(LockedTransaction tx, Actor actor, ProvisionedRole link, string name)
    {
        if (name.Trim() == link.Role.Name)
        {
            return null;
        }

        link.ModifiedAt = tx.Now;
        return await CheckNameAsync(tx, link.Role)
            ?? await RoleEditor.UpdateAsync(tx, actor, link.Role, new() { Name = name })
            ?? await CheckNameAsync(tx, link.Role);
    }

    private static Problem? SetExternalId(LockedTransaction tx, Actor actor, ProvisionedRole link, string? externalId)
    {
        if (externalId != link.ExternalId)
        {
            var detail = ChangeDescription.Describe(link.Role.Name, FieldChange.Of("externalId", link.ExternalId, externalId));
            link.ExternalId = externalId;
            link.ModifiedAt = tx.Now;
            link.Version = RowVersion.New();
            tx.Audit(actor, new("role.updated") { Detail = detail });
        }

        return ProvisioningLinks.CheckExternalId(externalId);
    }

    /// <summary>
    /// Checks whether provisioning may give a role this name, or take it away. Clients and directory groups refer to roles by name, even to
    /// roles that do not exist yet, so either change would alter their rights.
    /// </summary>
    private async Task<Problem?> CheckNameAsync(LockedTransaction tx, Role role)
    {
        if (role.Permissions.Any(Permission.IsForManagement))
        {
            return Permission.Denied("This role holds management permissions, so only an administrator can rename or delete it.");
        }

        var lists = await tx.Db.Clients.Select(client => client.Roles).ToListAsync();
        lists.AddRange(await tx.Db.Clients.Select(client => client.AllowedRoles).ToListAsync());
        var mapped = await tx.Db.ServerProviders().Select(provider => provider.Groups).ToListAsync();
        lists.AddRange(mapped.Append(ldap?.Groups ?? []).Select(GroupMapping.RoleNamesOf));
        return lists.SelectMany(names => names).Any(name => Names.Normalize(name) == role.NormalizedName)
            ? Permission.Denied($"A client, a provider or an LDAP group relies on the name \"{role.Name}\". "
                + "Only an administrator can create, rename or delete that role.")
            : null;
    }

    private Task<Result<ProvisionedRole>> ChangeAsync(
        Guid id, IReadOnlyCollection<string>? versions, Func<LockedTransaction, ProvisionedRole, Task<Problem?>> change) =>
        database.WriteLockedOrRollBackAsync<ProvisionedRole>(async tx =>
        {
            var link = await tx.Db.ProvisionedRoles.AsTracking().Include(row => row.Role).SingleOrDefaultAsync(row => row.RoleId == id);
            if (link is null)
            {
                return NotFound;
            }

            var problem = RowVersion.Check(ProvisioningLinks.VersionOf(link), versions) ?? await change(tx, link);
            return problem is null ? link : problem;
        });
}
