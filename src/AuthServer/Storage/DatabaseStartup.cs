using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>Brings the database to where the server or a command can use it. Nothing is changed before it has been checked.</summary>
internal sealed partial class DatabaseStartup(
    StorageSettings settings, DatabaseProvider provider, Database database, MasterKey masterKey, IHostApplicationLifetime lifetime,
    ILogger<DatabaseStartup> logger)
{
    public Task OpenAsync() => ExplainFailureAsync(async () =>
    {
        await SetUpIfDueAsync();
        var warnings = await provider.InspectAsync();
        // Only a server says so. A command's output may be a file that another program reads.
        lifetime.ApplicationStarted.Register(() => warnings.ForEach(LogWarning));
    });

    /// <summary>Applies the migrations and nothing else. False if none was due.</summary>
    public async Task<bool> MigrateAsync()
    {
        var migrated = false;
        await ExplainFailureAsync(async () =>
        {
            using var setup = await provider.LockForSetupAsync();
            migrated = await MigrateIfDueAsync();
        });
        return migrated;
    }

    private async Task SetUpIfDueAsync()
    {
        var (isMigrated, isSeeded) = await CheckAsync();
        if (isMigrated && isSeeded)
        {
            return;
        }

        if (!isMigrated && !settings.MigrateAtStart)
        {
            throw new SettingException("The database needs migrations, and Database:MigrateAtStart is false. Run: authserver migrate");
        }

        using var setup = await provider.LockForSetupAsync();
        await MigrateIfDueAsync();
        if (!(await CheckAsync()).IsSeeded)
        {
            await SeedAsync();
            // Another node may have been first, with another key.
            await CheckAsync();
        }
    }

    private async Task<bool> MigrateIfDueAsync()
    {
        var isDue = !(await CheckAsync()).IsMigrated;
        if (isDue)
        {
            await provider.MigrateAsync();
        }

        return isDue;
    }

    /// <summary>Refuses a database that needs a later version or another master key. Later migrations alone are no reason to.</summary>
    private async Task<(bool IsMigrated, bool IsSeeded)> CheckAsync()
    {
        var migrations = await provider.ReadColumnAsync<string>("__EFMigrationsHistory", "MigrationId");
        var isMigrated = migrations.Contains(provider.NewestMigration);
        if (isMigrated
            && await provider.ReadColumnAsync<int>(nameof(ServerState), nameof(ServerState.MinimumVersion)) is [var minimum]
            && minimum > ClusterVersion.Current)
        {
            throw new SettingException(
                $"The database at {provider.Location} is newer than this program: it needs data version {minimum} or later, and this "
                + $"program has version {ClusterVersion.Current}. Run the newer release, or restore a backup from before the upgrade.");
        }

        var keyChecks = await provider.ReadColumnAsync<byte[]>(nameof(ServerState), nameof(ServerState.MasterKeyCheck));
        keyChecks.ForEach(CheckMasterKey);
        return (isMigrated, keyChecks.Count > 0);
    }

    private void CheckMasterKey(byte[] keyCheck)
    {
        if (LacksMasterKey())
        {
            throw new SettingException(
                $"Keys:MasterKey is not set and {settings.MasterKeyPath} is missing. Restore the key of this database.");
        }

        if (!masterKey.TryLoad(keyCheck))
        {
            var source = settings.MasterKey is null ? $"The master key in {settings.MasterKeyPath}" : "Keys:MasterKey";
            var advice = settings.MasterKey is null && File.Exists(MasterKeyFile.NextOf(settings.MasterKeyPath))
                ? "A replacement of the key was interrupted. Finish it: authserver keys rewrap"
                : "Restore that key, or the new one if it has been replaced.";
            throw new SettingException($"{source} is not the key that this database was created with. {advice}");
        }
    }

    private bool LacksMasterKey() => settings.MasterKey is null && !File.Exists(settings.MasterKeyPath);

    private Task SeedAsync()
    {
        if (LacksMasterKey())
        {
            MasterKeyFile.Create(settings.MasterKeyPath);
        }

        return database.WriteAsync(async tx =>
        {
            await tx.Db.LockAsync("seed");
            if (await tx.Db.ServerState.AnyAsync())
            {
                return;
            }

            tx.Db.Roles.Add(new Role
            {
                Id = Guid.CreateVersion7(tx.Now),
                Name = Role.Admin,
                NormalizedName = Role.Admin,
                Permissions = ["*"],
                ConcurrencyStamp = RowVersion.New(),
            });
            tx.Db.ServerState.Add(new ServerState
            {
                MasterKeyCheck = masterKey.NewCheck(),
                MinimumVersion = ClusterVersion.Current,
                LongerTokensLiveUntil = DateTimeOffset.UnixEpoch,
            });
        });
    }

    private async Task ExplainFailureAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception exception) when (provider.Explain(exception) is { } explanation)
        {
            throw explanation;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new SettingException(
                $"DataDirectory is \"{settings.DataDirectory}\". Name a folder that the server may write to. {exception.Message}");
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private partial void LogWarning(string warning);
}
