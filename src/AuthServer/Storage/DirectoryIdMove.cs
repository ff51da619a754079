using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Migrations;

namespace AuthServer.Storage;

/// <summary>
/// The step of the migration <c>Version2</c> that moves <c>Users.DirectoryId</c> into <c>ExternalIdentities</c>. EF cannot generate it.
/// </summary>
internal static class DirectoryIdMove
{
    private const string Index = "IX_Users_DirectoryId";

    /// <summary>Call it last, when the new table and column exist.</summary>
    public static void Up(MigrationBuilder migration)
    {
        Run(migration, """
            INSERT INTO "ExternalIdentities" ("Source", "Subject", "UserId", "CreatedAt", "GivenRoles")
            SELECT '(ldap)', "DirectoryId", "Id", "CreatedAt", '' FROM "Users" WHERE "DirectoryId" IS NOT NULL
            """);
        Run(migration, $"""UPDATE "Users" SET "InDirectory" = {(migration.IsNpgsql() ? "TRUE" : "1")} WHERE "DirectoryId" IS NOT NULL""");
        migration.DropIndex(Index, "Users");

        // For DropColumn, EF Core would rebuild SQLite's table, outside the migration's transaction.
        Run(migration, """ALTER TABLE "Users" DROP COLUMN "DirectoryId" """);
    }

    /// <summary>Call it first, before the table is dropped.</summary>
    public static void Down(MigrationBuilder migration)
    {
        migration.AddColumn<string>("DirectoryId", "Users", maxLength: 256, nullable: true);
        Run(migration, """
            UPDATE "Users" SET "DirectoryId" =
                (SELECT "Subject" FROM "ExternalIdentities" WHERE "Source" = '(ldap)' AND "UserId" = "Users"."Id")
            """);
        var filter = migration.IsSqlServer() ? "[DirectoryId] IS NOT NULL" : null;
        migration.CreateIndex(Index, "Users", "DirectoryId", unique: true, filter: filter);
    }

    private static void Run(MigrationBuilder migration, string statement) =>
        migration.Sql(migration.IsSqlServer() ? Deferred(statement) : $"{statement.Trim()};");

    /// <summary>Wraps a statement in EXEC. In a script, SQL Server would otherwise compile it before the new column exists.</summary>
    private static string Deferred(string statement)
    {
        var bracketed = string.Concat(statement.Trim().Split('"').Select((part, index) => index % 2 == 0 ? part : $"[{part}]"));
        return $"EXEC(N'{bracketed.Replace("'", "''", StringComparison.Ordinal)}');";
    }
}
