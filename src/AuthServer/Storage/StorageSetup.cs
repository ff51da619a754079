using AuthServer.Guard.Settings;
using AuthServer.Storage.Providers;

namespace AuthServer.Storage;

internal static class StorageSetup
{
    public static void AddStorage(this WebApplicationBuilder builder)
    {
        Names.RequireNormalization();
        var settings = builder.ReadSettings(StorageSettings.Read);
        var provider = new Lazy<DatabaseProvider>(settings.CreateProvider);
        // Building EF's model is the longest part of a start, so it begins now on another thread. An error here is ignored, because the
        // first real query fails in the same way and reports it.
        _ = Task.Run(() => provider.Value.WarmUp());
        builder.Services
            .AddSingleton(settings)
            .AddSingleton(_ => provider.Value)
            .AddSingleton<IOutageDetector>(services => services.GetRequiredService<DatabaseProvider>())
            .AddSingleton(services => services.GetRequiredService<DatabaseProvider>().CreateWriter())
            .AddSingleton(new MasterKey(() => settings.MasterKey ?? MasterKeyFile.Read(settings.MasterKeyPath)))
            .AddChangeListener<MasterKeyMonitor>()
            .AddSingleton<ClockJumpDetector>()
            .AddSingleton<MonotonicClock>()
            .AddHostedService<ClockRollbackHandler>()
            .AddSingleton<Database>()
            .AddSingleton<DatabaseStartup>()
            .AddSingleton<ChangeFollower>()
            .AddHostedService(services => services.GetRequiredService<ChangeFollower>())
            .AddHostedService<ChangeNotifications>()
            .AddPruning((db, now) => db.Changes.Where(change => change.ExpiresAt < now).OrderBy(change => change.ExpiresAt))
            .AddPruning((db, now) => db.SpentNonces.Where(nonce => nonce.ExpiresAt < now).OrderBy(nonce => nonce.ExpiresAt))
            .AddJob<PruneJob>(every: TimeSpan.FromMinutes(1))
            .AddScheduler();
        builder.Services.AddHealthChecks().AddCheck<DatabaseHealth>("database");
    }

    public static IServiceCollection AddChangeListener<T>(this IServiceCollection services) where T : class, IChangeListener =>
        services.AddSingleton<T>().AddSingleton<IChangeListener>(provider => provider.GetRequiredService<T>());
}
