using System.Buffers.Text;
using System.Text;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

internal sealed record Page<T>(IReadOnlyList<T> Items, string? NextCursor)
{
    public Page<TOut> Map<TOut>(Func<T, TOut> map) => new([.. Items.Select(map)], NextCursor);
}

/// <summary>A request for one page of a list. The cursor holds the last key seen, so a late page costs what the first does.</summary>
internal sealed record PageRequest(string? Search = null, int? Limit = null, string? Cursor = null)
{
    public const int DefaultLimit = 50;
    public const int MaxLimit = 1000;
    private const string CursorPrefix = "k:";

    public static Problem BadCursor { get; } = Problem.Invalid("cursor", "The cursor is not one that this list gave out.");

    public Problem? Check() => this switch
    {
        { Limit: < 1 or > MaxLimit } => Problem.Invalid("limit", $"The limit must be from 1 to {MaxLimit}."),
        { Search.Length: > Names.MaxLength } => Problem.Invalid("search", $"A search has at most {Names.MaxLength} characters."),
        { Cursor.Length: > 0 } when After() is null => BadCursor,
        _ => null,
    };

    /// <summary>The key that the page starts after, or null for the first page.</summary>
    public string? After()
    {
        if (Cursor is not { Length: < 2048 } || !Base64Url.IsValid(Cursor) || Cursor.Contains('='))
        {
            return null;
        }

        var text = Encoding.UTF8.GetString(Base64Url.DecodeFromChars(Cursor));
        return text.StartsWith(CursorPrefix, StringComparison.Ordinal) && Names.IsPrintable(text) ? text[CursorPrefix.Length..] : null;
    }

    /// <summary>Takes the page from rows that start after the cursor and are in the order of <paramref name="keyOf"/>.</summary>
    public async Task<Page<T>> TakeAsync<T>(IQueryable<T> rows, Func<T, string> keyOf) =>
        Cut(await rows.Take((Limit ?? DefaultLimit) + 1).ToListAsync(), keyOf);

    /// <summary>Does what <see cref="TakeAsync"/> does, for rows that are already in memory.</summary>
    public Page<T> Cut<T>(List<T> items, Func<T, string> keyOf)
    {
        var limit = Limit ?? DefaultLimit;
        return items.Count > limit
            ? new(items[..limit], Base64Url.EncodeToString(Encoding.UTF8.GetBytes(CursorPrefix + keyOf(items[limit - 1]))))
            : new(items, null);
    }
}
