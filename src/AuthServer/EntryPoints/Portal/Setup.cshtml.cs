using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Organizations.SetupLinks;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal;

/// <summary>
/// Where a setup link leads. A request with a secret is redirected, so that no page has the secret in its address or passes it on as a
/// referrer.
/// </summary>
internal sealed class SetupModel(SetupLinkHolders holders, SetupLinkCookie cookie, WriteLimits limits) : AnonymousPage
{
    public bool WasClosed => Request.Query.ContainsKey("closed");

    public async Task<IActionResult> OnGetAsync(string? token)
    {
        if (token is null)
        {
            return Page();
        }

        if (await holders.FindAsync(token, Source) is not { Link: var link } holder)
        {
            return GoTo(Onward("/setup"));
        }

        if (!cookie.Has(HttpContext, link.Id))
        {
            if (limits.CountForUser(LimitedWrite.SignIns, link.Id, sessionId: null, clientId: null) is { } limited)
            {
                return Fail(limited);
            }

            await holders.RecordOpeningAsync(holder);
        }

        cookie.Add(HttpContext, new(link.Id, link.OrganizationId, holder.Organization.Slug));
        return GoTo($"/organizations/{link.OrganizationId}");
    }
}
