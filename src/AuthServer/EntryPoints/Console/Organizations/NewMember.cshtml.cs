using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class NewMemberModel(MemberAdministration members) : OrganizationPage
{
    [FromForm(Name = "user")]
    public string? UserName { get; set; }

    [FromForm]
    public string?[] Roles { get; set; } = [];

    protected override string[] Needs => [Permission.OrganizationsWrite, Permission.UsersRead];

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync() =>
        await members.AddAsync(Actor, Key, UserName ?? "", FormText.Items(Roles)) is { } problem
            ? Show(problem)
            : GoTo($"{Home}/members", "member-added");
}
