using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Providers;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.SignIn;

internal sealed class ProvidersModel(OrganizationProviderAdministration providers) : PortalPage
{
    public List<OrganizationProviderView> Providers { get; private set; } = [];

    public bool HasRoom => Providers.Count < OrganizationProviderAdministration.MaxPerOrganization;

    public async Task<IActionResult> OnGetAsync() => Show(await providers.ListAsync(Actor, Key), listed => Providers = listed);
}
