namespace AuthServer.Mechanisms.Webhooks;

/// <summary>Logs a warning at startup for each configured event that never happens.</summary>
internal sealed partial class WebhookWarnings(Dictionary<string, WebhookChanges> configured, ILogger<WebhookWarnings> logger)
    : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        foreach (var (id, fields) in configured)
        {
            Array.ForEach(WebhookRules.WarningsAbout(fields.Events.Value), warning => LogUnknownEvent(id, warning));
        }

        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    [LoggerMessage(LogLevel.Warning, "Webhooks:{Id}:Events: {Warning}")]
    private partial void LogUnknownEvent(string id, string warning);
}
