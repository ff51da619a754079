using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Operations;

namespace AuthServer.Storage;

/// <summary>
/// Makes a PostgreSQL migration lock all the tables that it alters before it starts. If it took the locks one by one, it could deadlock
/// with the requests of a running node, and PostgreSQL might roll the migration back.
/// </summary>
internal static class MigrationLocks
{
    /// <summary>Call it last, when the migration has all its steps.</summary>
    public static void TakeFirst(MigrationBuilder migration)
    {
        var altered = migration.Operations.OfType<ITableMigrationOperation>()
            .Select(step => step.Table)
            .Except(migration.Operations.OfType<CreateTableOperation>().Select(step => step.Name))
            .Select(table => $"\"{table}\"");

        // A failed attempt releases its locks after 100 ms, well before PostgreSQL checks for a deadlock after one second.
        var sql = $"""
            DO $locks$
            DECLARE usual text := current_setting('lock_timeout');
            BEGIN
                SET LOCAL lock_timeout = '100ms';
                LOOP
                    BEGIN
                        LOCK TABLE {string.Join(", ", altered)};
                        EXIT;
                    EXCEPTION WHEN lock_not_available OR deadlock_detected THEN
                        PERFORM pg_sleep(0.2);
                    END;
                END LOOP;
                PERFORM set_config('lock_timeout', usual, true);
            END $locks$;
            """;
        migration.Operations.Insert(0, new SqlOperation { Sql = sql });
    }
}
