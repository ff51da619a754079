using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Members;

internal sealed class EditMemberModel(MemberAdministration members) : PortalPage
{
    [FromRoute]
    public Guid UserId { get; set; }

    [FromForm]
    public string?[] Roles { get; set; } = [];

    public MemberView Member { get; private set; } = null!;

    public List<MemberRoleView> Offered { get; private set; } = [];

    public bool MayChange => Offered.TrueForAll(role => role.Grantable || !Member.Roles.Contains(role.Name));

    public void OnGet() => (Roles, Version) = (Member.Roles, Member.Version);

    public async Task<IActionResult> OnPostAsync()
    {
        var chosen = FormText.Items(Roles);
        if ((await members.PutAsync(Actor, Key, UserId, new(chosen), Versions)).Problem is { } problem)
        {
            return Show(problem);
        }

        var keepsThisSection = UserId != Actor.UserId || Offered.Where(role => chosen.Contains(role.Name))
            .SelectMany(role => role.Permissions)
            .Any(held => PermissionPattern.Covers(held, Permission.OrgMembers));
        return GoTo(keepsThisSection ? $"{Home}/members" : "/account/organizations", "saved");
    }

    protected override async Task<Problem?> LoadAsync() => Keep(await members.GetAsync(Actor, Key, UserId), member => Member = member)
        ?? Keep(await members.ListRolesAsync(Actor, Key), roles => Offered = roles);
}
