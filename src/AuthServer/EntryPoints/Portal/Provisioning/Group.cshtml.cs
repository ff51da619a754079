using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Members;
using AuthServer.Organizations.Provisioning;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Provisioning;

internal sealed class GroupModel(GroupAdministration groups) : PortalPage
{
    [FromRoute]
    public Guid Id { get; set; }

    [FromForm]
    public string?[] Roles { get; set; } = [];

    public GroupView Group { get; private set; } = null!;

    public List<MemberRoleView> Offered { get; private set; } = [];

    public bool MayChange => Offered.TrueForAll(role => role.Grantable || !Group.Roles.Contains(role.Name));

    public void OnGet() => (Roles, Version) = (Group.Roles, Group.Version);

    public async Task<IActionResult> OnPostAsync() =>
        (await groups.SetRolesAsync(Actor, Key, Id, new() { Roles = FormText.Items(Roles) }, Versions)).Problem is { } problem
            ? Show(problem)
            : GoTo($"{Home}/provisioning", "saved");

    protected override async Task<Problem?> LoadAsync() => Keep(await groups.GetAsync(Actor, Key, Id), group => Group = group)
        ?? Keep(await groups.ListRolesAsync(Actor, Key), roles => Offered = roles);
}
