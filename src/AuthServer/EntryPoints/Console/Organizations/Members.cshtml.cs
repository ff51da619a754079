using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class OrganizationMembersModel(MemberAdministration members) : OrganizationPage
{
    [FromQuery]
    public string? Search { get; set; }

    [FromQuery]
    public string? Role { get; set; }

    public Page<MemberView> Found { get; private set; } = new([], null);

    public async Task<IActionResult> OnGetAsync(string? cursor) =>
        Show(await members.ListAsync(Actor, Key, new(Search, Cursor: cursor), Role), page => Found = page);
}
