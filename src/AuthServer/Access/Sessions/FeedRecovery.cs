using AuthServer.Storage;

namespace AuthServer.Access.Sessions;

/// <summary>
/// After a restore from backup, a follower's cursor may be past the head of the log. That follower holds revocations that would refuse
/// new tokens, and new revocations would miss the old tokens, so this class moves the log past that cursor. But a follower can send
/// any cursor. So a node believes one only soon after a possible restore, only a few times, and only if it is near the time of day.
/// </summary>
internal sealed partial class FeedRecovery(Database database, ChangeFollower follower, TimeProvider clock, ILogger<FeedRecovery> logger)
{
    /// <summary>Followers that were paging through a mass revocation have different cursors.</summary>
    public const int MaxMoves = 3;

    /// <summary>Positions follow the clock, and a mass revocation takes them ahead by a millisecond for each entry.</summary>
    private static readonly TimeSpan MaxLead = TimeSpan.FromHours(2);

    /// <summary>A follower asks again within seconds of the server's return.</summary>
    private static readonly TimeSpan Window = TimeSpan.FromMinutes(10);

    private readonly Lock _lock = new();
    private long _countedSince;
    private int _moves;
    private long _furthest;

    /// <param name="cursor">Past the head of the log.</param>
    public async Task MoveLogPastAsync(long cursor)
    {
        if (cursor >= (clock.GetUtcNow() + MaxLead).ToUnixTimeMilliseconds())
        {
            return;
        }

        // The follower may be here before this node has noticed that the log went backwards.
        await follower.CatchUpAsync();
        if (TryTakeMove(cursor))
        {
            await database.WriteLockedAsync(tx =>
            {
                tx.SkipTo(cursor);

                // A machine token carries the position at which its client was loaded, so the clients must be loaded again.
                tx.Append(ChangeKind.ClientDetails, "");
                return Task.CompletedTask;
            });
            LogMoved(cursor);
        }
    }

    private bool TryTakeMove(long cursor)
    {
        lock (_lock)
        {
            var resumedAt = follower.ResumedAt;
            if (resumedAt != _countedSince)
            {
                (_countedSince, _moves, _furthest) = (resumedAt, 0, 0);
            }

            // Many followers come back at once with the same cursor, and one move serves them all.
            if (cursor <= _furthest || _moves == MaxMoves || clock.GetElapsedTime(resumedAt) > Window)
            {
                return false;
            }

            (_moves, _furthest) = (_moves + 1, cursor);
            return true;
        }
    }

    [LoggerMessage(LogLevel.Warning, "A follower of the revocation feed was ahead, as after a restore. The log has moved past {Cursor}.")]
    private partial void LogMoved(long cursor);
}
