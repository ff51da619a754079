using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.SetupLinks;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class NewSetupLinkModel(SetupLinkAdministration links) : OrganizationPage
{
    public SetupLinkView? Created { get; private set; }

    protected override string[] Needs => [Permission.OrganizationsWrite];

    protected override bool MakesSecret => true;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync() => Show(await links.CreateAsync(Actor, Key, new()), link => Created = link);
}
