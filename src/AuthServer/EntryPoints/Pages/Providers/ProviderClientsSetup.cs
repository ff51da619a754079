namespace AuthServer.EntryPoints.Pages.Providers;

internal static class ProviderClientsSetup
{
    public static IServiceCollection AddProviderClients(this IServiceCollection services) => services
        .AddSingleton<ExternalSignIn>()
        .AddSingleton<CallbackReader>()
        // The transport to every provider. A redirect could lead anywhere in the server's network.
        .AddSingleton<Func<HttpClientHandler>>(() => new() { AllowAutoRedirect = false, UseCookies = false });
}
