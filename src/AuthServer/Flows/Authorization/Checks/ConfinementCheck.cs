using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;

namespace AuthServer.Flows.Authorization.Checks;

/// <summary>
/// A session that came through an organization's own provider works only while its user is a member, and opens no other organization. An
/// application that knows no organizations would show all of the person's data, so it opens only for an account that the organization
/// manages.
/// </summary>
internal sealed class ConfinementCheck(Database database) : IAccessCheck
{
    public async ValueTask<AccessRefusal?> CheckAsync(AccessRequest request)
    {
        if (request is not { User: { } user, Confinement: { } confinement } || request.Organization.Id == confinement.OrganizationId)
        {
            return null;
        }

        var own = await database.ReadAsync(db => OrganizationSelector.ReadAsync(db, user.Id, confinement.OrganizationId.ToString()));
        var problem = own.Refusal ?? request switch
        {
            { Organization.Id: not null } => SsoConfinement.OtherOrganization,
            { Organization.Refusal: { } refusal } => refusal,
            { Client: not null } when !confinement.ManagesAccount => SsoConfinement.OtherApplication,
            _ => null,
        };
        return problem is null ? null : new(problem);
    }
}
