using AuthServer.Accounts.Provisioning;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.EntryPoints.Scim;
using AuthServer.Mechanisms.Settings;
using AuthServer.Organizations.Provisioning;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Provisioning;

internal sealed class NewTokenModel(OrganizationProvisioningTokens tokens, Issuer issuer) : PortalPage
{
    [FromForm]
    public string? Name { get; set; }

    public ProvisioningTokenView? Created { get; private set; }

    public string BaseUrl => issuer.AddressOf(ScimSetup.Root);

    protected override bool MakesSecret => true;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync() => Show(await tokens.CreateAsync(Actor, Key, new(Name)), token => Created = token);
}
