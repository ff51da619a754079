using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Users;

internal sealed class UserOrganizationsModel(UserMemberships memberships) : UserPage
{
    public List<MembershipView> Memberships { get; private set; } = [];

    public HashSet<Guid> EnabledIds { get; private set; } = [];

    protected override string[] Needs => [Permission.OrganizationsRead];

    public async Task<IActionResult> OnGetAsync()
    {
        EnabledIds = [.. (await memberships.ListEnabledAsync(Id, confinement: null)).Select(membership => membership.Id)];
        return Show(await memberships.ListAsync(Actor, Id), found => Memberships = found);
    }
}
