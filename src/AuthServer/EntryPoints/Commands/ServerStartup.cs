using AuthServer.Accounts.Connectors.Ldap;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Nodes;
using AuthServer.Mechanisms.Keys;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;
using AuthServer.Storage.Providers;

namespace AuthServer.EntryPoints.Commands;

/// <summary>
/// Opens the database only after the process has bound its ports, so that a start which cannot listen changes nothing. Requests that arrive
/// in between wait.
/// </summary>
internal sealed partial class ServerStartup(IServiceProvider services, ILogger<ServerStartup> logger) : IHostedLifecycleService
{
    private readonly TaskCompletionSource<bool> _isListening = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<bool> _isOpen = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task<bool> IsListening => _isListening.Task;

    /// <summary>False if the start has failed.</summary>
    public Task<bool> IsOpen => _isOpen.Task;

    public Task StartingAsync(CancellationToken cancellationToken)
    {
        Issuer.CheckDefault(services.GetRequiredService<IConfiguration>());
        foreach (var stray in services.GetRequiredService<StraySettings>().All)
        {
            LogStray(stray.Name, stray.Advice);
        }

        return Task.CompletedTask;
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public async Task StartedAsync(CancellationToken cancellationToken)
    {
        _isListening.SetResult(true);
        try
        {
            cancellationToken.ThrowIfCancellationRequested();
            await OpenAsync();
            _isOpen.SetResult(true);
        }
        finally
        {
            _isOpen.TrySetResult(false);
        }
    }

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public async Task StoppedAsync(CancellationToken cancellationToken)
    {
        try
        {
            await services.GetRequiredService<NodeMembership>().LeaveAsync();
        }
        catch (Exception exception) when (services.GetRequiredService<DatabaseProvider>().IsOutage(exception))
        {
            // The other nodes notice a little later that this one is gone.
        }
    }

    private async Task OpenAsync()
    {
        await services.GetRequiredService<DatabaseStartup>().OpenAsync();
        await services.GetRequiredService<DirectoryIdCheck>().CheckAsync();

        // These are independent, and spend most of their time on code that runs for the first time, so run them in parallel.
        await Task.WhenAll(
            Task.Run(services.GetRequiredService<KeyRotation>().AdvanceAsync),
            Task.Run(services.LoadFormKeys),
            Task.Run(HintAtAdministratorAsync));

        await services.GetRequiredService<NodeMembership>().JoinAsync();
        ServerGauges.Publish(services);
    }

    private async Task HintAtAdministratorAsync()
    {
        if (!await services.GetRequiredService<Database>().ReadAsync(Administrators.ExistAsync))
        {
            LogNoAdministrator();
        }
    }

    [LoggerMessage(LogLevel.Warning, "There is no administrator yet. Create one with: authserver users create NAME --role admin")]
    private partial void LogNoAdministrator();

    [LoggerMessage(LogLevel.Warning, "{Name} is not a setting, and has no effect. {Advice}")]
    private partial void LogStray(string name, string advice);
}
