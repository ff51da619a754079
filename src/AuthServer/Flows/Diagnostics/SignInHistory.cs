using System.Collections.Concurrent;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Diagnostics;

internal enum Period
{
    /// <summary>24 hours, one at a time.</summary>
    Day,

    /// <summary>30 days, one at a time.</summary>
    Month,
}

/// <summary>The sign-ins of one hour or one day.</summary>
internal sealed record SignInCount(DateTimeOffset Start, int Succeeded, int Failed);

/// <summary>Counts the sign-ins in the audit log.</summary>
internal sealed class SignInHistory(Database database, TimeProvider clock)
{
    /// <summary>How long an entry's count of repeats can still grow, with a margin for a node whose clock is behind.</summary>
    private static readonly TimeSpan Lateness = TimeSpan.FromMinutes(65);

    /// <summary>For each interval, the cached counts that can no longer change.</summary>
    private readonly ConcurrentDictionary<TimeSpan, List<SignInCount>> _settled = new();

    /// <summary>Oldest first, in whole hours or days of UTC. The last one is still running.</summary>
    public async Task<Result<List<SignInCount>>> ReadAsync(Actor actor, Period period)
    {
        if (actor.Lacks(Permission.AuditRead) is { } problem)
        {
            return problem;
        }

        var (step, steps) = period == Period.Month ? (TimeSpan.FromDays(1), 30) : (TimeSpan.FromHours(1), 24);
        var now = clock.GetUtcNow();
        var latest = now.AddTicks(-(now.UtcTicks % step.Ticks));

        // One query for each step, because the databases share no way of rounding a time.
        var settled = _settled.GetValueOrDefault(step, []);
        List<SignInCount> counts = [];
        for (var start = latest - ((steps - 1) * step); start <= latest; start += step)
        {
            counts.Add(settled.Find(count => count.Start == start) ?? await database.ReadAsync(db => CountAsync(db, start, start + step)));
        }

        _settled[step] = counts.FindAll(count => count.Start + step + Lateness < now);
        return counts;
    }

    // The kind stays out of the WHERE clause. Otherwise SQLite would use its index, and scan every sign-in in the log.
    private static async Task<SignInCount> CountAsync(AuthDbContext db, DateTimeOffset start, DateTimeOffset end)
    {
        var found = await db.AuditEntries
            .Where(entry => entry.Time >= start && entry.Time < end)
            .GroupBy(_ => 1)
            .Select(entries => new
            {
                Succeeded = entries.Count(entry => entry.Kind == AuditEvent.SignIn && entry.Outcome == AuditOutcome.Success),
                Failed = entries.Sum(entry =>
                    entry.Kind == AuditEvent.SignIn && entry.Outcome == AuditOutcome.Failure ? 1 + entry.Repeats : 0),
            })
            .SingleOrDefaultAsync();
        return new(start, found?.Succeeded ?? 0, found?.Failed ?? 0);
    }
}
