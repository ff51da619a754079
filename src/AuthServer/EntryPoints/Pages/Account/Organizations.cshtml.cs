using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Organizations.Members;

namespace AuthServer.EntryPoints.Pages.Account;

internal sealed class OrganizationsModel(UserMemberships memberships) : SignedInPage
{
    public List<MembershipView> Memberships { get; private set; } = [];

    /// <summary>The roles that open the portal.</summary>
    public HashSet<string> ManagingRoles { get; private set; } = [];

    public async Task OnGetAsync()
    {
        Memberships = await memberships.ListEnabledAsync(SignedInUser.User.Id, Actor.Confinement);
        ManagingRoles = await memberships.ListManagingRolesAsync();
    }
}
