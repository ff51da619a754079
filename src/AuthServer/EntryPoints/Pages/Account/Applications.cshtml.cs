using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.Authorization;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Account;

internal sealed class ApplicationsModel(Consents consents) : SignedInPage
{
    public List<ConsentView> Allowed { get; private set; } = [];

    public async Task OnGetAsync() => Allowed = await consents.ListAsync(Actor);

    public async Task<IActionResult> OnPostAsync(string? clientId) =>
        // A 404 means that another tab has already withdrawn the consent, which counts as success.
        await consents.WithdrawAsync(Actor, clientId) is { Status: not 404 } problem
            ? Fail(problem)
            : GoTo("/account/applications", "access-withdrawn");
}
