using AuthServer.Accounts.Credentials;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Providers;

/// <summary>A role does not record which provider gave it, so those of another provider go too, until the member's next sign-in.</summary>
internal sealed class ProviderRoles : IProviderRoles
{
    public async Task TakeBackAsync(LockedTransaction tx, Actor actor, Guid organizationId, User user)
    {
        if (await MembershipEditor.LoadAsync(tx, organizationId, user.Id) is { } membership)
        {
            var organization = await tx.Db.Organizations.SingleAsync(row => row.Id == organizationId);
            await MembershipEditor.SetGivenRolesAsync(tx, actor, organization, user, membership, RoleSources.Provider, given: []);
        }
    }
}
