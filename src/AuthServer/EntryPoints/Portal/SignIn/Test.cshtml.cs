using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Flows.TestSignIns;
using AuthServer.Organizations.Providers;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.SignIn;

/// <summary>POST begins a test sign-in, and GET shows the latest result in this browser.</summary>
internal sealed class ProviderTestModel(OrganizationProviderAdministration providers, TestSignIn test) : PortalPage
{
    [FromRoute]
    public string Id { get; set; } = "";

    public OrganizationProviderView Provider { get; private set; } = null!;

    public TestSignInResult? Result { get; private set; }

    /// <summary>The form leads to the provider, which may redirect anywhere.</summary>
    protected override bool LeadsToApplication => true;

    public async Task<IActionResult> OnGetAsync() =>
        Show(await test.FindResultAsync(HttpContext, Actor, Key, Id), found => Result = found);

    public async Task<IActionResult> OnPostAsync()
    {
        var address = await test.BeginAsync(HttpContext, Actor, Key, Id);
        return address.Problem is { } problem ? Show(problem) : Redirect(address.Value);
    }

    protected override async Task<Problem?> LoadAsync() => Keep(await providers.GetAsync(Actor, Key, Id), found => Provider = found);
}
