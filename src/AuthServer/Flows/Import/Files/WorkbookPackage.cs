using System.IO.Compression;
using System.Xml;

namespace AuthServer.Flows.Import.Files;

/// <summary>Checks an xlsx file before the library reads it.</summary>
internal static class WorkbookPackage
{
    private const int MostParts = 1000;
    private const int MostErrorCells = 100_000;

    /// <summary>Refuses a workbook that unpacks to too much.</summary>
    /// <returns>
    /// The places, in any sheet, of cells such as #N/A. The library reads those as empty, which under "enabled" would mean yes.
    /// </returns>
    public static HashSet<(int Row, int Column)> Inspect(Stream content)
    {
        using var archive = new ZipArchive(content, ZipArchiveMode.Read, leaveOpen: true);
        var sheets = archive.Entries.Where(IsSheet).ToList();
        if (archive.GetEntry("[Content_Types].xml") is null && !archive.Entries.Any(IsOfWorkbook))
        {
            throw new FileRefusedException(archive.GetEntry("content.xml") is null
                ? "This is a zip archive, not an xlsx workbook. Unpack it, and import the file of users in it."
                : "This is an OpenDocument file. Save it as xlsx or CSV.");
        }

        // A part is never unpacked beyond the size that it declares.
        var total = archive.Entries.Sum(part => part.Length);
        var allowed = Math.Clamp(content.Length * ImportLimits.Expansion, ImportLimits.Megabyte, ImportLimits.WorkbookBytes);
        if (total > allowed
            || total - sheets.Sum(part => part.Length) > ImportLimits.WorkbookTextBytes
            || archive.Entries.Count > MostParts)
        {
            throw new FileRefusedException(
                $"The workbook unpacks to {total / ImportLimits.Megabyte} MB in {archive.Entries.Count} parts, "
                + "which is too much to read safely. Save the sheet as CSV.",
                tooLarge: true);
        }

        var errors = sheets.SelectMany(FindErrorCells).Take(MostErrorCells + 1).ToList();
        return errors.Count <= MostErrorCells
            ? [.. errors]
            : throw new FileRefusedException($"More than {MostErrorCells} cells hold errors such as #N/A. Mend them.", tooLarge: true);
    }

    private static bool IsOfWorkbook(ZipArchiveEntry part) => part.FullName.Contains("xl/", StringComparison.OrdinalIgnoreCase);

    private static bool IsSheet(ZipArchiveEntry part) =>
        part.FullName.Contains("worksheets/", StringComparison.OrdinalIgnoreCase)
        && part.Name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase);

    private static IEnumerable<(int Row, int Column)> FindErrorCells(ZipArchiveEntry sheet)
    {
        using var xml = XmlReader.Create(sheet.Open(), new XmlReaderSettings { CloseInput = true });
        var row = 0;
        var column = 0;
        while (xml.Read())
        {
            if (xml.Depth > ImportLimits.Depth)
            {
                throw new XmlException();
            }

            // A row or a cell without an address follows the one before.
            if (xml is { NodeType: XmlNodeType.Element, LocalName: "row" })
            {
                row = xml["r"] is { } number ? XmlConvert.ToInt32(number) : row + 1;
                column = 0;
            }
            else if (xml is { NodeType: XmlNodeType.Element, LocalName: "c" })
            {
                column = xml["r"]?.TakeWhile(char.IsAsciiLetterUpper).Aggregate(0, (sum, letter) => (26 * sum) + letter - 'A' + 1)
                    ?? column + 1;
                if (xml["t"] == "e")
                {
                    yield return (row, column - 1);
                }
            }
        }
    }
}
