using System.Text;
using AuthServer.Flows.Import.Rows;
using CsvHelper;

namespace AuthServer.Flows.Import.Files;

/// <summary>CSV, with commas, semicolons, tabs or bars.</summary>
internal static class DelimitedRows
{
    private const string Separators = ",;\t|";

    public static IEnumerable<SourceRow> Read(SourceText text)
    {
        // Choose the separator with which the header names the most known columns.
        var head = Encoding.UTF8.GetBytes(text.Head);
        var (separator, header) = Separators
            .Select(separator =>
                (separator, Header: Table.FindHeader(Lines(new MemoryStream(head), separator, trim: false, isWhole: false))))
            .MaxBy(choice => choice.Header?.Layout.Score ?? 0);
        if (header is not var (line, layout))
        {
            throw UnsupportedFormats.WithoutHeader(text.Head);
        }

        // Spaces around a cell belong to its value, as in a password, unless the header shows that the file is padded.
        var isPadded = layout.Headings.Any(heading => heading != heading?.Trim());
        return Table.RowsBelow(line, layout, Lines(text.OpenAsUtf8(), separator, isPadded, isWhole: true));
    }

    /// <param name="isWhole">False for the head of a file, which may end inside a quoted cell.</param>
    public static IEnumerable<TableLine> Lines(Stream utf8, char separator, bool trim, bool isWhole)
    {
        CsvMalformedReason? fault = null;
        var options = new CsvReaderOptions
        {
            Separator = separator,
            HasHeader = false,
            TrimWhitespace = trim,
            TrackLineNumbers = true,
            MaxRecordSize = ImportLimits.RowBytes,
            OnMalformedRecord = record => fault = record.Reason,
        };
        using var reader = CsvReader.Create(utf8, options, leaveOpen: true);
        for (; Advance(reader); fault = null)
        {
            if (isWhole && fault == CsvMalformedReason.UnterminatedQuote)
            {
                throw new FileRefusedException($"A quote on line {reader.LineNumber} is never closed.");
            }

            // The head is also read with the wrong separators, which may split one cell with a long list into many.
            string?[] cells = reader.FieldCount <= ImportLimits.Columns ? reader.Current.ToArray()
                : isWhole ? throw Table.TooWide
                : reader.Current.ToArray()[..ImportLimits.Columns];
            var flaw =
                fault == CsvMalformedReason.TextAfterClosingQuote
                    ? "Text follows a closing quote. Inside quotes, write \" as \"\"."
                    : null;
            if (new TableLine(reader.LineNumber, cells, flaw) is { IsEmpty: false } line)
            {
                yield return line;
            }
        }
    }

    private static bool Advance(CsvReader reader)
    {
        try
        {
            return reader.Read();
        }
        catch (CsvFormatException exception)
        {
            throw new FileRefusedException(
                $"The row on line {exception.LineNumber} is longer than 1 MB. Look for a quote that is never closed.", tooLarge: true);
        }
    }
}
