using AuthServer.EntryPoints.Console.Parts;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Parts;

/// <summary>Asks before an action, with the partial <c>_Confirmation</c>. GET shows the question, and POST acts.</summary>
internal abstract class PortalConfirmationPage : PortalPage
{
    public Confirmation Confirmation { get; private set; } = null!;

    /// <summary>The path of the page that links to this one.</summary>
    public virtual string Back => $"{Home}/{Section.Path}";

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync() =>
        await Confirmation.Act() is { } problem ? Show(problem) : GoTo(Confirmation.Next ?? Back, Confirmation.Notice);

    protected sealed override async Task<Problem?> LoadAsync() => Keep(await AskAsync(), loaded => Confirmation = loaded);

    /// <summary>The question's texts must be translated already.</summary>
    protected abstract Task<Result<Confirmation>> AskAsync();
}
