using System.Text.RegularExpressions;

namespace AuthServer.ServiceDefaults;

/// <summary>Puts an apostrophe before a CSV cell that a spreadsheet would run as a formula or turn into a number.</summary>
public static partial class SpreadsheetText
{
    private const string FormulaSigns = "=+-@＝＋－＠\t\r\n";

    public static string Protect(string text) => NeedsApostrophe(text) ? $"'{text}" : text;

    public static string Unprotect(string cell) => cell.StartsWith('\'') && NeedsApostrophe(cell) ? cell[1..] : cell;

    // '=1 gets a second apostrophe, so that Unprotect can tell it from =1. Harmless text such as 't Hooft is left alone.
    private static bool NeedsApostrophe(string text)
    {
        var bare = text.AsSpan().TrimStart('\'').TrimStart(' ');
        return bare is [var first, ..] && (FormulaSigns.Contains(first) || ChangedAsNumber().IsMatch(bare));
    }

    // A spreadsheet drops leading zeros, rounds long numbers, and takes 1e5, 1.10 or 3-4 for a number or a date.
    [GeneratedRegex(@"^(0[0-9]+|[0-9]{12,}|[0-9]+([-/.:,eE][0-9]+){1,2})\z")]
    private static partial Regex ChangedAsNumber();
}
