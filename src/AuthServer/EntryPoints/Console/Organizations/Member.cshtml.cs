using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Organizations.Members;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class MemberModel(MemberAdministration members) : OrganizationPage
{
    [FromRoute]
    public Guid UserId { get; set; }

    [FromForm]
    public string?[] Roles { get; set; } = [];

    public MemberView Member { get; private set; } = null!;

    public List<ActionLink> ActionLinks() =>
        Denial is null ? [new("Remove", $"{Home}/confirm/remove-member/{UserId}", IsDestructive: true)] : [];

    public void OnGet()
    {
        Roles = Member.Roles;
        Version = Member.Version;
    }

    public async Task<IActionResult> OnPostAsync() =>
        (await members.PutAsync(Actor, Key, UserId, new(FormText.Items(Roles)), Versions)).Problem is { } problem
            ? Show(problem)
            : GoTo($"{Home}/members/{UserId}", "saved");

    protected override async Task<Problem?> LoadAsync() =>
        await base.LoadAsync() ?? Keep(await members.GetAsync(Actor, Key, UserId), member => Member = member);
}
