using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal;

internal sealed class PoliciesModel(OrganizationAdministration organizations, SetupProgress progress) : PortalPage
{
    [FromForm]
    public string? Name { get; set; }

    [FromForm]
    public bool RequireMfa { get; set; }

    [FromForm]
    public bool RequireSso { get; set; }

    /// <summary>Why single sign-on cannot be required yet, with the section where that is mended.</summary>
    public (string Reason, PortalSection Section)? Obstacle { get; private set; }

    public void OnGet() => (Name, RequireMfa, RequireSso, Version) =
        (Organization.Name, Organization.RequireMfa, Organization.RequireSso, Organization.ConcurrencyStamp);

    public async Task<IActionResult> OnPostAsync()
    {
        var changes = IsRecovery
            ? new OrganizationChanges { RequireSso = RequireSso }
            : new OrganizationChanges { Name = Name ?? "", RequireMfa = RequireMfa, RequireSso = RequireSso };
        var updated = await organizations.UpdateAsync(Actor, Key, changes, Versions);
        return updated.Problem is { } problem ? Show(problem) : GoTo($"{Home}/policies", "saved");
    }

    protected override async Task<Problem?> LoadAsync()
    {
        Obstacle = Organization.RequireSso ? null : await progress.ReadAsync(Actor.Organization!) switch
        {
            { Domains: not SetupState.Done } => (Texts["You can switch this on once a domain is verified."], PortalSection.Domains),
            { SignIn: not SetupState.Done } => (Texts["You can switch this on once a test sign-in has succeeded."], PortalSection.SignIn),
            _ => null,
        };
        return null;
    }
}
