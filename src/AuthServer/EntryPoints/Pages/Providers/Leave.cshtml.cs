using AuthServer.EntryPoints.Pages.Site;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.WebUtilities;

namespace AuthServer.EntryPoints.Pages.Providers;

/// <summary>Goes to a provider. It is a link and no form, so that <c>provider=</c> can redirect to it.</summary>
internal sealed class LeaveModel(ExternalSignIn externalSignIn) : AnonymousPage
{
    public async Task<IActionResult> OnGetAsync([FromRoute] string provider)
    {
        // Someone who is signed in here is being asked to prove that anew, and so is one whose application says so.
        var asked = QueryHelpers.ParseQuery(ReturnUrl?.Split('?', 2).ElementAtOrDefault(1));
        var anew = (await TargetAsync()).BrowserSessionId is not null
            || asked.ContainsKey("max_age") || asked.GetValueOrDefault("prompt").ToString().Split(' ').Contains("login");
        var problem = await externalSignIn.LeaveAsync(HttpContext, provider, new(ReturnUrl, NeedsSecondFactor), anew);
        return problem is null ? new EmptyResult() : ContinueSignIn(problem);
    }
}
