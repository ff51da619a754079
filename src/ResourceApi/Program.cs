using AuthServer.ServiceDefaults;
using ResourceApi.AntiHeroes;
using ResourceApi.Status;
using ResourceApi.Storage;

namespace ResourceApi;

internal static class Program
{
    /// <param name="adjust">Runs last, and lets a host replace services, such as the clock.</param>
    internal static WebApplication Build(string[] args, Action<IServiceCollection>? adjust = null)
    {
        var builder = WebApplication.CreateBuilder(args);
        builder.AddServiceDefaults();
        builder.AddTelemetry("resource-api");
        builder.AddGuard();
        builder.AddStorage();
        builder.Services.AddOpenApi(docs => docs.Describe("ResourceApi"));
        adjust?.Invoke(builder.Services);

        var app = builder.Build();
        app.UseGuard();
        app.MapHealth();
        app.MapApiDocs("ResourceApi");
        app.MapStatus();
        app.MapAntiHeroes();
        app.PrepareDatabase();
        return app;
    }

    private static Task<int> Main(string[] args) => ServiceMain.RunAsync(async () =>
    {
        await using var app = Build(args);
        await app.ServeAsync();
        return 0;
    });
}
