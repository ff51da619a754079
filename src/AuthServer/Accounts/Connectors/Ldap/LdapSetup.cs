using AuthServer.Guard.Settings;

namespace AuthServer.Accounts.Connectors.Ldap;

internal static class LdapSetup
{
    public static void AddLdap(this WebApplicationBuilder builder)
    {
        // These also serve without a directory, since the database may still hold users who came from one.
        builder.Services
            .AddSingleton<LdapConnector>()
            .AddSingleton<DirectoryIdCheck>()
            .AddSingleton<DirectoryRelinking>()
            .AddSingleton<MappingWarnings>();
        if (builder.ReadSettings(LdapSettings.Read) is { } settings)
        {
            builder.Services
                .AddSingleton(settings)
                .AddSingleton<LdapConnections>()
                .AddSingleton<LdapDirectory>()
                .AddSingleton<LdapGroups>()
                .AddHostedService<MappingCheck>()
                .AddSingleton<IOutageDetector, DirectoryOutage>();
        }
    }

    private sealed class DirectoryOutage : IOutageDetector
    {
        public bool IsOutage(Exception exception) => exception is LdapException;
    }
}
