using Microsoft.EntityFrameworkCore.Storage;

namespace AuthServer.Storage.Providers;

/// <summary>Tries again after a deadlock or a broken connection, but briefly: a quick 503 serves callers better than a long wait.</summary>
/// <param name="prepareRetry">Prepares the next attempt, for example by clearing the pool. Returns false if a retry cannot help.</param>
internal sealed class QuickRetryStrategy(ExecutionStrategyDependencies dependencies, Func<Exception, bool> prepareRetry)
    : ExecutionStrategy(dependencies, maxRetryCount: 2, maxRetryDelay: MinDelay)
{
    private static readonly TimeSpan MinDelay = TimeSpan.FromMilliseconds(100);

    // EF would make its first retry at once, while SqlClient is still closing the broken connection on another thread.
    protected override TimeSpan? GetNextDelay(Exception lastException) => base.GetNextDelay(lastException) + MinDelay;

    protected override bool ShouldRetryOn(Exception exception) => prepareRetry(exception);
}
