using AuthServer.Accounts.Provisioning;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;

namespace AuthServer.Organizations.Provisioning;

/// <summary>The operations on an organization's provisioning tokens, for administrators and members with <c>org:provisioning</c>.</summary>
internal sealed class OrganizationProvisioningTokens(Database database)
{
    public const int MaxTokens = 10;

    public Task<Result<Page<ProvisioningTokenView>>> ListAsync(Actor actor, string organization, PageRequest page) =>
        database.ReadAsync(async db => await (await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgProvisioning))
            .ThenAsync(access => TokensOf(access).ListAsync(db, page)));

    public Task<Result<ProvisioningTokenView>> GetAsync(Actor actor, string organization, Guid id) =>
        database.ReadAsync(async db => await (await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgProvisioning))
            .ThenAsync(access => TokensOf(access).GetAsync(db, id)));

    /// <summary>A token can put anyone into any group, so a member must hold all that the groups give.</summary>
    public Task<Result<ProvisioningTokenView>> CreateAsync(Actor actor, string organization, NewProvisioningToken request) =>
        database.WriteLockedOrRollBackAsync<ProvisioningTokenView>(async tx =>
        {
            var access = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgProvisioning);
            if (access.Problem is { } denied)
            {
                return denied;
            }

            var given = (await tx.Db.AllOrganizationRolesAsync()).Named(await GroupRoles.MappedAsync(tx.Db, access.Value.Id));
            return access.Value.CannotGrant(given) is null
                ? await TokensOf(access.Value).CreateAsync(tx, actor, request)
                : Permission.Denied("A group gives a role that holds more than you do, so you cannot create a token.");
        });

    public Task<Problem?> RevokeAsync(Actor actor, string organization, Guid id) => database.WriteLockedOrRollBackAsync(async tx =>
    {
        var access = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgProvisioning);
        return access.Problem ?? await TokensOf(access.Value).RevokeAsync(tx, actor, id);
    });

    private static ProvisioningTokenEditor TokensOf(OrganizationAccess access) => new(access.Organization, MaxTokens);
}
