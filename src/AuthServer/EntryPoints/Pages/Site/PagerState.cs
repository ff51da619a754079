namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>
/// The current page of a list, and the pages before it. A cursor only leads forwards, so the address also carries the cursors of the
/// earlier pages. That lets any list go back without a reverse query.
/// </summary>
/// <param name="Cursor">Null on the first page.</param>
/// <param name="Earlier">The cursors of the pages before, the nearest last.</param>
internal sealed record PagerState(string? Cursor, string[] Earlier)
{
    private const string CursorParameter = "cursor";
    private const string EarlierParameter = "earlier";
    private const string FirstPage = "-";
    private const char Separator = '.';

    /// <summary>Servers take request lines of about 8 KB. Past this, the oldest pages are dropped.</summary>
    private const int MaxLength = 4000;

    public static PagerState First { get; } = new(null, []);

    public PagerState? Previous => Earlier is [.. var rest, var last] ? new(last == FirstPage ? null : last, rest) : null;

    public static PagerState Of(HttpRequest request) => request.Query[CursorParameter] is [{ Length: > 0 } cursor, ..]
        ? new(cursor, request.Query[EarlierParameter].ToString().Split(Separator, StringSplitOptions.RemoveEmptyEntries))
        : First;

    public PagerState Next(string cursor)
    {
        string[] earlier = [.. Earlier, Cursor ?? FirstPage];
        var length = 0;
        var kept = Enumerable.Reverse(earlier).TakeWhile(page => (length += page.Length + 1) <= MaxLength).Count();
        return new(cursor, earlier[^kept..]);
    }

    /// <summary>The rest of the request's query, such as a search, is kept.</summary>
    public string AddressFrom(HttpRequest request)
    {
        var kept = request.Query
            .Where(parameter => parameter.Key is not (CursorParameter or EarlierParameter or Notices.Parameter))
            .Select(parameter => (parameter.Key, (string?)parameter.Value));
        var earlier = Earlier is [] ? null : string.Join(Separator, Earlier);
        return Links.With(request.PathBase + request.Path, [.. kept, (CursorParameter, Cursor), (EarlierParameter, earlier)]);
    }
}
