using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Throttling;

/// <summary>
/// Limits below those of the lockout, on the failures of one subject and of one network. Reaching one gives <c>Refusal</c>.
/// </summary>
internal sealed record Threshold(int? OfSubject, int? OfNetwork, Problem Refusal);

/// <summary>
/// Limits the guesses at a secret. An attempt is counted before its secret is tested. So no more than the allowed number are tested,
/// however many arrive at once and on however many nodes.
/// </summary>
internal sealed class Lockout(Database database, LockoutSettings settings, TimeProvider clock)
{
    /// <summary>Bounds the cost of <see cref="CountFailingNetworksAsync"/>.</summary>
    private const int MaxFailuresRead = 500;

    /// <summary>A reservation expires after this time, in case its node died while testing the secret.</summary>
    private static readonly TimeSpan MaxTestTime = TimeSpan.FromMinutes(1);

    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(10);

    private static readonly CompiledList<string, FailedAttempt> BySubject =
        new((db, subject) => db.FailedAttempts.Where(attempt => attempt.Subject == subject));

    public async Task<Result<ReservedAttempt>> AdmitAsync(LockoutKey key, Threshold? threshold = null)
    {
        var started = clock.GetTimestamp();
        var pauseMilliseconds = 10;
        while (clock.GetElapsedTime(started) < MaxWait)
        {
            var attempts = await database.ReadAsync(db => AttemptsAsync(db, key));
            if (Locked(attempts, key) is { } locked)
            {
                return locked;
            }

            if (threshold is not null
                && await database.ReadAsync(db => ReachAsync(Failed(db), key, threshold.OfSubject, threshold.OfNetwork)))
            {
                return threshold.Refusal;
            }

            var hasRoom = FullUntil(attempts, key.Source) is null;
            var place = hasRoom ? await database.WriteAsync(tx => TakePlaceAsync(tx, key, threshold)) : null;
            if (place is { } id)
            {
                return new ReservedAttempt(id, key, database, key.CountsFor ?? settings.Duration);
            }

            // The limit is taken up by attempts that are still being tested. They may succeed, so wait for them rather than refuse.
            await Task.Delay(TimeSpan.FromMilliseconds(pauseMilliseconds), clock);
            pauseMilliseconds = Math.Min(2 * pauseMilliseconds, 200);
        }

        return RateLimits.Exceeded(TimeSpan.FromSeconds(1));
    }

    /// <summary>The refusal that a guess would get now, without making one.</summary>
    public async Task<Problem?> CheckAsync(LockoutKey key) => Locked(await database.ReadAsync(db => AttemptsAsync(db, key)), key);

    /// <summary>Whether this subject, or this network, has failed at least so often.</summary>
    public Task<bool> HasFailedAsync(int times, LockoutKey key) => database.ReadAsync(db => ReachAsync(Failed(db), key, times, times));

    /// <summary>The recent failures from a caller's network, counted no further than <paramref name="most"/>.</summary>
    public Task<int> CountFailuresAsync(RequestSource source, int most)
    {
        var network = Network.Of(source.Ip);
        return database.ReadAsync(db => Failed(db).Where(attempt => attempt.Source == network).Take(most).CountAsync());
    }

    /// <summary>From how many networks the latest failures came.</summary>
    public Task<int> CountFailingNetworksAsync()
    {
        // This upper bound keeps the query from scanning the long-lived failures of known devices. The extra minutes allow for clock skew.
        var latest = clock.GetUtcNow() + settings.Duration + TimeSpan.FromMinutes(1);
        return database.ReadAsync(db => Failed(db)
            .Where(attempt => attempt.ExpiresAt <= latest && attempt.Source != "")
            .OrderByDescending(attempt => attempt.ExpiresAt)
            .Take(MaxFailuresRead)
            .Select(attempt => attempt.Source)
            .Distinct()
            .CountAsync());
    }

    /// <summary>For those of these users who are locked out anywhere, the time when the last lock ends.</summary>
    public async Task<Dictionary<Guid, DateTimeOffset?>> LockedUntilAsync(AuthDbContext db, IReadOnlyList<User> users)
    {
        var subjects = users.ToDictionary(user => user.Id, LockoutKey.SubjectsOf);
        var all = subjects.Values.SelectMany(own => own).Distinct().ToList();
        var failures = await Live(db, clock.GetUtcNow()).Where(attempt => attempt.Failed && all.Contains(attempt.Subject)).ToListAsync();
        var bySubject = failures.ToLookup(attempt => attempt.Subject);
        return subjects.ToDictionary(user => user.Key, user => user.Value.Max(subject => LastLockEnd([.. bySubject[subject]])));

        DateTimeOffset? LastLockEnd(List<FailedAttempt> attempts) =>
            attempts.Select(attempt => attempt.Source).Distinct().Max(source => FullUntil(attempts, source));
    }

    public static Task ClearAsync(Transaction tx, params IEnumerable<string> subjects)
    {
        var all = subjects.ToList();
        return tx.Db.FailedAttempts.Where(attempt => attempt.Failed && all.Contains(attempt.Subject)).ExecuteDeleteAsync();
    }

    /// <summary>
    /// After the clock is set back, shortens each failure to at most <c>Lockout:Duration</c> from now. The failures of a known device are
    /// left alone, since they count for months.
    /// </summary>
    public Task<int> ShortenAfterStepBackAsync(Transaction tx, TimeSpan step, int limit)
    {
        var latest = tx.Now + settings.Duration;
        var latestBeforeStep = latest + step;
        return tx.Db.FailedAttempts.Where(attempt => attempt.Failed && attempt.ExpiresAt > latest && attempt.ExpiresAt <= latestBeforeStep)
            .OrderBy(attempt => attempt.ExpiresAt)
            .Take(limit)
            .ExecuteUpdateAsync(set => set.SetProperty(attempt => attempt.ExpiresAt, latest));
    }

    private static IQueryable<FailedAttempt> Live(AuthDbContext db, DateTimeOffset now) =>
        db.FailedAttempts.Where(attempt => attempt.ExpiresAt > now);

    /// <summary>Whether the failed attempts reach the given number, either for the key's subject or from its network.</summary>
    private static async Task<bool> ReachAsync(IQueryable<FailedAttempt> attempts, LockoutKey key, int? ofSubject, int? ofNetwork) =>
        (key.Source != "" && await HasAtLeastAsync(attempts.Where(attempt => attempt.Source == key.Source), ofNetwork))
        || await HasAtLeastAsync(attempts.Where(attempt => attempt.Subject == key.Subject), ofSubject);

    private static async Task<bool> HasAtLeastAsync(IQueryable<FailedAttempt> attempts, int? bound) =>
        bound is { } count && await attempts.Take(count).CountAsync() >= count;

    private IQueryable<FailedAttempt> Failed(AuthDbContext db) => Live(db, clock.GetUtcNow()).Where(attempt => attempt.Failed);

    private async Task<List<FailedAttempt>> AttemptsAsync(AuthDbContext db, LockoutKey key)
    {
        var now = clock.GetUtcNow();
        return (await BySubject.RunAsync(db, key.Subject)).FindAll(attempt => attempt.ExpiresAt > now);
    }

    private Problem? Locked(List<FailedAttempt> attempts, LockoutKey key) =>
        FullUntil(attempts.FindAll(attempt => attempt.Failed), key.Source) is { } until
            ? new(429, "account_locked", "Too many failed attempts. Try again later.") { RetryAfter = until - clock.GetUtcNow() }
            : null;

    private async Task<Guid?> TakePlaceAsync(Transaction tx, LockoutKey key, Threshold? threshold)
    {
        await tx.Db.LockAsync($"lockout:{key.Subject}");
        if (threshold is not null)
        {
            if (key.Source != "")
            {
                await tx.Db.LockAsync($"lockout-source:{key.Source}");
            }

            if (await ReachAsync(Live(tx.Db, tx.Now), key, threshold.OfSubject, threshold.OfNetwork))
            {
                return null;
            }
        }

        if (FullUntil(await AttemptsAsync(tx.Db, key), key.Source) is not null)
        {
            return null;
        }

        var id = Guid.CreateVersion7(tx.Now);
        tx.Db.FailedAttempts.Add(
            new FailedAttempt { Id = id, Subject = key.Subject, Source = key.Source, ExpiresAt = tx.Now + MaxTestTime });
        return id;
    }

    /// <summary>When one subject's attempts will next allow a guess from this source, or null if they allow one now.</summary>
    private DateTimeOffset? FullUntil(List<FailedAttempt> attempts, string source)
    {
        return new[]
        {
            NthLastExpiry(attempts.Where(attempt => attempt.Source == source), settings.MaxFailures),
            NthLastExpiry(attempts, settings.MaxFailuresPerName),
        }.Max();

        static DateTimeOffset? NthLastExpiry(IEnumerable<FailedAttempt> attempts, int n) =>
            attempts.OrderByDescending(attempt => attempt.ExpiresAt).ElementAtOrDefault(n - 1)?.ExpiresAt;
    }
}
