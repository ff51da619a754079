using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Deliveries;

/// <summary>Each of these queries is an index seek, so its cost does not depend on how many deliveries wait.</summary>
internal static class DeliveryQueries
{
    private static readonly CompiledQuery<string, QueueHead?> NextWaiting = new((db, after) => db.Deliveries
        .Where(row => row.State == DeliveryState.Waiting && row.Receiver.CompareTo(after) > 0)
        .OrderBy(row => row.Receiver).ThenBy(row => row.DueAt)
        .Select(row => new QueueHead(row.Receiver, row.DueAt))
        .FirstOrDefault());

    public static IQueryable<Delivery> Of(this IQueryable<Delivery> rows, string receiver, DeliveryState state) =>
        rows.Where(row => row.State == state && row.Receiver == receiver);

    /// <summary>Lists every receiver that has a waiting delivery, with one index seek each. DISTINCT would read every row.</summary>
    public static async Task<List<QueueHead>> HeadsAsync(AuthDbContext db)
    {
        List<QueueHead> heads = [];
        while (await NextWaiting.RunAsync(db, heads.LastOrDefault()?.Receiver ?? "") is { } next)
        {
            heads.Add(next);
        }

        return heads;
    }

    /// <summary>As <see cref="HeadsAsync"/>, for either state.</summary>
    public static async Task<List<string>> ReceiversAsync(AuthDbContext db, DeliveryState state)
    {
        List<string> receivers = [];
        while (await AfterAsync(receivers.LastOrDefault() ?? "") is { } next)
        {
            receivers.Add(next);
        }

        return receivers;

        Task<string?> AfterAsync(string last) => db.Deliveries
            .Where(row => row.State == state && row.Receiver.CompareTo(last) > 0)
            .OrderBy(row => row.Receiver).Select(row => row.Receiver).FirstOrDefaultAsync();
    }

    /// <summary>Marks the deliveries as failed. The rows stay for the console, but content that holds a code or a link is erased.</summary>
    public static Task<int> GiveUpAsync(this IQueryable<Delivery> rows, DateTimeOffset now) => rows.ExecuteUpdateAsync(set => set
        .SetProperty(row => row.State, DeliveryState.Failed)
        .SetProperty(row => row.ExpiresAt, now)
        .SetProperty(row => row.Content, row => row.IsSecret ? null : row.Content));

    /// <summary>Take this lock before changing a receiver's waiting rows.</summary>
    public static Task LockReceiverAsync(this Transaction tx, string receiver) => tx.Db.LockAsync($"outbox:{receiver}");
}

/// <param name="DueAt">When the receiver's first delivery is due.</param>
internal sealed record QueueHead(string Receiver, DateTimeOffset DueAt);
