namespace AuthServer.Mechanisms.Deliveries;

internal enum Retry
{
    /// <summary>The receiver is down or out of order.</summary>
    UntilExpiry,

    /// <summary>The receiver works, and refuses this one.</summary>
    Briefly,
    Never,
}

/// <param name="Cause">For an operator, in the log and the console. It holds nothing of the content.</param>
internal sealed record DeliveryFailure(string Cause, Retry Retry = Retry.UntilExpiry)
{
    /// <summary>How long the receiver has asked to be left alone.</summary>
    public TimeSpan? RetryAfter { get; init; }

    /// <summary>That pause, within a bound: a receiver's mistake must not hold anything back for days.</summary>
    public TimeSpan RetryAfterAtMost(TimeSpan longest) => TimeSpan.FromTicks(Math.Clamp(RetryAfter?.Ticks ?? 0, 0, longest.Ticks));
}

/// <summary>Knows how to hand over one kind of delivery. When, how often and on which node is the outbox's business.</summary>
internal abstract class OutboxHandler(string kind, TimeSpan timeout)
{
    public string Kind => kind;

    /// <summary>How long one try may take.</summary>
    public TimeSpan Timeout => timeout;

    /// <summary>How many tries a node makes at once, for each receiver.</summary>
    public virtual int AtOnce => 16;

    /// <summary>The pause after the first failure. Each further one doubles it.</summary>
    public virtual TimeSpan FirstPause => TimeSpan.FromSeconds(5);

    /// <summary>Posts what its causes have only marked. It is called every second, and whenever the change log moves.</summary>
    public virtual Task CollectAsync() => Task.CompletedTask;

    /// <summary>Makes one try. Null when it was taken.</summary>
    public Task<DeliveryFailure?> TryAsync(OutboxMessage outboxMessage, CancellationToken stopping) =>
        WithinTimeoutAsync(deadline => DeliverAsync(outboxMessage, deadline), stopping);

    protected abstract Task<DeliveryFailure?> DeliverAsync(OutboxMessage outboxMessage, CancellationToken cancellation);

    protected async Task<DeliveryFailure?> WithinTimeoutAsync(
        Func<CancellationToken, Task<DeliveryFailure?>> send, CancellationToken stopping = default)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        deadline.CancelAfter(timeout);
        try
        {
            return await send(deadline.Token);
        }
        catch (OperationCanceledException)
        {
            return new(stopping.IsCancellationRequested ? "The node stopped." : $"There was no answer within {timeout.TotalSeconds} s.");
        }
        catch (Exception failure)
        {
            return new(failure.GetBaseException().Message);
        }
    }
}
