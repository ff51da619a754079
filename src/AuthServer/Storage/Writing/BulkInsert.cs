using System.Data;
using AuthServer.Storage.Providers;
using Microsoft.Data.SqlClient;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage;
using Npgsql;

namespace AuthServer.Storage.Writing;

/// <summary>Inserts any number of entities in bounded memory, by the quickest way that each database has.</summary>
internal static class BulkInsert
{
    // SQL Server locks the whole table once a statement holds 5,000 locks.
    private const int SqlServerBatch = 2000;

    /// <summary>Writes at once, without tracking. Save the rows that these refer to first.</summary>
    public static Task InsertManyAsync<T>(this Transaction tx, IEnumerable<T> entities, int roughCount) where T : class
    {
        var table = new BulkTable(tx.Db.Model.FindEntityType(typeof(T))!);
        return tx.Db switch
        {
            PostgreSqlContext => IntoPostgreSqlAsync(tx.Db, table, entities),
            SqlServerContext => IntoSqlServerAsync(tx.Db, table, entities),
            _ => SqliteBulkInsert.RunAsync(tx.Db, table, entities, roughCount),
        };
    }

    /// <summary>One batch as <see cref="SqlBulkCopy"/> takes it.</summary>
    public static DataTable ToDataTable(BulkTable table, IEnumerable<object> entities)
    {
        var data = new DataTable();
        Array.ForEach(table.Columns, column => data.Columns.Add(column.Name, column.Type));
        foreach (var entity in entities)
        {
            data.Rows.Add(Array.ConvertAll(table.Columns, column => column.ValueOf(entity) ?? DBNull.Value));
        }

        return data;
    }

    private static async Task IntoSqlServerAsync(AuthDbContext db, BulkTable table, IEnumerable<object> entities)
    {
        using var copy = new SqlBulkCopy(
            (SqlConnection)db.Database.GetDbConnection(),
            SqlBulkCopyOptions.CheckConstraints | SqlBulkCopyOptions.KeepNulls,
            (SqlTransaction)db.Database.CurrentTransaction!.GetDbTransaction());
        copy.DestinationTableName = $"[{table.Name}]";
        Array.ForEach(table.Columns, column => copy.ColumnMappings.Add(column.Name, column.Name));
        foreach (var batch in entities.Chunk(SqlServerBatch))
        {
            using var data = ToDataTable(table, batch);
            await copy.WriteToServerAsync(data);
        }
    }

    private static async Task IntoPostgreSqlAsync(AuthDbContext db, BulkTable table, IEnumerable<object> entities)
    {
        var connection = (NpgsqlConnection)db.Database.GetDbConnection();
        await using (var copy = await connection.BeginBinaryImportAsync($"COPY \"{table.Name}\" ({table.QuotedColumns}) FROM STDIN BINARY"))
        {
            // PostgreSQL checks all foreign keys after the last row, and that must fit in one timeout.
            copy.Timeout = TimeSpan.FromHours(1);
            foreach (var entity in entities)
            {
                await copy.WriteRowAsync(CancellationToken.None, Array.ConvertAll(table.Columns, column => column.ValueOf(entity)));
            }

            await copy.CompleteAsync();
        }

        // Without new statistics, PostgreSQL would scan the whole table for each foreign key that it checks next.
        await using var analyze = new NpgsqlCommand($"ANALYZE \"{table.Name}\"", connection) { CommandTimeout = 0 };
        await analyze.ExecuteNonQueryAsync();
    }
}
