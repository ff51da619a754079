namespace AuthServer.Mechanisms.Deliveries;

internal enum Retry
{
    /// <summary>The receiver is down or out of order.</summary>
    UntilExpiry,

    /// <summary>The receiver works, but refuses this delivery.</summary>
    Briefly,
    Never,
}

/// <param name="Cause">The cause that an operator sees in the log and the console. It must hold nothing of the content.</param>
internal sealed record DeliveryFailure(string Cause, Retry Retry = Retry.UntilExpiry)
{
    /// <summary>How long the receiver has asked us to wait before the next attempt.</summary>
    public TimeSpan? RetryAfter { get; init; }

    /// <summary><see cref="RetryAfter"/> with an upper limit, so that a receiver's mistake cannot delay deliveries for days.</summary>
    public TimeSpan RetryAfterAtMost(TimeSpan longest) => TimeSpan.FromTicks(Math.Clamp(RetryAfter?.Ticks ?? 0, 0, longest.Ticks));
}

/// <summary>Sends one kind of delivery. The outbox decides when, how often and on which node.</summary>
internal abstract class OutboxHandler(string kind, TimeSpan timeout)
{
    public string Kind => kind;

    /// <summary>How long one try may take.</summary>
    public TimeSpan Timeout => timeout;

    /// <summary>How many tries a node makes at once, for each receiver.</summary>
    public virtual int MaxConcurrency => 16;

    /// <summary>The pause after the first failure. Each further one doubles it.</summary>
    public virtual TimeSpan FirstRetryDelay => TimeSpan.FromSeconds(5);

    /// <summary>
    /// Posts the deliveries that were only marked as due when their cause was committed. It is called every second, and after each new
    /// entry of the change log.
    /// </summary>
    public virtual Task CollectAsync() => Task.CompletedTask;

    /// <summary>Makes one attempt. Returns null if the receiver accepted the message.</summary>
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
