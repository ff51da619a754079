namespace AuthServer.Mechanisms.Messaging;

/// <summary>Logs a warning at startup for each doubtful setting of a sender.</summary>
internal sealed partial class SenderWarnings(IEnumerable<ISender> senders, ILogger<SenderWarnings> logger) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        foreach (var sender in senders.Where(sender => sender.Warning is not null))
        {
            LogDoubtful(sender.Medium, sender.Warning!);
        }

        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    [LoggerMessage(LogLevel.Warning, "Messages by {Medium} will probably be lost. {Cause}")]
    private partial void LogDoubtful(Medium medium, string cause);
}
