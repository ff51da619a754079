using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Domains;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Domains;

internal sealed class DomainsModel(DomainAdministration domains) : PortalPage
{
    [FromForm]
    public string? Name { get; set; }

    public List<DomainView> Domains { get; private set; } = [];

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync()
    {
        var added = await domains.AddAsync(Actor, Key, new(Name));
        return added.Problem is { } problem ? Show(problem) : GoTo($"{Home}/domains/{added.Value.Name}");
    }

    protected override async Task<Problem?> LoadAsync() => Keep(await domains.ListAsync(Actor, Key), listed => Domains = listed);
}
