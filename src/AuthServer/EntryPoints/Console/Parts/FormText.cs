using System.Globalization;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>Converts between the text in a form and the values that an operation takes.</summary>
internal static class FormText
{
    private const string TimeFormat = "yyyy-MM-dd'T'HH:mm";

    private static readonly string[] TimeFormats = [TimeFormat, $"{TimeFormat}:ss", "yyyy-MM-dd"];

    /// <summary>The items of ticked boxes and of text with one item a line.</summary>
    public static string[] Items(params string?[] fields) =>
    [
        .. fields
            .SelectMany(text =>
                (text ?? "").Split(['\r', '\n'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
            .Distinct(),
    ];

    /// <summary>Text of one line, trimmed. If it was left alone, the stored text stays, with any spaces around it.</summary>
    public static string? Edited(string? text, string? current) => (text ?? "") == (current ?? "") ? current : text?.Trim();

    /// <summary>Text with one item a line. If it was left alone, the stored list stays, with any item that it has twice.</summary>
    public static string[] EditedItems(string? text, string[]? current) =>
        current is not null && (text ?? "").Replace("\r\n", "\n", StringComparison.Ordinal) == Lines(current) ? current : Items(text);

    /// <summary>Text of several lines. A browser sends its own line breaks, which alone must not count as a change.</summary>
    public static string? Block(string? text, string? current) =>
        text?.ReplaceLineEndings().Trim() == current?.ReplaceLineEndings().Trim() ? current : text?.Trim();

    /// <summary>
    /// Keeps the stored order. Boxes are sent in the form's order, and that alone must not count as a change, which would revoke tokens.
    /// </summary>
    public static string[] InOrderOf(this string[] items, string[]? current) =>
        [.. (current ?? []).Where(item => items.Contains(item)), .. items.Except(current ?? [])];

    public static string Lines(IEnumerable<string> items) => string.Join('\n', items);

    /// <summary>Each as <c>name=value</c>.</summary>
    public static string Lines(Dictionary<string, string> pairs) => Lines(pairs.Select(pair => $"{pair.Key}={pair.Value}"));

    /// <summary>As a <c>datetime-local</c> input holds it, in UTC.</summary>
    public static string? Of(DateTimeOffset? time) => time?.UtcDateTime.ToString(TimeFormat, CultureInfo.InvariantCulture);

    /// <param name="current">The stored time. It is kept, with its seconds and milliseconds, if the field still shows it.</param>
    public static Result<DateTimeOffset?> Time(string field, string? text, DateTimeOffset? current = null)
    {
        if (text is null || text == Of(current))
        {
            return text is null ? null : current;
        }

        return DateTimeOffset.TryParseExact(text, TimeFormats, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? (DateTimeOffset?)time
            : Problem.Invalid(field, "Write a date and a time, such as 2030-12-31T23:59.");
    }
}
