using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Flows.Diagnostics;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console;

/// <summary>Inspects a token. It is posted in the form's body, so that it is in no URL, and the response does not repeat it.</summary>
internal sealed class TokenModel(TokenExplainer explainer) : ConsolePage
{
    [BindProperty]
    public string? Audience { get; set; }

    public TokenExplanation? Explanation { get; private set; }

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync([FromForm] string? token) =>
        Show(await explainer.ExplainAsync(Actor, token, Audience), explanation => Explanation = explanation);
}
