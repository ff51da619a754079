using AuthServer.ServiceDefaults;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using SQLitePCL;

namespace ResourceApi.Storage;

internal static class StorageSetup
{
    public static void AddStorage(this WebApplicationBuilder builder)
    {
        var connection = new SqliteConnectionStringBuilder { DataSource = FileOf(builder.Configuration) }.ToString();
        builder.Services.AddDbContextPool<HeroesDb>(options => options
            .UseSqlite(connection)
            .UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking));
        builder.Services.AddSingleton<IOutageDetector, SqliteOutages>();
        builder.Services.AddHealthChecks().AddCheck<DatabaseCheck>("database");
    }

    /// <summary>Creates the database, or brings it up to date.</summary>
    public static void PrepareDatabase(this WebApplication app)
    {
        var file = FileOf(app.Configuration);
        using var scope = app.Services.CreateScope();
        var database = scope.ServiceProvider.GetRequiredService<HeroesDb>().Database;
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(file) ?? ".");
            if (database.GetAppliedMigrations().Except(database.GetMigrations()).Any())
            {
                throw new SettingException($"{file} was written by a newer ResourceApi. Run that one, or change DataDirectory.");
            }

            if (database.GetPendingMigrations().Any())
            {
                // EF's lock is a row, which a killed process leaves behind. Only one process uses this file.
                database.ExecuteSqlRaw("DROP TABLE IF EXISTS __EFMigrationsLock");
                database.Migrate();
            }

            database.ExecuteSqlRaw("PRAGMA journal_mode = WAL");
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or SqliteException)
        {
            throw new SettingException($"Cannot use {file}: {failure.Message} Set DataDirectory to a folder that this user can write.");
        }
    }

    private static string FileOf(IConfiguration configuration) =>
        Path.GetFullPath(Path.Combine(configuration.ValueOf("DataDirectory") ?? "data", "resource-api.db"));

    private sealed class SqliteOutages : IOutageDetector
    {
        public bool IsOutage(Exception exception) => exception.GetBaseException() is SqliteException
        {
            SqliteErrorCode: raw.SQLITE_BUSY or raw.SQLITE_LOCKED or raw.SQLITE_IOERR or raw.SQLITE_FULL or raw.SQLITE_CANTOPEN,
        };
    }

    private sealed class DatabaseCheck(HeroesDb db) : IHealthCheck
    {
        public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
        {
            await db.Set<AntiHero>().AnyAsync(cancellationToken);
            return HealthCheckResult.Healthy();
        }
    }
}
