using System.Buffers;
using System.Globalization;

namespace AuthServer.Mechanisms.Audit;

/// <summary>
/// One field in an audit entry's detail, such as <c>tier: 2 (was 4)</c>. The new value comes first, where a script that looks for
/// <c>enabled: false</c> finds it.
/// </summary>
/// <param name="Write">Writes the text that follows the name. Its argument is the approximate length to cut each value to.</param>
internal sealed record FieldChange(string Name, Func<int, string> Write)
{
    private const string Cut = "…";

    /// <summary>Lists longer than this are hard to compare by eye, so the entry shows only what was added and removed.</summary>
    private const int ShortLists = 60;

    private static readonly SearchValues<char> Punctuation = SearchValues.Create(" ,\"()[]");

    /// <summary>A field whose value must not be shown.</summary>
    public static FieldChange Hidden(string name, bool wasSet, bool isSet) =>
        new(name, _ => !isSet ? "removed" : wasSet ? "changed" : "set");

    /// <summary>A field of something that is created or deleted.</summary>
    public static FieldChange Of(string name, object? value) => new(name, length => Show(value, length));

    public static FieldChange Of(string name, object? before, object? after) => new(name, length => (before, after) switch
    {
        (object[] old, object[] now) => CompareLists(old, now, length),
        _ when Equals(before, after) => $"{Show(after, length)} (changed)",
        (string old, string now) => CompareTexts(old, now, length),
        _ => $"{Show(after, length)} (was {Show(before, length)})",
    });

    private static string CompareLists(object[] before, object[] after, int length)
    {
        var whole = $"{Show(after, length)} (was {Show(before, length)})";
        (string Verb, object[] Items)[] differences = [("added", [.. after.Except(before)]), ("removed", [.. before.Except(after)])];
        var parts = differences.Where(part => part.Items.Length > 0).Select(part => $"{part.Verb} {Show(part.Items, length)}").ToList();
        var isShort = whole.Length <= ShortLists && !whole.Contains(Cut, StringComparison.Ordinal);
        return isShort || parts.Count == 0 ? whole : string.Join(" and ", parts);
    }

    /// <summary>Leaves out a long common prefix. Otherwise both texts, once cut to length, could look the same.</summary>
    private static string CompareTexts(string before, string after, int length)
    {
        var start = Math.Max(before.Length, after.Length) > length ? before.AsSpan().CommonPrefixLength(after) - (length / 2) : 0;
        return start > 0
            ? $"{Show(Cut + after[start..], length)} (was {Show(Cut + before[start..], length)})"
            : $"{Show(after, length)} (was {Show(before, length)})";
    }

    private static string Show(object? value, int length) => value switch
    {
        null => "none",
        bool flag => flag ? "true" : "false",
        DateTimeOffset time => time.ToString("u", CultureInfo.InvariantCulture),
        object[] items => ShowList(items, length),
        _ => ShowText(Convert.ToString(value, CultureInfo.InvariantCulture)!, length),
    };

    private static string ShowList(object[] items, int length)
    {
        var texts = Array.ConvertAll(items, item => Show(item, length));
        var used = 0;
        var shown = texts.TakeWhile((text, index) => (used += text.Length + 1) <= length || index == 0).ToList();
        return $"[{string.Join(' ', shown)}{(shown.Count < texts.Length ? $" {Cut}{texts.Length - shown.Count} more" : "")}]";
    }

    // Quotes the text, so that what a user wrote cannot be mistaken for another field.
    private static string ShowText(string text, int length)
    {
        var fitted = Names.Printable(text, length) + (text.Length > length ? Cut : "");
        return fitted is "" or "none" || fitted.AsSpan().ContainsAny(Punctuation) || fitted.Any(char.IsWhiteSpace)
            ? $"\"{fitted.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\""
            : fitted;
    }
}
