using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Invitations;
using AuthServer.Organizations.Members;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Invitations;

internal sealed class NewInvitationModel(OrganizationInvitations invitations, MemberAdministration members) : PortalPage
{
    [FromForm]
    public string? Email { get; set; }

    [FromForm]
    public string?[] Roles { get; set; } = [];

    public List<MemberRoleView> Offered { get; private set; } = [];

    /// <summary>Set when this server sends no mail, so that the member must pass the link on.</summary>
    public OrganizationInvitationView? Unsent { get; private set; }

    protected override bool MakesSecret => true;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync()
    {
        var invited = await invitations.InviteAsync(Actor, Key, new(Email, FormText.Items(Roles)));
        return invited is { Problem: null, Value.Sent: true }
            ? GoTo($"{Home}/invitations", "portal-invited")
            : Show(invited, invitation => Unsent = invitation);
    }

    protected override async Task<Problem?> LoadAsync() => Keep(await members.ListRolesAsync(Actor, Key), roles => Offered = roles);
}
