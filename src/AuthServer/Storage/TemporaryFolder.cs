using Microsoft.Data.Sqlite;

namespace AuthServer.Storage;

/// <summary>SQLite keeps large sorts and statement journals in the temporary folder, and an import stages its rows there.</summary>
internal static class TemporaryFolder
{
    // SQLITE_IOERR_GETTEMPPATH, whose message is only "disk I/O error".
    private const int SqliteFoundNone = 6410;

    public static string Unwritable =>
        $"The temporary folder {Path.GetTempPath()} cannot be written to. Mount a writable one there, or name another in TMPDIR.";

    /// <summary>The exception's message, or a clearer one if SQLite found no temporary folder that it can write to.</summary>
    public static string CauseOf(Exception exception) => exception.GetBaseException() switch
    {
        SqliteException { SqliteExtendedErrorCode: SqliteFoundNone } => Unwritable,
        var cause => cause.Message,
    };
}
