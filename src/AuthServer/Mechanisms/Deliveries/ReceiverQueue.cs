using AuthServer.Storage;

namespace AuthServer.Mechanisms.Deliveries;

/// <summary>
/// Serves one receiver on this node. Lanes share nothing, so a slow receiver holds up no other. One that keeps failing is
/// only probed now and then: an outage costs the same with a million deliveries waiting as with twenty.
/// </summary>
internal sealed class ReceiverQueue(
    string receiver, OutboxHandler handler, Database database, DeliveryAttempts attempts, TimeProvider clock)
{
    private const int FailuresUntilDown = 10;
    private const int ProbeAmong = 100;

    private static readonly TimeSpan FirstRest = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestRest = TimeSpan.FromSeconds(30);

    /// <summary>How long one answer's <c>Retry-After</c> holds back the other deliveries. It may be about that one alone.</summary>
    private static readonly TimeSpan LongestAskedRest = TimeSpan.FromMinutes(1);

    private readonly MonotonicClock _clock = new(clock);
    private readonly Dictionary<long, Task<DeliveryAttempt>> _underWay = [];
    private int _failuresInARow;
    private TimeSpan _askedRest;
    private DateTimeOffset _failedAt;

    /// <summary>Rung when more has become due, for a lane that is waiting for a slow try.</summary>
    public OutboxSignal Due { get; } = new();

    /// <summary>Whether the receiver is being left alone.</summary>
    public bool IsResting => SinceFailure < _askedRest
        || (IsDown && SinceFailure < Backoff.After(_failuresInARow - FailuresUntilDown + 1, FirstRest, LongestRest));

    private TimeSpan SinceFailure => _clock.GetUtcNow() - _failedAt;

    private bool IsDown => _failuresInARow >= FailuresUntilDown;

    private int Room => IsResting ? 0 : Math.Max(0, (IsDown ? 1 : handler.AtOnce) - _underWay.Count);

    /// <summary>Delivers until nothing more is due.</summary>
    /// <param name="stopping">Nothing new is begun after this.</param>
    /// <param name="aborted">Breaks off the tries that are under way.</param>
    public async Task RunAsync(CancellationToken stopping, CancellationToken aborted)
    {
        while (true)
        {
            var due = Due.Next;
            var finished = TakeFinished();
            foreach (var delivery in await SettleAndClaimAsync(finished, stopping.IsCancellationRequested ? 0 : Room))
            {
                _underWay[delivery.Id] = Task.Run(() => attempts.MakeAsync(handler, delivery, aborted), CancellationToken.None);
            }

            if (_underWay.Count == 0 && !due.IsCompleted)
            {
                return;
            }

            await Task.WhenAny([due, .. _underWay.Values]);
        }
    }

    private List<DeliveryAttempt> TakeFinished()
    {
        var finished = _underWay.Values.Where(attempt => attempt.IsCompleted).Select(attempt => attempt.Result).ToList();
        foreach (var (delivery, failure) in finished)
        {
            _underWay.Remove(delivery.Id);
            if (failure is null)
            {
                _failuresInARow = 0;
            }
            else if (failure.Retry == Retry.UntilExpiry && !IsResting)
            {
                // Tries that fail together lengthen the rest only once.
                _failuresInARow++;
                _askedRest = failure.RetryAfterAtMost(LongestAskedRest);
                _failedAt = _clock.GetUtcNow();
            }
        }

        return finished;
    }

    private async Task<List<Delivery>> SettleAndClaimAsync(List<DeliveryAttempt> finished, int room) =>
        finished.Count == 0 && room == 0 ? [] : await database.WriteAsync(async tx =>
        {
            await tx.LockReceiverAsync(receiver);
            await DeliveryAttempts.SettleAsync(tx, handler, finished);
            return room == 0 ? [] : await ClaimAsync(tx, room);
        });

    private async Task<List<Delivery>> ClaimAsync(Transaction tx, int room)
    {
        var own = _underWay.Keys.ToList();
        var waiting = tx.Db.Deliveries.Of(receiver, DeliveryState.Waiting);

        // A probe is one of the newest, or old ones that the receiver will never take could starve all that it would.
        var newest = waiting.OrderByDescending(row => row.Id).Take(ProbeAmong);
        if (IsDown && await ClaimFromAsync(newest.OrderBy(row => row.Tries)) is [var probe])
        {
            return [probe];
        }

        return await ClaimFromAsync(waiting.OrderBy(row => row.DueAt));

        Task<List<Delivery>> ClaimFromAsync(IQueryable<Delivery> rows) =>
            DeliveryAttempts.ClaimAsync(tx, handler, rows.Where(row => row.DueAt <= tx.Now && !own.Contains(row.Id)).Take(room));
    }
}
