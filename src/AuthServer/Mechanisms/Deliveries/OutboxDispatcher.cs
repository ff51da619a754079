using AuthServer.Storage;

namespace AuthServer.Mechanisms.Deliveries;

/// <summary>
/// Looks for what is due in the outbox, and has each receiver's <see cref="ReceiverQueue"/> deliver it. Every node runs one.
/// </summary>
internal sealed partial class OutboxDispatcher(
    Database database, ChangeFollower follower, DeliveryQueue queue, IEnumerable<OutboxHandler> handlers, DeliveryAttempts attempts,
    TimeProvider clock,
    ILogger<OutboxDispatcher> logger) : BackgroundService
{
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);

    /// <summary>
    /// How often an empty outbox is polled. Only a command, or a node that has died, can leave a delivery there without a signal.
    /// </summary>
    private static readonly TimeSpan IdlePollInterval = TimeSpan.FromSeconds(5);

    /// <summary>
    /// An aborted attempt may have reached the receiver, which would then get it twice. So a shutdown waits this long for it to finish.
    /// </summary>
    private static readonly TimeSpan TimeToFinish = TimeSpan.FromSeconds(2);

    private readonly Dictionary<string, (ReceiverQueue ReceiverQueue, Task Run)> _receiverQueues = [];
    private DateTimeOffset? _foundEmptyAt;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var abort = new CancellationTokenSource();
        var posted = Task.CompletedTask;
        while (!stoppingToken.IsCancellationRequested)
        {
            var earlier = posted;
            posted = queue.Posted.Next;
            _foundEmptyAt = posted == earlier ? _foundEmptyAt : null;
            var advanced = follower.Advanced;
            if (follower.IsCurrent)
            {
                await GuardAsync(LookAsync(stoppingToken, abort.Token));
            }

            await Task.WhenAny(posted, advanced, Task.Delay(Tick, clock, stoppingToken));
        }

        abort.CancelAfter(TimeToFinish);
        await Task.WhenAll(_receiverQueues.Values.Select(receiverQueue => receiverQueue.Run));
    }

    private async Task LookAsync(CancellationToken stopping, CancellationToken aborted)
    {
        foreach (var handler in handlers)
        {
            await handler.CollectAsync();
        }

        var now = clock.GetUtcNow();
        if ((now - _foundEmptyAt)?.Duration() < IdlePollInterval)
        {
            return;
        }

        var heads = await database.ReadAsync(DeliveryQueries.HeadsAsync);
        _foundEmptyAt = heads.Count == 0 ? now : null;
        var idle = _receiverQueues.Where(receiverQueue => receiverQueue.Value.Run.IsCompleted).Select(receiverQueue => receiverQueue.Key);
        foreach (var receiver in idle.Except(heads.Select(head => head.Receiver)).ToList())
        {
            _receiverQueues.Remove(receiver);
        }

        foreach (var head in heads.Where(head => head.DueAt <= now))
        {
            Serve(head.Receiver, stopping, aborted);
        }
    }

    private void Serve(string receiver, CancellationToken stopping, CancellationToken aborted)
    {
        // If this node has no handler for the receiver, it leaves the delivery to another node.
        if (handlers.FirstOrDefault(handler => handler.Kind == Receivers.KindOf(receiver)) is not { } handler)
        {
            return;
        }

        var (receiverQueue, run) = _receiverQueues.GetValueOrDefault(receiver);
        receiverQueue ??= new ReceiverQueue(receiver, handler, database, attempts, clock);
        if (run is { IsCompleted: false })
        {
            receiverQueue.Due.Set();
        }
        else if (!receiverQueue.IsBackingOff)
        {
            _receiverQueues[receiver] = (receiverQueue, GuardAsync(receiverQueue.RunAsync(stopping, aborted)));
        }
    }

    private async Task GuardAsync(Task work)
    {
        try
        {
            await work;
        }
        catch (Exception failure)
        {
            LogInterrupted(failure.GetBaseException().Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Deliveries were interrupted, and will be taken up again: {Cause}")]
    private partial void LogInterrupted(string cause);
}
