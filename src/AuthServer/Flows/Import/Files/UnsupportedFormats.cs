using System.Text;
using System.Text.RegularExpressions;

namespace AuthServer.Flows.Import.Files;

/// <summary>Recognises the file formats that cannot be imported, and says how to convert them.</summary>
internal static partial class UnsupportedFormats
{
    /// <summary>Enough for the mark of a tar archive, which comes last.</summary>
    public const int StartLength = 262;

    private const string SaveTable = "Export the table of users from it as CSV with a header.";
    private const string Unpack = "Unpack it first: only gzip is read as it is.";

    private static readonly (int Offset, string Mark, string Reason)[] Binary =
    [
        (0, "\u00D0\u00CF\u0011\u00E0", "This is an old or encrypted Excel file. Save it as .xlsx without a password, or as CSV."),
        (0, "SQLite format 3\0", $"This is a SQLite database. {SaveTable}"),
        (0, "PGDMP", $"This is an SQL dump in pg_dump's own format. Restore it into a database. {SaveTable}"),
        (0, "TAPE\0", $"This is a backup of SQL Server. Restore it into a database. {SaveTable}"),
        (0, "%PDF-", "This is a PDF document. Export the users as CSV, xlsx or JSON instead."),
        (0, "PAR1\u0015", "This is a Parquet file. Convert it to CSV."),
        (0, "7z\u00BC\u00AF", $"This is a 7-Zip archive. {Unpack}"),
        (0, "Rar!\u001A", $"This is a RAR archive. {Unpack}"),
        (4, "1AY&SY", $"This is a bzip2 file. {Unpack}"),
        (0, "\u00FD7zXZ", $"This is an xz file. {Unpack}"),
        (0, "(\u00B5/\u00FD", $"This is a Zstandard file. {Unpack}"),
        (257, "ustar", "This is a tar archive. Unpack it, and import the file of users in it."),
    ];

    public static void RefuseBinary(byte[] start)
    {
        foreach (var (offset, mark, reason) in Binary)
        {
            if (start.AsSpan(Math.Min(offset, start.Length)).StartsWith(Encoding.Latin1.GetBytes(mark)))
            {
                throw new FileRefusedException(reason);
            }
        }
    }

    /// <summary>Comes before the search for a header, which would find one in <c>INSERT INTO users (id, email, ...)</c>.</summary>
    public static void RefuseText(string head)
    {
        var lines = head.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        var first = Array.Find(lines, line => !Preamble().IsMatch(line)) ?? "";
        var reason =
            first.StartsWith("```", StringComparison.Ordinal)
                ? "The file starts with a Markdown code fence. Remove the lines of ``` around the data."
            : Sql().IsMatch(first) ? $"This is an SQL dump. Load it into a database. {SaveTable}"
            : first.StartsWith("dn:", StringComparison.OrdinalIgnoreCase)
                ? "This is LDIF, the export of an LDAP directory. Sign its users in against the directory with the Ldap settings, "
                    + "or export them as CSV with a header."
            : Html().IsMatch(first) ? "This is an HTML page, perhaps a sign-in page saved in place of the export. Download the file again."
            : Xml().IsMatch(first) ? "This is XML. Export the users as CSV, xlsx or JSON instead."
            : Yaml().IsMatch(first) ? "This is YAML. Export the users as JSON instead, or convert the file."
            : null;
        if (reason is not null)
        {
            throw new FileRefusedException(reason);
        }
    }

    /// <summary>For a text in which no header was found.</summary>
    public static FileRefusedException WithoutHeader(string head)
    {
        var first = head.TrimStart().Split(['\r', '\n'], 2)[0];
        var fields = first.Contains(',') && !first.Contains(":/", StringComparison.Ordinal) ? 0 : first.Split(':').Length;
        return FirebaseCsv().IsMatch(first)
                ? new("This is Firebase's CSV export, which has no header. Export again with auth:export --format=json.")
            : fields is 7 or 9
                ? new("This is a Unix passwd or shadow file. Write the names and addresses into CSV with a header.")
            : Htdigest().IsMatch(first)
                ? new("This is an htdigest file, whose MD5 hashes this server cannot check. Write the names into CSV with a header.")
            : Table.NoHeader;
    }

    // Comments, and the first line of LDIF and of YAML.
    [GeneratedRegex(@"^(#|--|/\*[^!]|\*|version: ?1\z)", RegexOptions.ExplicitCapture)]
    private static partial Regex Preamble();

    [GeneratedRegex("""
        ^( /\*! | \\(restrict|connect)\s | (INSERT|REPLACE)\s+(IGNORE\s+)?(INTO\s|\[) | (CREATE|DROP|ALTER|LOCK)\s+(TABLES?|DATABASE|SCHEMA)\s
         | COPY\s.*\sFROM\s+stdin | (SET|USE|PRAGMA|BEGIN|START)\b[^,]*;\z | SET\s+(ANSI_NULLS|IDENTITY_INSERT|\w+\s*=) | USE\s+\[ )
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Sql();

    [GeneratedRegex("^<(!doctype html|html)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Html();

    [GeneratedRegex(@"^<(\?xml|!--|[\w:-]+(>\s*(<|\z)|\s+[\w:-]+=))")]
    private static partial Regex Xml();

    [GeneratedRegex(@"^(- [\w-]+:( |\z)|(users|realm|apiVersion):( [\w./-]+)?\z)")]
    private static partial Regex Yaml();

    [GeneratedRegex(@"^[\w-]+,[^,]*,(true|false)(,[^,]*){20}")]
    private static partial Regex FirebaseCsv();

    [GeneratedRegex(@"^[^:]+:[^:]+:[0-9a-f]{32}\z")]
    private static partial Regex Htdigest();
}
