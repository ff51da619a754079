using AuthServer.Organizations.Domains;
using AuthServer.Organizations.Providers;
using AuthServer.Organizations.SetupLinks;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class OrganizationSignInModel(
    SetupLinkAdministration links, DomainAdministration domains, OrganizationProviderAdministration providers) : OrganizationPage
{
    /// <summary>The domain to add.</summary>
    [FromForm]
    public string? Name { get; set; }

    public SetupLinkView[] Links { get; private set; } = [];

    public List<DomainView> Domains { get; private set; } = [];

    public List<OrganizationProviderView> Providers { get; private set; } = [];

    public IActionResult OnGet() => Page();

    /// <summary>Also verifies a domain that the customer has added, and could not prove.</summary>
    public async Task<IActionResult> OnPostAsync()
    {
        var verified = Domains.Exists(domain => domain.Name == DomainRules.Normalize(Name))
            ? await domains.UpdateAsync(Actor, Key, Name!, new() { Verified = true })
            : await domains.AddAsync(Actor, Key, new(Name, Verified: true));
        return verified.Problem is { } problem ? Show(problem) : GoTo($"{Home}/sign-in", "domain-verified");
    }

    protected override async Task<Problem?> LoadAsync() =>
        await base.LoadAsync()
        ?? Keep(await links.ListAsync(Actor, Key), page => Links = [.. page.Items])
        ?? Keep(await domains.ListAsync(Actor, Key), listed => Domains = listed)
        ?? Keep(await providers.ListAsync(Actor, Key), listed => Providers = listed);
}
