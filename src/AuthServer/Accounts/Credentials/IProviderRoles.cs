using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Accounts.Credentials;

/// <summary>The organization roles that the groups of an organization's providers have given. A higher layer keeps them.</summary>
internal interface IProviderRoles
{
    /// <summary>Roles that the member also holds for another reason stay.</summary>
    Task TakeBackAsync(LockedTransaction tx, Actor actor, Guid organizationId, User user);
}
