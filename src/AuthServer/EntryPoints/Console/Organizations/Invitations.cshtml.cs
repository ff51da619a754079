using AuthServer.Organizations.Invitations;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class OrganizationInvitationsModel(OrganizationInvitations invitations) : OrganizationPage
{
    [FromQuery]
    public string? Search { get; set; }

    public Page<OrganizationInvitationView> Found { get; private set; } = new([], null);

    public async Task<IActionResult> OnGetAsync(string? cursor) =>
        Show(await invitations.ListAsync(Actor, Key, new(Search, Cursor: cursor)), page => Found = page);
}
