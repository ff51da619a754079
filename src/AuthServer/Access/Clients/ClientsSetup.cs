using AuthServer.Storage;

namespace AuthServer.Access.Clients;

internal static class ClientsSetup
{
    public static void AddClients(this WebApplicationBuilder builder, List<ApiResource> configuredApis)
    {
        IReadOnlyList<ConfiguredClient> configured =
            builder.Configuration.GetSection("Clients").GetChildren()
                .Select(section => ConfiguredClient.Read(section, configuredApis)).ToList();
        builder.Services
            .AddSingleton(configured)
            .AddSingleton<ConfiguredClients>()
            .AddSingleton(ClientDocumentSettings.Read(builder.Configuration))
            .AddSingleton<ClientDocuments>()
            .AddSingleton<ClientOrigins>()
            .AddSingleton<RemoteKeys>()
            .AddSingleton<ClientAssertions>()
            .AddChangeListener<ClientCache>()
            .AddSingleton<ClientAdministration>()
            .AddSingleton<MachineTokenCount>()
            .AddHostedService(services => services.GetRequiredService<MachineTokenCount>());
    }
}
