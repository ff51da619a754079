using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Domains;
using AuthServer.Storage;

namespace AuthServer.Organizations.Policies;

internal static class Confinements
{
    /// <param name="user">With their roles loaded.</param>
    /// <param name="ssoOrganizationId">From the session, or from the sign-in that will start it.</param>
    public static async ValueTask<SsoConfinement?> ReadConfinementAsync(this Database database, User user, Guid? ssoOrganizationId) =>
        ssoOrganizationId is { } id ? new(id, await database.ReadAsync(db => db.IsManagedByAsync(user, id))) : null;
}
