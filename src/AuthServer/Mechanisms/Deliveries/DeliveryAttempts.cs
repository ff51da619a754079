using System.Diagnostics.Metrics;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Deliveries;

/// <param name="Failure">Null when it was delivered.</param>
internal sealed record DeliveryAttempt(Delivery Delivery, DeliveryFailure? Failure);

/// <summary>The steps of one delivery attempt: claim the row, send it, and record the outcome.</summary>
internal sealed partial class DeliveryAttempts(
    DeliveryQueue queue, TimeProvider clock, IMeterFactory meters, ILogger<DeliveryAttempts> logger)
{
    private const int BriefTries = 3;

    private static readonly TimeSpan MaxRetryDelay = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan LongestRetryAfter = TimeSpan.FromHours(1);

    /// <summary>
    /// A claim lasts this much longer than the attempt's timeout. After that its node is taken to be dead, and another node tries.
    /// </summary>
    private static readonly TimeSpan ClaimMargin = TimeSpan.FromSeconds(15);

    private readonly Counter<long> _outcomes = meters.Create("AuthServer").CreateCounter<long>("authserver.deliveries");

    /// <summary>
    /// Claims the deliveries by postponing them for the length of one attempt. The caller must hold their receiver's lock.
    /// </summary>
    public static async Task<List<Delivery>> ClaimAsync(Transaction tx, OutboxHandler handler, IQueryable<Delivery> chosen)
    {
        var claimed = await chosen.AsTracking().ToListAsync();
        foreach (var delivery in claimed)
        {
            delivery.ClaimedUntil = delivery.DueAt = tx.Now + handler.Timeout + ClaimMargin;
            delivery.Tries++;
        }

        return claimed;
    }

    public static async Task SettleAsync(Transaction tx, OutboxHandler handler, List<DeliveryAttempt> attempts)
    {
        var delivered = attempts.Where(attempt => attempt.Failure is null).Select(attempt => attempt.Delivery.Id).ToList();
        if (delivered.Count > 0)
        {
            await tx.Db.Deliveries.Where(row => delivered.Contains(row.Id)).ExecuteDeleteAsync();
        }

        foreach (var (delivery, failure) in attempts.Where(attempt => attempt.Failure is not null))
        {
            // If the claim ran out and another node has taken over, the row is that node's.
            var own = tx.Db.Deliveries.Where(row => row.Id == delivery.Id && row.Tries == delivery.Tries);
            var cause = Names.Printable(failure!.Cause, Schema.TextLength);
            var backoff = Backoff.After(delivery.Tries, handler.FirstRetryDelay, MaxRetryDelay);
            var pause = new[] { backoff, failure.RetryAfterAtMost(LongestRetryAfter) }.Max();
            var dueAt = Dates.Earlier(tx.Now + pause, delivery.ExpiresAt);
            await own.ExecuteUpdateAsync(set => set
                .SetProperty(row => row.Cause, cause)
                .SetProperty(row => row.DueAt, dueAt)
                .SetProperty(row => row.ClaimedUntil, (DateTimeOffset?)null));
            if (failure.Retry == Retry.Never)
            {
                await own.GiveUpAsync(tx.Now);
            }
        }
    }

    /// <summary>In the result, a failure that is not to be tried again says <see cref="Retry.Never"/>.</summary>
    public async Task<DeliveryAttempt> MakeAsync(OutboxHandler handler, Delivery delivery, CancellationToken stopping)
    {
        var failure = await SendAsync(handler, delivery, stopping);
        if (failure is null)
        {
            Count(handler, "delivered");
        }
        else if (IsLast(delivery, failure))
        {
            failure = failure with { Retry = Retry.Never };
            Count(handler, "given_up");
            LogGivenUp(delivery.Id, delivery.Receiver, failure.Cause);
        }
        else
        {
            Count(handler, "postponed");
            LogRetry(delivery.Id, delivery.Receiver, failure.Cause);
        }

        return new(delivery, failure);
    }

    private async Task<DeliveryFailure?> SendAsync(OutboxHandler handler, Delivery delivery, CancellationToken stopping)
    {
        if (delivery.IsSecret && HasExpired(delivery))
        {
            return new(delivery.Cause ?? OutboxCleanup.Expired, Retry.Never);
        }

        return queue.Open(delivery) is { } outboxMessage
            ? await handler.TryAsync(outboxMessage, stopping)
            : new("Its content cannot be decrypted.", Retry.Never);
    }

    private bool IsLast(Delivery delivery, DeliveryFailure failure) =>
        failure.Retry == Retry.Never || (failure.Retry == Retry.Briefly && delivery.Tries >= BriefTries) || HasExpired(delivery);

    private bool HasExpired(Delivery delivery) => delivery.ExpiresAt <= clock.GetUtcNow();

    private void Count(OutboxHandler handler, string outcome) => _outcomes.Add(1, new("kind", handler.Kind), new("outcome", outcome));

    [LoggerMessage(LogLevel.Warning, "Delivery {Id} to {Receiver} failed, and will be tried again: {Cause}")]
    private partial void LogRetry(long id, string receiver, string cause);

    [LoggerMessage(LogLevel.Error, "Delivery {Id} to {Receiver} failed, and is given up: {Cause}")]
    private partial void LogGivenUp(long id, string receiver, string cause);
}
