namespace AuthServer.Mechanisms.Deliveries;

/// <summary>Wakes a loop. Take <see cref="Next"/> before looking for work, and no ring is missed.</summary>
internal sealed class OutboxSignal
{
    private TaskCompletionSource _next = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task Next => Volatile.Read(ref _next).Task;

    public void Set() => Interlocked.Exchange(ref _next, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
}
