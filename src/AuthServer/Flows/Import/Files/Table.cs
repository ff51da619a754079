using System.Text;
using System.Text.RegularExpressions;
using AuthServer.Flows.Import.Rows;
using AuthServer.ServiceDefaults;

namespace AuthServer.Flows.Import.Files;

/// <summary>A row of a text file or a sheet, before it is known which row is the header.</summary>
internal sealed record TableLine(long Number, string?[] Cells, string? Flaw = null)
{
    public bool IsEmpty => Flaw is null && Cells.All(string.IsNullOrWhiteSpace);
}

/// <summary>What CSV and xlsx share: a header somewhere near the top, and rows below it.</summary>
internal static partial class Table
{
    public static FileRefusedException NoHeader => new(
        $"This is CSV or a sheet without a header: none of its first {ImportLimits.RowsAboveHeader} rows names a column username or email. "
        + "Add a first line that names the columns, such as username,email,passwordHash.");

    public static FileRefusedException TooWide => new($"The file has more than {ImportLimits.Columns} columns.", tooLarge: true);

    /// <summary>The row that names the most known columns. A title or an export's details may stand above it.</summary>
    public static (long Line, Layout Layout)? FindHeader(IEnumerable<TableLine> top)
    {
        var candidates = top.Take(ImportLimits.RowsAboveHeader)
            .Where(line => !line.Cells.Any(cell => cell is not null && AddressOrHash().IsMatch(cell)))
            .Select(line => (line.Number, Layout: new Layout(line.Cells)))
            .Where(candidate => candidate.Layout.Score > 0)
            .ToList();

        // A row further down that looks more like a header must not make the users above it count as a title.
        var upToFirstSure = candidates.FindIndex(candidate => IsSurelyHeader(candidate.Layout.Headings)) + 1;
        var considered = upToFirstSure > 0 ? candidates[..upToFirstSure] : candidates;
        return considered.Count == 0 ? null : considered.MaxBy(candidate => candidate.Layout.Score);
    }

    public static IEnumerable<SourceRow> RowsBelow(long headerLine, Layout layout, IEnumerable<TableLine> lines)
    {
        if (layout.Repeated is { } heading)
        {
            throw new FileRefusedException($"The header on line {headerLine} has the column {heading} twice. Remove one.");
        }

        return lines.Where(line => line.Number > headerLine && !RepeatsHeader(layout, line)).Select(line => ToRow(layout, line));
    }

    /// <summary>
    /// Concatenated files repeat their header. A different header is refused, because under it a password could be read as a name.
    /// </summary>
    private static bool RepeatsHeader(Layout layout, TableLine line)
    {
        if (!IsSurelyHeader(line.Cells))
        {
            return layout.Score > 1 && line.Cells.SequenceEqual(layout.Headings);
        }

        return line.Cells.Select(Spellings.KeyOf).SequenceEqual(layout.Keys)
            ? true
            : throw new FileRefusedException($"Line {line.Number} is a second header, with other columns. Import each table by itself.");
    }

    // A row such as "user,password" could itself be a user with a password, so a sure header needs a less ambiguous word.
    private static bool IsSurelyHeader(IReadOnlyList<string?> cells) =>
        cells.Any(cell => cell is not null && (Ascii.EqualsIgnoreCase(cell, "username") || Ascii.EqualsIgnoreCase(cell, "email")))
        && cells.Where(cell => !string.IsNullOrWhiteSpace(cell)).Select(Spellings.KeyOf).Distinct().ToList() is { Count: > 1 } keys
        && keys.TrueForAll(key => Spellings.Find(key) is not null);

    /// <summary>Cognito has no quotes, and writes a backslash before a comma that belongs to a cell.</summary>
    private static string?[] JoinEscaped(string?[] cells)
    {
        List<string?> joined = [];
        foreach (var cell in cells)
        {
            if (joined is [.., [.. var start, '\\']])
            {
                joined[^1] = $"{start},{cell}";
            }
            else
            {
                joined.Add(cell);
            }
        }

        return [.. joined];
    }

    private static SourceRow ToRow(Layout layout, TableLine line)
    {
        if (layout.Source == Sources.Cognito && line.Cells.Length > layout.Headings.Count)
        {
            line = line with { Cells = JoinEscaped(line.Cells) };
        }

        var row = new SourceRow(line.Number, layout, line.Cells);
        var flaw = line.Flaw ?? FindFlaw(row);

        // Auth0 puts an apostrophe before every text, and this server before what a spreadsheet would change.
        var marksAll = layout.Source != Sources.Own && row.Text(Field.Email) is ['\'', ..]
            && (layout.Source == Sources.Auth0 || row.Text(Field.Id) is ['\'', ..]);
        foreach (var column in layout.Used)
        {
            if (column < line.Cells.Length
                && line.Cells[column] is ['\'', .. var rest] cell
                && !layout.ColumnsOf(Field.Password).Contains(column))
            {
                line.Cells[column] = marksAll ? rest : SpreadsheetText.Unprotect(cell);
            }
        }

        return flaw is null ? row : row with { Flaw = new(line.Number, null, flaw) };
    }

    private static string? FindFlaw(SourceRow row)
    {
        var cells = row.Cells;
        var expected = row.Layout.Headings.Count;
        if (cells.Count < row.Layout.Width || cells.Skip(expected).Any(cell => !string.IsNullOrWhiteSpace(cell)))
        {
            return $"The row has {cells.Count} cells and the header {expected}. A cell that holds the separator needs quotes.";
        }

        var hasAccount = row.Text(Field.Email)?.Contains('@') == true
            || (row.Text(Field.Password) ?? row.Text(Field.PasswordHash)) is not null
            || row.Layout.Source == Sources.Own;
        return !hasAccount && Footer().IsMatch(cells.FirstOrDefault(cell => !string.IsNullOrWhiteSpace(cell))?.Trim() ?? "")
            ? "This looks like a row of totals, not a user. Remove it."
            : null;
    }

    // Such a row is a user's, even if another of its cells is a word like "user".
    [GeneratedRegex(@"^\s*([^\s@]+@[^\s@.]+\.[^\s@]+\s*\z|\$\w+\$|\{\w+\}.)")]
    private static partial Regex AddressOrHash();

    [GeneratedRegex(@"^((grand )?totals?:?|合计|总计|\([0-9]+ rows?( affected)?\))\z", RegexOptions.IgnoreCase)]
    private static partial Regex Footer();
}
