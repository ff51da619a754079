using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Invitations;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Portal.Invitations;

internal sealed class InvitationListModel(OrganizationInvitations invitations) : PortalListPage<OrganizationInvitationView>
{
    protected override Task<Result<Page<OrganizationInvitationView>>> ListAsync(PageRequest page) =>
        invitations.ListAsync(Actor, Key, page);
}
