using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using SQLitePCL;

namespace AuthServer.Storage.Writing;

/// <summary>
/// Inserts with one prepared command. For many rows it enlarges the page cache, drops the indexes and builds them again afterwards. That
/// cuts the time that other writers wait by 40% (docs/performance.md). Readers see the old indexes until the commit.
/// </summary>
internal static class SqliteBulkInsert
{
    private const int MinRowsToRebuild = 1000;

    public static async Task RunAsync(AuthDbContext db, BulkTable table, IEnumerable<object> entities, int roughCount)
    {
        var connection = (SqliteConnection)db.Database.GetDbConnection();
        Execute(connection, "PRAGMA cache_size = -32768");
        try
        {
            var rowsBefore = (long)Execute(connection, $"SELECT coalesce(max(rowid), 0) FROM \"{table.Name}\"")!;
            var rebuilt = roughCount >= Math.Max(MinRowsToRebuild, rowsBefore / 2) ? await IndexesOfAsync(db, table) : [];
            rebuilt.ForEach(index => Execute(connection, $"DROP INDEX \"{index.Name}\""));
            Insert(connection, table, entities);
            rebuilt.ForEach(index => Execute(connection, index.Sql));
        }
        finally
        {
            // After a full disk has ended the transaction, a command would throw here and hide that error.
            raw.sqlite3_exec(connection.Handle, "PRAGMA cache_size = -2000");
        }
    }

    private static Task<List<IndexDefinition>> IndexesOfAsync(AuthDbContext db, BulkTable table) =>
        db.Database.SqlQuery<IndexDefinition>(
                $"SELECT name AS Name, sql AS Sql FROM sqlite_schema WHERE type = 'index' AND tbl_name = {table.Name} AND sql NOT NULL")
            .ToListAsync();

    private static object? Execute(SqliteConnection connection, string sql)
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        return command.ExecuteScalar();
    }

    private static void Insert(SqliteConnection connection, BulkTable table, IEnumerable<object> entities)
    {
        using var insert = connection.CreateCommand();
        var parameters = table.Columns.Select((_, index) => insert.Parameters.AddWithValue($"@p{index}", DBNull.Value)).ToArray();
        var names = string.Join(", ", parameters.Select(parameter => parameter.ParameterName));
        insert.CommandText = $"INSERT INTO \"{table.Name}\" ({table.QuotedColumns}) VALUES ({names})";
        insert.Prepare();
        foreach (var entity in entities)
        {
            foreach (var (parameter, column) in parameters.Zip(table.Columns))
            {
                parameter.Value = column.ValueOf(entity) ?? DBNull.Value;
            }

            insert.ExecuteNonQuery();
        }
    }

    private sealed record IndexDefinition(string Name, string Sql);
}
