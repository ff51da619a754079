namespace AuthServer.Guard.Issuers;

/// <summary>Fetches each issuer's keys in the background, first at the start and then at intervals.</summary>
internal sealed class KeyRefresher(KnownIssuers issuers, GuardSettings settings) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        try
        {
            await Task.WhenAll(issuers.All.Select(keys => KeepFreshAsync(keys, stoppingToken)));
        }
        catch (OperationCanceledException) when (stoppingToken.IsCancellationRequested)
        {
            // After a failed start the host would report this as a crash.
        }
    }

    private async Task KeepFreshAsync(IssuerKeys keys, CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
            var pause = await keys.RefreshAsync().WaitAsync(stopping) ? settings.KeyRefreshInterval : TimeSpan.FromSeconds(1);
            await Task.Delay(pause, stopping);
        }
    }
}
