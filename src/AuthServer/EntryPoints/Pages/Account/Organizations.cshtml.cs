using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Organizations;
using AuthServer.Organizations.Members;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Account;

internal sealed class OrganizationsModel(UserMemberships memberships, OrganizationSelfService selfService) : SignedInPage
{
    public List<MembershipView> Memberships { get; private set; } = [];

    /// <summary>The roles that open the portal.</summary>
    public HashSet<string> ManagingRoles { get; private set; } = [];

    public NewOwnOrganization? Typed { get; private set; }

    public async Task OnGetAsync()
    {
        Memberships = await memberships.ListEnabledAsync(SignedInUser.User.Id, Actor.Confinement);
        ManagingRoles = await memberships.ListManagingRolesAsync();
    }

    public async Task<IActionResult> OnPostAsync(string? name, string? slug)
    {
        Typed = new(slug, name ?? "");
        if ((await selfService.CreateAsync(Actor, Typed)).Problem is not { } problem)
        {
            return GoTo("/account/organizations", "organization-created");
        }

        await OnGetAsync();
        return Show(problem);
    }
}
