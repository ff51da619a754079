namespace AuthServer.Mechanisms.Deliveries;

/// <summary>Wakes a loop. Read <see cref="Next"/> before looking for work, so that no signal is missed.</summary>
internal sealed class OutboxSignal
{
    private TaskCompletionSource _next = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task Next => Volatile.Read(ref _next).Task;

    public void Set() => Interlocked.Exchange(ref _next, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
}
