using System.Globalization;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Deliveries;

/// <param name="WaitingSince">When the oldest waiting delivery was posted.</param>
internal sealed record ReceiverView(string Receiver, int Waiting, int Failed, DateTimeOffset? WaitingSince);

/// <param name="Time">The time of the next attempt, or the time when the delivery was given up.</param>
/// <param name="CanResend">False for a code or a link that has been dropped.</param>
internal sealed record DeliveryView(
    long Id, string About, DateTimeOffset CreatedAt, DateTimeOffset Time, int Tries, string? Cause, bool CanResend);

/// <summary>Lists waiting and failed deliveries, without their content, and lets an administrator send them again.</summary>
internal sealed class OutboxAdministration(Database database, DeliveryQueue queue, OutboxSettings settings)
{
    public async Task<Result<List<ReceiverView>>> SummarizeAsync(Actor actor) =>
        actor.Lacks(Permission.OutboxRead) is { } problem ? problem : await database.ReadAsync(SummarizeAsync);

    /// <summary>Oldest first.</summary>
    public async Task<Result<Page<DeliveryView>>> ListAsync(Actor actor, string receiver, DeliveryState state, PageRequest page)
    {
        if ((actor.Lacks(Permission.OutboxRead) ?? Check(receiver) ?? page.Check()) is { } problem)
        {
            return problem;
        }

        var after = 0L;
        if (page.After() is { } key && !long.TryParse(key, CultureInfo.InvariantCulture, out after))
        {
            return PageRequest.BadCursor;
        }

        var found = await database.ReadAsync(db => page.TakeAsync(
            db.Deliveries.Of(receiver, state).Where(row => row.Id > after).OrderBy(row => row.Id),
            row => row.Id.ToString(CultureInfo.InvariantCulture)));
        return found.Map(ViewOf);
    }

    /// <summary>Makes one delivery due now, whether it waits or has failed. A try that is under way is left to finish.</summary>
    public async Task<Problem?> ResendAsync(Actor actor, long id) =>
        actor.Lacks(Permission.OutboxWrite) ?? await database.WriteAsync(tx => ResendAsync(tx, actor, id));

    public async Task<Problem?> ResendFailedAsync(Actor actor, string receiver)
    {
        if ((actor.Lacks(Permission.OutboxWrite) ?? Check(receiver)) is { } problem)
        {
            return problem;
        }

        var began = await database.WriteAsync(tx =>
            Task.FromResult(tx.Audit(actor, new("outbox.resent") { Detail = $"{receiver}: all that failed" }).Time));

        // A delivery that fails again meanwhile is not resent, or this loop might never end.
        await database.ChangeInBatchesAsync(
            db => db.Deliveries.Of(receiver, DeliveryState.Failed)
                .Where(row => row.Content != null && row.ExpiresAt <= began).OrderBy(row => row.Id),
            rows => RequeueAsync(rows, began));
        queue.Posted.Set();
        return null;
    }

    private static Problem? Check(string receiver) =>
        Names.Fits(receiver, Delivery.MaxReceiverLength) ? null : Problem.Invalid("receiver", "That is not the name of a receiver.");

    private static DeliveryView ViewOf(Delivery row) => new(
        row.Id, row.About, row.CreatedAt, row.State == DeliveryState.Failed ? row.ExpiresAt : new[] { row.DueAt, row.CreatedAt }.Max(),
        row.Tries, row.Cause, CanResend: row.Content is not null);

    private static async Task<List<ReceiverView>> SummarizeAsync(AuthDbContext db)
    {
        var waitedFor = await DeliveryQueries.ReceiversAsync(db, DeliveryState.Waiting);
        var failedFor = await DeliveryQueries.ReceiversAsync(db, DeliveryState.Failed);
        List<ReceiverView> views = [];
        foreach (var receiver in waitedFor.Union(failedFor).Order(StringComparer.Ordinal))
        {
            var waiting = db.Deliveries.Of(receiver, DeliveryState.Waiting);
            views.Add(new(
                receiver,
                await waiting.CountAsync(),
                await db.Deliveries.Of(receiver, DeliveryState.Failed).CountAsync(),
                await waiting.OrderBy(row => row.Id).Select(row => (DateTimeOffset?)row.CreatedAt).FirstOrDefaultAsync()));
        }

        return views;
    }

    private async Task<Problem?> ResendAsync(Transaction tx, Actor actor, long id)
    {
        var rows = tx.Db.Deliveries.Where(row => row.Id == id && row.Content != null);
        if (await rows.SingleOrDefaultAsync() is not { } delivery)
        {
            return Problem.NotFound("It has been delivered by now, or was dropped.");
        }

        await tx.LockReceiverAsync(delivery.Receiver);
        await (delivery.State == DeliveryState.Failed
            ? RequeueAsync(rows, tx.Now)
            : rows.ExecuteUpdateAsync(set => set.SetProperty(row => row.DueAt, row => row.ClaimedUntil ?? tx.Now)));
        tx.Audit(actor, new("outbox.resent") { Detail = $"{delivery.Receiver}: delivery {id}" });
        tx.AfterCommit.Add(queue.Posted.Set);
        return null;
    }

    private Task<int> RequeueAsync(IQueryable<Delivery> failed, DateTimeOffset now) => failed.ExecuteUpdateAsync(set => set
        .SetProperty(row => row.State, DeliveryState.Waiting)
        .SetProperty(row => row.Tries, 0)
        .SetProperty(row => row.DueAt, now)
        .SetProperty(row => row.ExpiresAt, now + settings.MaxAge));
}
