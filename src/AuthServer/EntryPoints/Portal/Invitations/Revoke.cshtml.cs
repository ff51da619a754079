using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Invitations;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Invitations;

internal sealed class RevokeInvitationModel(OrganizationInvitations invitations) : PortalConfirmationPage
{
    [FromRoute]
    public Guid Id { get; set; }

    protected override async Task<Result<Confirmation>> AskAsync() => (await invitations.GetAsync(Actor, Key, Id)).Map(invitation =>
        new Confirmation(
            Texts["Revoke this invitation?"],
            Texts["The link for {0} stops working at once.", invitation.Email],
            Texts["Revoke"],
            "portal-invitation-revoked",
            () => invitations.RevokeAsync(Actor, Key, Id)));
}
