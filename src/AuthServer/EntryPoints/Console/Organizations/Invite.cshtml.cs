using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Invitations;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class InviteMemberModel(OrganizationInvitations invitations) : OrganizationPage
{
    [FromForm]
    public string? Email { get; set; }

    [FromForm]
    public string?[] Roles { get; set; } = [];

    public UnsentInvitation? Unsent { get; private set; }

    protected override string[] Needs => [Permission.OrganizationsWrite];

    protected override bool MakesSecret => true;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync()
    {
        var invited = await invitations.InviteAsync(Actor, Key, new(Email, FormText.Items(Roles)));
        if (invited.Problem is { } problem)
        {
            return Show(problem);
        }

        var (invitation, list) = (invited.Value, $"{Home}/invitations");
        Unsent = invitation.Sent ? null : new(invitation.Email, invitation.Link, invitation.ExpiresAt, list);
        return Unsent is null ? GoTo(list, "invited") : Page();
    }
}
