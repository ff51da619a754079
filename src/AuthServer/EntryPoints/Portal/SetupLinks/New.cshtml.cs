using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.SetupLinks;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.SetupLinks;

internal sealed class NewSetupLinkModel(SetupLinkAdministration links, TimeProvider clock) : PortalPage
{
    /// <summary>Its type keeps the sum within the calendar. The operation checks the limit.</summary>
    [FromForm]
    public short Days { get; set; } = SetupLinkAdministration.DefaultDays;

    public SetupLinkView? Created { get; private set; }

    protected override bool MakesSecret => true;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync() =>
        Show(await links.CreateAsync(Actor, Key, new(clock.GetUtcNow().AddDays(Days))), link => Created = link);
}
