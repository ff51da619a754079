using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Access.Sessions;

/// <param name="Exp">When the entry can be forgotten, in Unix seconds.</param>
internal sealed record FeedEntry(long Seq, string Type, string Value, long Exp)
{
    public static FeedEntry Of(Change change) =>
        new(change.Position, change.Kind.ToString().ToLowerInvariant(), change.Value, change.ExpiresAt.ToUnixTimeSeconds());
}

/// <param name="Cursor">The value of <c>after</c> for the next request.</param>
/// <param name="More">Whether further entries are waiting.</param>
internal sealed record FeedPage(long Cursor, bool More, IReadOnlyList<FeedEntry> Revocations);

/// <summary>The public part of the change log, as a long poll. Positions are the database's, so any node can continue it.</summary>
internal sealed class RevocationFeed(Database database, ChangeFollower follower, FeedRecovery recovery, TimeProvider clock)
{
    public const int PageSize = 5000;

    public async Task<FeedPage> ReadAsync(long after, TimeSpan wait, CancellationToken stopWaiting)
    {
        using var timeUp = new CancellationTokenSource(wait, clock);
        using var timer = CancellationTokenSource.CreateLinkedTokenSource(stopWaiting, timeUp.Token);
        while (true)
        {
            var advanced = follower.Advanced;
            var page = await ReadPageAsync(after);
            if (page.Revocations.Count > 0 || wait == TimeSpan.Zero || timer.IsCancellationRequested)
            {
                return page;
            }

            await advanced.WaitAsync(timer.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task<FeedPage> ReadPageAsync(long cursor)
    {
        // A cursor that names no entry may be from before a restore. To start over is always right, and costs one answer.
        var isKnown = cursor == 0 || await database.ReadAsync(db => db.Changes.AnyAsync(change => change.Position == cursor));
        var isAhead = !isKnown && cursor > await database.ReadAsync(db => db.LogPositionAsync());
        if (isAhead)
        {
            await recovery.MoveLogPastAsync(cursor);
        }

        var after = isKnown ? cursor : 0;

        var now = clock.GetUtcNow();
        var changes = await database.ReadAsync(db => db.Changes
            .Where(change => change.Position > after && change.Kind < ChangeKind.ClientDetails && change.ExpiresAt > now)
            .OrderBy(change => change.Position)
            .Take(PageSize)
            .ToListAsync());
        var unmoved = isAhead ? 0 : cursor;
        return new(
            changes is [.., var last] ? last.Position : unmoved,
            changes.Count == PageSize,
            changes.ConvertAll(FeedEntry.Of));
    }
}
