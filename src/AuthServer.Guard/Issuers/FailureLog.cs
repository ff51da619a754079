namespace AuthServer.Guard.Issuers;

/// <summary>Logs the failures of a task that is retried forever, but only when the outcome changes.</summary>
/// <param name="task">Completes the sentence "Cannot ...".</param>
internal sealed partial class FailureLog(ILogger logger, string task)
{
    private string? _lastCause;

    public void Failed(string cause)
    {
        if (Interlocked.Exchange(ref _lastCause, cause) != cause)
        {
            LogFailure(task, cause);
        }
    }

    public void Succeeded()
    {
        if (Interlocked.Exchange(ref _lastCause, null) is not null)
        {
            LogRecovery(task);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Cannot {Task}, and will keep trying. {Cause}")]
    private partial void LogFailure(string task, string cause);

    [LoggerMessage(LogLevel.Information, "Can {Task} now.")]
    private partial void LogRecovery(string task);
}
