using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Flows.Diagnostics;
using AuthServer.Organizations;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class OrganizationModel(OrganizationAdministration organizations, ClientReferences clients) : OrganizationPage
{
    [BindProperty]
    public OrganizationForm Form { get; set; } = new();

    /// <summary>The machine clients from the settings that name this organization by its slug. Other clients store its id.</summary>
    public string[] ClientsBySlug { get; private set; } = [];

    public List<ActionLink> ActionLinks() => Denial is not null ? [] :
    [
        Current.Enabled ? new("Disable", $"{Home}/confirm/disable", IsDestructive: true) : new("Enable", $"{Home}/confirm/enable"),
        new("Delete", $"{Home}/confirm/delete", IsDestructive: true),
    ];

    public void OnGet()
    {
        Form = OrganizationForm.Of(Current);
        Version = Current.Version;
    }

    public async Task<IActionResult> OnPostAsync()
    {
        var updated = await Form.Read(Current).ThenAsync(changes => organizations.UpdateAsync(Actor, Key, changes, Versions));
        return updated.Problem is { } problem ? Show(problem) : GoTo(Home, "saved");
    }

    protected override async Task<Problem?> LoadAsync()
    {
        var problem = await base.LoadAsync();
        ClientsBySlug = problem is null ? await clients.FindInOrganizationAsync(Current.Slug) : [];
        return problem;
    }
}
