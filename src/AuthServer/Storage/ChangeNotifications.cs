using AuthServer.Storage.Providers;

namespace AuthServer.Storage;

/// <summary>
/// Makes the follower read the log as soon as the database notifies this node of a new entry. That only saves time: the follower also
/// polls, so a lost notification does no harm.
/// </summary>
internal sealed partial class ChangeNotifications(
    DatabaseProvider provider, ChangeFollower follower, IHostApplicationLifetime lifetime, ILogger<ChangeNotifications> logger)
    : BackgroundService
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(2);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // The provider knows whether it can listen only after the start has inspected the database.
        var started = Task.Delay(Timeout.Infinite, lifetime.ApplicationStarted).WaitAsync(stoppingToken);
        await started.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        while (!stoppingToken.IsCancellationRequested && provider.Listen(stoppingToken) is { } positions)
        {
            try
            {
                await foreach (var position in positions)
                {
                    await follower.CatchUpToAsync(position);
                }
            }
            catch (Exception exception)
            {
                // If this is an outage, the follower logs it as an error.
                LogInterrupted(exception);
            }

            await Task.Delay(RetryAfter, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    [LoggerMessage(LogLevel.Debug, "Notifications of changes were interrupted. Polling goes on.")]
    private partial void LogInterrupted(Exception exception);
}
