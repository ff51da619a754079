using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Organizations.Members;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Account;

internal sealed class LeaveOrganizationModel(UserMemberships memberships) : SignedInPage
{
    private const string List = "/account/organizations";

    [FromRoute]
    public Guid Id { get; set; }

    public MembershipView Membership { get; private set; } = null!;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync() => await memberships.LeaveAsync(Actor, Id.ToString()) switch
    {
        // A 404 means that the membership has just ended in another way, which counts as success.
        null or { Status: 404 } => GoTo(List, "organization-left"),
        { Status: 409 } => Show(Problem.Conflict("You are this organization's last owner. Give another member the role owner first.")),
        var problem => Fail(problem),
    };

    protected override async Task<IActionResult?> AdmitAsync()
    {
        if (await base.AdmitAsync() is { } toSignIn)
        {
            return toSignIn;
        }

        var own = await memberships.ListEnabledAsync(SignedInUser.User.Id, Actor.Confinement);
        if (own.Find(membership => membership.Id == Id) is not { } found)
        {
            // Back, or another tab, leads here after leaving.
            return GoTo(List, "organization-gone");
        }

        Membership = found;
        return null;
    }
}
