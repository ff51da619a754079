using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Diagnostics;

internal sealed record LockedAccount(Guid Id, string Username, DateTimeOffset Until);

/// <param name="MayBeMoreLocked">Whether there were more recent failures than are looked at.</param>
internal sealed record UserCounts(int Users, int ActiveSessions, List<LockedAccount> Locked, bool MayBeMoreLocked);

/// <summary>Counts users, sessions and locked accounts.</summary>
internal sealed class UserStatistics(Database database, Lockout lockout, LockoutSettings settings, TimeProvider clock)
{
    private const int MaxEntries = 50_000;
    private const int MaxSuspects = 200;

    public async Task<Result<UserCounts>> TakeAsync(Actor actor) =>
        actor.Lacks(Permission.UsersRead) is { } problem ? problem : await database.ReadAsync(CountAsync);

    /// <summary>Adds the locked-out users to a filter by state, if that filter needs them.</summary>
    public async Task<Result<UserFilter>> WithLocksAsync(Actor actor, UserFilter filter)
    {
        if (actor.Lacks(Permission.UsersRead) is { } problem)
        {
            return problem;
        }

        if (filter.State is null or UserState.Disabled or UserState.Expired)
        {
            return filter;
        }

        var (locked, mayBeMore) = await database.ReadAsync(LockedAsync);
        return filter with { Locked = locked.ConvertAll(account => account.Id), MayMissLocks = mayBeMore };
    }

    private async Task<UserCounts> CountAsync(AuthDbContext db)
    {
        var now = clock.GetUtcNow();
        var users = await db.Users.CountAsync();

        // Ending a session also sets its expiry to that moment, so the index on the expiry answers this.
        var sessions = await db.Sessions.CountAsync(session => session.ExpiresAt > now);
        var (locked, mayBeMore) = await LockedAsync(db);
        return new(users, sessions, locked, mayBeMore);
    }

    private async Task<(List<LockedAccount> Accounts, bool MayBeMore)> LockedAsync(AuthDbContext db)
    {
        // Failures are counted under digests of names. Only the audit log says whose they were.
        var since = clock.GetUtcNow() - settings.Duration;
        var recent = db.AuditEntries.Where(entry => entry.Time >= since).OrderByDescending(entry => entry.Time).Take(MaxEntries);
        var suspects = await recent
            .Where(entry => entry.Outcome == AuditOutcome.Failure && entry.UserId != null)
            .GroupBy(entry => entry.UserId!.Value)
            .OrderByDescending(failures => failures.Count())
            .Select(failures => failures.Key)
            .Take(MaxSuspects)
            .ToListAsync();
        var isCutShort = suspects.Count == MaxSuspects || await recent.CountAsync() == MaxEntries;

        return (await LockedAmongAsync(db, suspects), isCutShort);
    }

    private async Task<List<LockedAccount>> LockedAmongAsync(AuthDbContext db, List<Guid> ids)
    {
        var users = await db.Users.Where(user => ids.Contains(user.Id)).ToListAsync();
        var locks = await lockout.LockedUntilAsync(db, users);
        return
        [
            .. users.Where(user => locks[user.Id] is not null)
                .Select(user => new LockedAccount(user.Id, user.UserName!, locks[user.Id]!.Value))
                .OrderByDescending(account => account.Until),
        ];
    }
}
