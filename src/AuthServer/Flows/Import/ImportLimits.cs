namespace AuthServer.Flows.Import;

internal static class ImportLimits
{
    public const int Megabyte = 1024 * 1024;

    public const long FileBytes = 4096L * Megabyte;
    public const int Rows = 5_000_000;
    public const int RowBytes = Megabyte;
    public const int Columns = 500;
    public const int CellLength = 16_384;
    public const int RowsAboveHeader = 30;

    /// <summary>Of JSON, and of the XML in a workbook.</summary>
    public const int Depth = 32;
    public const int NewRoles = 1000;

    /// <summary>The organizations that one file names, which are held in memory.</summary>
    public const int Organizations = 50_000;

    /// <summary>What a realm or a Django dump defines apart from its users, and is held in memory: groups, their roles, devices.</summary>
    public const int Definitions = 500_000;

    /// <summary>How many times its own size a workbook or a gzip file may unpack to.</summary>
    public const int Expansion = 200;
    public const int WorkbookBytes = 256 * Megabyte;

    /// <summary>All of a workbook but its sheets. Shared strings and styles are held in memory.</summary>
    public const int WorkbookTextBytes = 48 * Megabyte;

    public const int ReportedErrors = 200;
    public const int ReportedNames = 100;
}
