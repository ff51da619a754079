using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Domains;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Domains;

internal sealed class DomainModel(DomainAdministration domains) : PortalPage
{
    [FromRoute]
    public string Name { get; set; } = "";

    public DomainView Domain { get; private set; } = null!;

    /// <summary>What DNS has in place of the record. Null unless a lookup has just missed it.</summary>
    public string[]? Found { get; private set; }

    private string Path => $"{Home}/domains/{Domain.Name}";

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync([FromForm] bool autoJoin)
    {
        var updated = await domains.UpdateAsync(Actor, Key, Name, new() { AutoJoin = autoJoin }, Versions);
        return updated.Problem is { } problem ? Show(problem) : GoTo(Path, "saved");
    }

    public async Task<IActionResult> OnPostVerifyAsync()
    {
        switch ((await domains.VerifyAsync(Actor, Key, Name)).Problem)
        {
            case null:
                return GoTo(Path, "domain-verified");
            case { Code: DomainProof.RecordNotFound } missed:
                Found = (string[])missed.Extensions!["found"];
                return Page();
            case { Status: StatusCodes.Status503ServiceUnavailable } unanswered:
                return Show(unanswered with { Detail = "DNS gave no answer for this domain. Try again in a few minutes." });
            case var problem:
                return Show(problem);
        }
    }

    protected override async Task<Problem?> LoadAsync() => Keep(await domains.GetAsync(Actor, Key, Name), found => Domain = found);
}
