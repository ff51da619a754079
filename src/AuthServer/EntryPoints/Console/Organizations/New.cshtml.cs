using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class NewOrganizationModel(OrganizationAdministration organizations) : ConsolePage
{
    [BindProperty]
    public OrganizationForm Form { get; set; } = new();

    protected override string[] Needs => [Permission.OrganizationsWrite];

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync()
    {
        var created = await Form.Read(null).ThenAsync(fields => organizations.CreateAsync(Actor, fields));
        return created.Problem is { } problem ? Show(problem) : GoTo($"/console/organizations/{created.Value.Id}", "created");
    }
}
