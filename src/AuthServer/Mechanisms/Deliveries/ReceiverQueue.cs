using AuthServer.Storage;

namespace AuthServer.Mechanisms.Deliveries;

/// <summary>
/// Delivers to one receiver from this node. Queues share nothing, so a slow receiver delays no other. A receiver that keeps failing is only
/// probed now and then, so an outage costs the same with a million waiting deliveries as with twenty.
/// </summary>
internal sealed class ReceiverQueue(
    string receiver, OutboxHandler handler, Database database, DeliveryAttempts attempts, TimeProvider clock)
{
    private const int FailuresUntilDown = 10;
    private const int ProbeAmong = 100;

    private static readonly TimeSpan FirstBackoff = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan MaxBackoff = TimeSpan.FromSeconds(30);

    /// <summary>
    /// The longest time that one response's <c>Retry-After</c> delays the receiver's other deliveries. It may apply to that one alone.
    /// </summary>
    private static readonly TimeSpan MaxRetryAfter = TimeSpan.FromMinutes(1);

    private readonly MonotonicClock _clock = new(clock);
    private readonly Dictionary<long, Task<DeliveryAttempt>> _inFlight = [];
    private int _failuresInARow;
    private TimeSpan _retryAfter;
    private DateTimeOffset _failedAt;

    /// <summary>Is set when more deliveries have become due, to wake a queue that is waiting for a slow attempt.</summary>
    public OutboxSignal Due { get; } = new();

    /// <summary>Whether the queue is backing off from the receiver.</summary>
    public bool IsBackingOff => SinceFailure < _retryAfter
        || (IsDown && SinceFailure < Backoff.After(_failuresInARow - FailuresUntilDown + 1, FirstBackoff, MaxBackoff));

    private TimeSpan SinceFailure => _clock.GetUtcNow() - _failedAt;

    private bool IsDown => _failuresInARow >= FailuresUntilDown;

    private int FreeSlots => IsBackingOff ? 0 : Math.Max(0, (IsDown ? 1 : handler.MaxConcurrency) - _inFlight.Count);

    /// <summary>Delivers until nothing more is due.</summary>
    /// <param name="stopping">Nothing new is begun after this.</param>
    /// <param name="aborted">Breaks off the tries that are under way.</param>
    public async Task RunAsync(CancellationToken stopping, CancellationToken aborted)
    {
        while (true)
        {
            var due = Due.Next;
            var finished = TakeFinished();
            foreach (var delivery in await SettleAndClaimAsync(finished, stopping.IsCancellationRequested ? 0 : FreeSlots))
            {
                _inFlight[delivery.Id] = Task.Run(() => attempts.MakeAsync(handler, delivery, aborted), CancellationToken.None);
            }

            if (_inFlight.Count == 0 && !due.IsCompleted)
            {
                return;
            }

            await Task.WhenAny([due, .. _inFlight.Values]);
        }
    }

    private List<DeliveryAttempt> TakeFinished()
    {
        var finished = _inFlight.Values.Where(attempt => attempt.IsCompleted).Select(attempt => attempt.Result).ToList();
        foreach (var (delivery, failure) in finished)
        {
            _inFlight.Remove(delivery.Id);
            if (failure is null)
            {
                _failuresInARow = 0;
            }
            else if (failure.Retry == Retry.UntilExpiry && !IsBackingOff)
            {
                // Attempts that fail at the same time lengthen the backoff only once.
                _failuresInARow++;
                _retryAfter = failure.RetryAfterAtMost(MaxRetryAfter);
                _failedAt = _clock.GetUtcNow();
            }
        }

        return finished;
    }

    private async Task<List<Delivery>> SettleAndClaimAsync(List<DeliveryAttempt> finished, int freeSlots) =>
        finished.Count == 0 && freeSlots == 0 ? [] : await database.WriteAsync(async tx =>
        {
            await tx.LockReceiverAsync(receiver);
            await DeliveryAttempts.SettleAsync(tx, handler, finished);
            return freeSlots == 0 ? [] : await ClaimAsync(tx, freeSlots);
        });

    private async Task<List<Delivery>> ClaimAsync(Transaction tx, int freeSlots)
    {
        var own = _inFlight.Keys.ToList();
        var waiting = tx.Db.Deliveries.Of(receiver, DeliveryState.Waiting);

        // Probe with one of the newest deliveries. Old ones that the receiver always refuses could otherwise block those that it would
        // accept.
        var newest = waiting.OrderByDescending(row => row.Id).Take(ProbeAmong);
        if (IsDown && await ClaimFromAsync(newest.OrderBy(row => row.Tries)) is [var probe])
        {
            return [probe];
        }

        return await ClaimFromAsync(waiting.OrderBy(row => row.DueAt));

        Task<List<Delivery>> ClaimFromAsync(IQueryable<Delivery> rows) =>
            DeliveryAttempts.ClaimAsync(tx, handler, rows.Where(row => row.DueAt <= tx.Now && !own.Contains(row.Id)).Take(freeSlots));
    }
}
