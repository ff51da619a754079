using AuthServer.Guard.Settings;
using AuthServer.Storage;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.KeyManagement;

namespace AuthServer.Mechanisms.Keys;

internal static class KeysSetup
{
    public static void AddKeys(this WebApplicationBuilder builder)
    {
        var settings = builder.ReadSettings(KeySettings.Read);
        builder.Services
            .AddSingleton(settings)
            .AddSingleton<KeyMaterial>()
            .AddChangeListener<KeyRing>()
            .AddJob<KeyRotation>(every: TimeSpan.FromSeconds(Math.Clamp(settings.AnnounceFor.TotalSeconds / 4, 1, 60)));

        builder.Services.AddSingleton<DataProtectionKeys>().AddDataProtection().SetApplicationName("AuthServer")
            .DisableAutomaticKeyGeneration();
        builder.Services.AddOptions<KeyManagementOptions>().Configure<DataProtectionKeys>((options, keys) => options.XmlRepository = keys);
        // The key manager would warn that it has no encryptor. It does not know that our repository seals what it stores.
        builder.Logging.AddFilter(typeof(XmlKeyManager).FullName, LogLevel.Error);
    }

    /// <summary>
    /// Keeps the framework from making the first antiforgery key before the database is open. Call this after everything that adds Data
    /// Protection.
    /// </summary>
    public static IServiceCollection WithoutEarlyKeys(this IServiceCollection services)
    {
        var early = services.Where(service =>
            service.ServiceType == typeof(IHostedService) && service.ImplementationType?.Assembly == typeof(XmlKeyManager).Assembly);
        early.ToList().ForEach(service => services.Remove(service));
        return services;
    }

    /// <summary>Loads the antiforgery keys, and makes a permanent one if there is none. Call it before the first request.</summary>
    public static void LoadFormKeys(this IServiceProvider services)
    {
        DataProtectionKeys.EnsureLastingKey(services.GetRequiredService<IKeyManager>());
        services.GetDataProtector(nameof(LoadFormKeys)).Protect([]);
    }
}
