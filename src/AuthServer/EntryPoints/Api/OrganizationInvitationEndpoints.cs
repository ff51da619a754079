using AuthServer.Organizations.Invitations;
using AuthServer.ServiceDefaults;

namespace AuthServer.EntryPoints.Api;

internal static class OrganizationInvitationEndpoints
{
    public static void MapOrganizationInvitations(this RouteGroupBuilder group)
    {
        group.MapGet("", async (ApiCall call, string org, [AsParameters] PageQuery page, OrganizationInvitations invitations) =>
                call.Ok(await invitations.ListAsync(call.Actor, org, page)))
            .RefuseUnknownParameters()
            .WithSummary("List an organization's pending invitations");
        group.MapPost("", async (ApiCall call, string org, NewInvitation fields, OrganizationInvitations invitations) =>
                call.Ok(await invitations.InviteAsync(call.Actor, org, fields)))
            .WithSummary("Invite an e-mail address to an organization, which voids an earlier invitation to it");
        group.MapGet("/{id:guid}", async (ApiCall call, string org, Guid id, OrganizationInvitations invitations) =>
                call.Ok(await invitations.GetAsync(call.Actor, org, id)))
            .WithSummary("Read an invitation");
        group.MapDelete("/{id:guid}", async (ApiCall call, string org, Guid id, OrganizationInvitations invitations) =>
                ApiCall.Done(await invitations.RevokeAsync(call.Actor, org, id)))
            .WithSummary("Revoke an invitation");
    }
}
