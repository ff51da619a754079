using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Guard.Errors;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Parts;

/// <param name="Notice">The one of the <see cref="Notices"/> that is shown after the action.</param>
internal sealed record Confirmation(string Title, string Consequence, string Button, string Notice, Func<Task<Problem?>> Act)
{
    public bool IsHarmless { get; init; }

    /// <summary>A further consequence, which holds in this case and is easy to overlook.</summary>
    public string? Warning { get; init; }

    /// <summary>The page to go to after the action. By default it is the page that linked here.</summary>
    public string? Next { get; init; }
}

/// <summary>Asks for confirmation before an action. GET shows the question, and POST carries out the action.</summary>
internal abstract class ConfirmationPage : ConsolePage
{
    [FromRoute]
    public string? Operation { get; set; }

    public Confirmation Confirmation { get; private set; } = null!;

    /// <summary>The page that links to this one.</summary>
    public abstract string Back { get; }

    protected static Problem NoSuchOperation => RequestProblems.NothingHere;

    protected sealed override bool OnlyChanges => true;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync() =>
        await Confirmation.Act() is { } problem ? Show(problem) : GoTo(Confirmation.Next ?? Back, Confirmation.Notice);

    protected sealed override async Task<Problem?> LoadAsync() => Keep(await AskAsync(), loaded => Confirmation = loaded);

    protected abstract Task<Result<Confirmation>> AskAsync();

    /// <summary>
    /// Puts the record's version into the form. On POST the posted version is kept, so that a change in between is detected.
    /// </summary>
    protected void AskAbout(IVersioned subject) => Version = HttpMethods.IsPost(Request.Method) ? Version : subject.Version;
}
