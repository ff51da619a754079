namespace AuthServer.Guard.Streams;

/// <summary>Checks one token at short intervals, and ends its connection once the token is no longer valid.</summary>
internal sealed class RevalidationTimer : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(200);

    // The server reuses a request's context, so nothing may touch it after Dispose has returned.
    private readonly Lock _lock = new();
    private readonly Func<bool> _isStreaming;
    private readonly Func<Task<bool>> _isInvalid;
    private readonly Action _end;
    private readonly ITimer _timer;
    private bool _isDisposed;

    /// <param name="isStreaming">The token is checked only while this is true.</param>
    public RevalidationTimer(TimeProvider clock, Func<bool> isStreaming, Func<Task<bool>> isInvalid, Action end)
    {
        _isStreaming = isStreaming;
        _isInvalid = isInvalid;
        _end = end;
        lock (_lock)
        {
            _timer = clock.CreateTimer(_ => _ = CheckAsync(), state: null, Interval, Timeout.InfiniteTimeSpan);
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _isDisposed = true;
            _timer.Dispose();
        }
    }

    private async Task CheckAsync()
    {
        // If the check throws, the connection ends too.
        var isInvalid = true;
        try
        {
            isInvalid = IsStreaming() && await _isInvalid();
        }
        finally
        {
            EndOrReschedule(isInvalid);
        }
    }

    private bool IsStreaming()
    {
        lock (_lock)
        {
            return !_isDisposed && _isStreaming();
        }
    }

    private void EndOrReschedule(bool isInvalid)
    {
        lock (_lock)
        {
            if (_isDisposed)
            {
                return;
            }

            if (isInvalid)
            {
                _end();
            }
            else
            {
                _timer.Change(Interval, Timeout.InfiniteTimeSpan);
            }
        }
    }
}
