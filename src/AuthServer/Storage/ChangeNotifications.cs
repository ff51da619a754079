using AuthServer.Storage.Providers;

namespace AuthServer.Storage;

/// <summary>
/// Has the follower read the log as soon as another node announces an entry. This only saves time: the follower polls
/// all the same, so nothing depends on an announcement arriving.
/// </summary>
internal sealed partial class ChangeNotifications(
    DatabaseProvider provider, ChangeFollower follower, IHostApplicationLifetime lifetime, ILogger<ChangeNotifications> logger)
    : BackgroundService
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(2);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // By then the provider has seen the database.
        var started = Task.Delay(Timeout.Infinite, lifetime.ApplicationStarted).WaitAsync(stoppingToken);
        await started.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        while (!stoppingToken.IsCancellationRequested && provider.Listen(stoppingToken) is { } positions)
        {
            try
            {
                await foreach (var position in positions)
                {
                    await follower.ReachAsync(position);
                }
            }
            catch (Exception exception)
            {
                // The follower reports an outage.
                LogInterrupted(exception);
            }

            await Task.Delay(RetryAfter, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    [LoggerMessage(LogLevel.Debug, "Changes are not announced, and only polled for.")]
    private partial void LogInterrupted(Exception exception);
}
