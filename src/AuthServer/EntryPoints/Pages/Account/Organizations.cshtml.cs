using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Organizations.Members;

namespace AuthServer.EntryPoints.Pages.Account;

internal sealed class OrganizationsModel(UserMemberships memberships) : SignedInPage
{
    public List<MembershipView> Memberships { get; private set; } = [];

    public async Task OnGetAsync() => Memberships = await memberships.ListEnabledAsync(SignedInUser.User.Id);
}
