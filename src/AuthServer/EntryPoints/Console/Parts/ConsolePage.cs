using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Mechanisms.Permissions;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>
/// A page of the console. The operations check permissions themselves: the checks here only keep a person from seeing
/// a page or a form that is of no use to them.
/// </summary>
[PreserveSecrets]
internal abstract class ConsolePage : SignedInPage
{
    private const int MaxClientsNamed = 10;

    private static readonly Problem NoManager =
        Permission.Denied("The console is for people who manage this server. Ask an administrator for a role that allows it.");

    /// <summary>The version of the record that the form showed, so that a change which someone made since is not overwritten.</summary>
    [FromForm]
    public string? Version { get; set; }

    /// <summary>This page's address without its query.</summary>
    public string Here => Request.PathBase + Request.Path;

    /// <summary>With the query, for a form whose page the query is part of.</summary>
    public string HereWithQuery => Here + Request.QueryString;

    /// <summary>Why the signed-in user may not change what this page is about. The page then offers no change.</summary>
    public Problem? Denial { get; protected set; }

    /// <summary>Whether the page only makes a change. If so, a <see cref="Denial"/> is answered with the error page.</summary>
    protected virtual bool OnlyChanges => false;

    /// <summary>A form that sends no version matches no record.</summary>
    protected string[] Versions => [Version ?? ""];

    /// <summary>What this page needs beyond the permission of its <see cref="Section"/>.</summary>
    protected virtual string[] Needs => [];

    /// <summary>Whether its form makes a token or a secret, and so must not work twice.</summary>
    protected virtual bool MakesSecret => false;

    private bool IsManager => Actor.Rights.Permissions.Any(Permission.IsForManagement);

    public bool May(string permission) => Actor.Rights.Holds(permission);

    /// <summary>Someone with read-only access to a section is not told on each page why they cannot change it.</summary>
    public bool MayWriteIn(Section section) => section.Needs is { } read && May(Permission.ToWrite(read));

    /// <summary>Only counts the clients if there are many, or if the signed-in user may not see them.</summary>
    public string NameClients(string[] ids) => May(Permission.ClientsRead) && ids.Length <= MaxClientsNamed
        ? $"the client{(ids is [_] ? "" : "s")} {string.Join(", ", ids)}"
        : Display.Count(ids.Length, "client");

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
            problem = await SingleUseForms.SpendAsync(HttpContext);
        }

        if (problem is { Status: StatusCodes.Status404NotFound or StatusCodes.Status403Forbidden } && IsManager)
        {
            var section = Section.Of(Request.Path) is { Needs: { } needs } own && May(needs) ? own : Section.All[0];
            HttpContext.Features.Set(new ErrorPageLink(section.Path, $"Back to {section.Name}"));
        }
        else if (problem == SsoConfinement.Forbidden)
        {
            HttpContext.Features.Set(new ErrorPageLink(Links.With("/sign-in", ("returnUrl", Request.Path)), Texts["Sign in another way"]));
        }

        return problem is null ? null : Fail(problem);
    }

    /// <summary>Reads what the page shows, before any handler. A problem is answered with the error page.</summary>
    protected virtual Task<Problem?> LoadAsync() => Task.FromResult<Problem?>(null);

    private Problem? CheckPermissions() => IsManager
        ? Needs.Prepend(Section.Of(Request.Path).Needs).OfType<string>().Select(Actor.Lacks).FirstOrDefault(lack => lack is not null)
        : Actor.Confinement is null ? NoManager : SsoConfinement.Forbidden;
}
