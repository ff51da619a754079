using AuthServer.ServiceDefaults;
using AuthServer.Storage;
using AuthServer.Storage.Providers;

namespace AuthServer.EntryPoints.Commands;

/// <summary>Gives a command the server's own services, on the server's own database.</summary>
/// <param name="settings">The arguments that are settings.</param>
internal sealed class CommandHost(string[] settings, Func<string[], WebApplication> build)
{
    public async Task<int> ServeAsync()
    {
        await using var app = build(settings);
        await ExplainOutageAsync(app, () => app.ServeAsync());
        return 0;
    }

    /// <summary>Runs the work without serving. A problem goes to standard error and gives exit code 1.</summary>
    public Task<int> RunAsync(Func<IServiceProvider, Task<Problem?>> work) => RunUnopenedAsync(async services =>
    {
        await services.GetRequiredService<DatabaseStartup>().OpenAsync();
        return await work(services);
    });

    /// <summary>Like <see cref="RunAsync"/>, but it does not create or migrate the database first.</summary>
    public async Task<int> RunUnopenedAsync(Func<IServiceProvider, Task<Problem?>> work)
    {
        await using var app = build(settings);
        Problem? problem = null;
        await ExplainOutageAsync(app, async () => problem = await work(app.Services));
        if (problem is null)
        {
            return 0;
        }

        await System.Console.Error.WriteLineAsync(problem.Detail);
        return 1;
    }

    /// <summary>Returns the configuration without validating it, for a command that needs none of the server's services.</summary>
    public ConfigurationManager ReadSettings() => WebApplication.CreateBuilder(settings).AddServiceDefaults().Configuration;

    private static async Task ExplainOutageAsync(WebApplication app, Func<Task> work)
    {
        var provider = app.Services.GetRequiredService<DatabaseProvider>();
        try
        {
            await work();
        }
        catch (Exception exception) when (ServiceMain.Explain(exception) is null && provider.Explain(exception) is { } explanation)
        {
            throw explanation;
        }
    }
}
