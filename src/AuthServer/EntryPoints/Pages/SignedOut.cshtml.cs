using AuthServer.EntryPoints.Pages.Site;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

internal sealed class SignedOutModel : SitePage
{
    /// <summary>It must not tell someone who is signed in that they are not.</summary>
    public async Task<IActionResult> OnGetAsync() => await FindSignedInUserAsync() is null ? Page() : GoTo("/account");
}
