using AuthServer.Guard.Errors;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Abstractions;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ViewFeatures;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>A request feature that gives the error page a link to a list, because a link to the same page would fail again.</summary>
/// <param name="Text">In the language of the page that failed.</param>
internal sealed record ErrorPageLink(string Path, string Text);

/// <summary>Writes a problem as a page: on the pages' own addresses, and for a browser that asks for an unknown one.</summary>
internal sealed class ErrorPage : IProblemFormat
{
    public bool Handles(HttpContext context) =>
        PagesSetup.IsPage(context)
        || (context.GetEndpoint() is null && context.Request.Headers.Accept.ToString().StartsWith("text/html", StringComparison.Ordinal));

    public Task WriteAsync(HttpContext context, Problem problem)
    {
        PageHeaders.Set(context.Response, leadsToApplication: false);
        var view = new ViewResult
        {
            ViewName = "/EntryPoints/Pages/Shared/Error.cshtml",
            ViewData = new ViewDataDictionary<Problem>(new EmptyModelMetadataProvider(), new()) { Model = problem },
        };
        return context.RequestServices.GetRequiredService<PageLanguage>()
            .ApplyAsync(context, http => view.ExecuteResultAsync(new ActionContext(http, new RouteData(), new ActionDescriptor())));
    }
}
