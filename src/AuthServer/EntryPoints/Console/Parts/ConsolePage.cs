using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Mechanisms.Permissions;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>
/// A page of the console. The operations check permissions themselves: the checks here only keep a person from seeing
/// a page or a form that is of no use to them.
/// </summary>
[KeptSecrets]
internal abstract class ConsolePage : SignedInPage
{
    private static readonly Problem NoManager =
        Permission.Denied("The console is for people who manage this server. Ask an administrator for a role that allows it.");

    /// <summary>The stamp of what the form showed, so that a change that somebody made since is not overwritten.</summary>
    [FromForm]
    public string? Version { get; set; }

    /// <summary>This page's address without its query.</summary>
    public string Here => Request.PathBase + Request.Path;

    /// <summary>With the query, for a form whose page the query is part of.</summary>
    public string HereWithQuery => Here + Request.QueryString;

    /// <summary>Why the visitor may not change what this page is about. The page then offers no change.</summary>
    public Problem? Denial { get; protected set; }

    /// <summary>Whether the page has nothing to show but a change, and so is closed by a <see cref="Denial"/>.</summary>
    protected virtual bool OnlyChanges => false;

    /// <summary>A form without a stamp matches none.</summary>
    protected string[] Versions => [Version ?? ""];

    /// <summary>What this page needs beyond the permission of its <see cref="Section"/>.</summary>
    protected virtual string[] Needs => [];

    /// <summary>Whether its form makes a token or a secret, and so must not work twice.</summary>
    protected virtual bool MakesSecret => false;

    public bool May(string permission) => Actor.Rights.Holds(permission);

    /// <summary>Someone who can only read there needs no reason for each page that they cannot change.</summary>
    public bool MayWriteIn(Section section) => section.Needs is { } read && May(Permission.ToWrite(read));

    protected sealed override async Task<IActionResult?> AdmitAsync()
    {
        if (await base.AdmitAsync() is { } signIn)
        {
            return signIn;
        }

        var problem = CheckPermissions() ?? (FormRows.IsFromOlderForm(ModelState) ? AntiforgerySessionBinding.Stale : await LoadAsync());
        problem ??= OnlyChanges ? Denial : null;
        if (problem is null && MakesSecret && HttpMethods.IsPost(Request.Method))
        {
            problem = await SpentForms.SpendAsync(HttpContext);
        }

        if (problem is { Status: StatusCodes.Status404NotFound or StatusCodes.Status403Forbidden } && problem != NoManager)
        {
            var section = Section.Of(Request.Path) is { Needs: { } needs } own && May(needs) ? own : Section.All[0];
            HttpContext.Features.Set(new ErrorPageLink(section.Path, $"Back to {section.Name}"));
        }

        return problem is null ? null : Fail(problem);
    }

    /// <summary>Reads what the page shows, before any handler. A problem is answered with the error page.</summary>
    protected virtual Task<Problem?> LoadAsync() => Task.FromResult<Problem?>(null);

    /// <summary>Hands on the value of a result, or gives its problem.</summary>
    protected static Problem? Keep<T>(Result<T> result, Action<T> keep)
    {
        if (result.Problem is null)
        {
            keep(result.Value);
        }

        return result.Problem;
    }

    /// <summary>Shows this page with the value of the result, or with its problem.</summary>
    protected IActionResult Show<T>(Result<T> result, Action<T> keep) => Keep(result, keep) is { } problem ? Show(problem) : Page();

    private Problem? CheckPermissions() => Actor.Rights.Permissions.Any(Permission.IsForManagement)
        ? Needs.Prepend(Section.Of(Request.Path).Needs).OfType<string>().Select(Actor.Lacks).FirstOrDefault(lack => lack is not null)
        : NoManager;
}
