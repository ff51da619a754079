namespace AuthServer.Flows.Import;

internal static class ImportSetup
{
    public static void AddImport(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<ImportLock>()
        .AddSingleton<UserImporter>()
        .AddSingleton<UserExporter>();
}
