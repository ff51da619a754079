using System.Globalization;
using System.Text;
using AuthServer.Flows.Import.Rows;
using AuthServer.Storage;
using ExcelDataReader;

namespace AuthServer.Flows.Import.Files;

/// <summary>The sheet of an xlsx workbook whose header names the most known columns.</summary>
internal static class WorkbookRows
{
    private const int LastRow = 1_048_576;

    public static IEnumerable<SourceRow> Read(Stream content, List<string> notes, Action<double> onProgress)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        var errors = Guarded(() => WorkbookPackage.Inspect(content));
        content.Position = 0;
        using var reader = Guarded(() => ExcelReaderFactory.CreateOpenXmlReader(content, new() { LeaveOpen = true }));
        List<(int Index, string Name, long Line, Layout Layout)> tables = [];
        var hasSheet = reader.ResultsCount > 0;
        for (var index = 0; hasSheet; index++)
        {
            if (reader.VisibleState == "visible" && Table.FindHeader(Lines(reader, [], null)) is var (line, layout))
            {
                tables.Add((index, Names.Printable(reader.Name ?? "", Schema.IdLength), line, layout));
            }

            hasSheet = Guarded(reader.NextResult);
        }

        var table = tables.Count > 0 ? tables.MaxBy(sheet => sheet.Layout.Score) : throw Table.NoHeader;
        if (tables.Count > 1)
        {
            notes.Add($"{tables.Count} sheets look like lists of users. Only \"{table.Name}\" was read.");
        }

        reader.Reset();
        for (var index = 0; index < table.Index; index++)
        {
            Guarded(reader.NextResult);
        }

        foreach (var row in Table.RowsBelow(table.Line, table.Layout, Lines(reader, errors, onProgress)))
        {
            yield return row;
        }
    }

    private static IEnumerable<TableLine> Lines(IExcelDataReader reader, HashSet<(int, int)> errors, Action<double>? onProgress)
    {
        if (reader.FieldCount > ImportLimits.Columns || reader.RowCount > LastRow)
        {
            throw reader.RowCount > LastRow
                ? new FileRefusedException("The sheet has more rows than Excel allows.", tooLarge: true)
                : Table.TooWide;
        }

        for (var number = 1; Guarded(reader.Read); number++)
        {
            onProgress?.Invoke((double)number / Math.Max(number, reader.RowCount));
            var cells = Guarded(() => Enumerable.Range(0, reader.FieldCount)
                .Select(column => TextOf(reader, column) ?? (errors.Contains((number, column)) ? "#N/A" : null))
                .ToArray());
            if (new TableLine(number, cells) is { IsEmpty: false } line)
            {
                yield return line;
            }
        }
    }

    private static string? TextOf(IExcelDataReader reader, int column) => reader.GetValue(column) switch
    {
        null => null,
        DateTime time => time.ToString("yyyy-MM-dd'T'HH:mm:ss.fff", CultureInfo.InvariantCulture),
        // A format such as 000000 is how a sheet keeps the leading zeros of a staff or phone number.
        double number when reader.GetNumberFormatString(column) is ['0', '0', ..] zeros && !zeros.AsSpan().ContainsAnyExcept('0') =>
            number.ToString(zeros, CultureInfo.InvariantCulture),
        var value => Convert.ToString(value, CultureInfo.InvariantCulture),
    };

    // The library has no exception of its own for a damaged workbook, so any exception can mean one.
    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception exception) when (exception is not FileRefusedException)
        {
            throw new FileRefusedException("This is not an xlsx workbook, or it is damaged. Save it again, or as CSV.");
        }
    }
}
