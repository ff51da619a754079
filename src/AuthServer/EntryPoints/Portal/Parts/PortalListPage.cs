using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Parts;

/// <summary>One page of a list, for the console's partials <c>_Search</c> and <c>_Pager</c>.</summary>
internal abstract class PortalListPage<T> : PortalPage
{
    [FromQuery]
    public string? Search { get; set; }

    public Page<T> Found { get; private set; } = new([], null);

    public async Task<IActionResult> OnGetAsync(string? cursor)
    {
        var found = await ListAsync(new(Search, Cursor: cursor));
        return found.Problem == PageRequest.BadCursor ? GoTo(Request.Path) : Show(found, page => Found = page);
    }

    protected abstract Task<Result<Page<T>>> ListAsync(PageRequest page);
}
