using System.Globalization;
using System.Linq.Expressions;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Audit;

/// <param name="Kind">A whole kind, or a prefix followed by <c>*</c>.</param>
/// <param name="From">The earliest time, included.</param>
/// <param name="To">The latest time, not included.</param>
internal sealed record AuditFilter(
    Guid? UserId = null,
    string? ClientId = null,
    string? Kind = null,
    string? Outcome = null,
    string? TrackingId = null,
    DateTimeOffset? From = null,
    DateTimeOffset? To = null)
{
    /// <summary>An id, a user name or an e-mail address, also of a user who has been deleted.</summary>
    public string? User { get; init; }

    /// <summary>Who acted: an entry's <c>actor</c> or <c>actorName</c>, a client's id, or a user as in <see cref="User"/>.</summary>
    public string? Actor { get; init; }

    /// <summary>A slug, or an id, which also finds the entries of an organization that has been deleted.</summary>
    public string? Organization { get; init; }
}

/// <summary>Reads the audit log, newest first.</summary>
internal sealed class AuditLog(Database database)
{
    /// <summary>The database can read and sort this many entries in a few milliseconds.</summary>
    private const int FewEntries = 5000;

    public async Task<Result<Page<AuditEntry>>> ListAsync(Actor actor, AuditFilter filter, PageRequest page) =>
        actor.Lacks(Permission.AuditRead) ?? await ReadAsync(filter, page);

    /// <summary>For an operation that has made its own permission check.</summary>
    /// <param name="only">Leaves out the entries that its caller may not see. It must be a test that no index can serve.</param>
    public async Task<Result<Page<AuditEntry>>> ReadAsync(
        AuditFilter filter, PageRequest page, Expression<Func<AuditEntry, bool>>? only = null)
    {
        if ((page.Check() ?? CheckKind(filter.Kind)) is { } problem)
        {
            return problem;
        }

        var before = long.MaxValue;
        if (page.After() is { } key && !long.TryParse(key, CultureInfo.InvariantCulture, out before))
        {
            return PageRequest.BadCursor;
        }

        return await database.ReadAsync(async db =>
        {
            var entries = await NarrowAsync(db, filter);
            entries = only is null ? entries : entries.Where(only);
            var ordered = HasTime(filter)
                ? await ByTimeAsync(db, entries, filter, before)
                : entries.Where(entry => entry.Id < before).OrderByDescending(entry => entry.Id);
            return await page.TakeAsync(ordered, entry => entry.Id.ToString(CultureInfo.InvariantCulture));
        });
    }

    /// <summary>Whether anybody has this name or address, or had it when they were deleted.</summary>
    public Task<bool> KnowsUserAsync(string name) => database.ReadAsync(async db => (await AuditedUsers.FindAsync(db, name)).Count > 0);

    /// <summary>The slugs of the organizations that these entries name. A deleted organization has none.</summary>
    public async Task<Dictionary<Guid, string>> FindSlugsAsync(IEnumerable<AuditEntry> entries)
    {
        List<Guid> ids = [.. entries.Select(entry => entry.OrganizationId).OfType<Guid>().Distinct()];
        return ids is [] ? [] : await database.ReadAsync(db => db.Organizations.Where(row => ids.Contains(row.Id))
            .Select(row => new { row.Id, row.Slug })
            .ToDictionaryAsync(row => row.Id, row => row.Slug));
    }

    private static Problem? CheckKind(string? kind) => Given(kind) is { } given && given[..^1].Contains('*')
        ? Problem.Invalid("kind", "A * can only end the kind, as in key.*.")
        : null;

    /// <summary>
    /// Reads a time range through the index on the time. To read in the order of ids would also scan every entry outside the range.
    /// </summary>
    private static async Task<IQueryable<AuditEntry>> ByTimeAsync(
        AuthDbContext db, IQueryable<AuditEntry> entries, AuditFilter filter, long before)
    {
        var end = filter.To?.ToUniversalTime();
        if (before != long.MaxValue)
        {
            // If the cursor's entry has been pruned, all older entries have been pruned too.
            var last = await db.AuditEntries.SingleOrDefaultAsync(entry => entry.Id == before);
            var lastTime = last?.Time ?? DateTimeOffset.UnixEpoch;
            end = Dates.Earlier(lastTime.AddMilliseconds(1), end);
            entries = entries.Where(entry => entry.Time < lastTime || entry.Id < before);
        }

        entries = filter.From?.ToUniversalTime() is { } from ? entries.Where(entry => entry.Time >= from) : entries;
        entries = end is { } to ? entries.Where(entry => entry.Time < to) : entries;
        return entries.OrderByDescending(entry => entry.Time).ThenByDescending(entry => entry.Id);
    }

    /// <summary>
    /// Nearly all entries may share one outcome, client, kind or organization, and SQLite would still use that column's index. When another
    /// filter is more selective, the query wraps the column in an expression, so that SQLite cannot use its index.
    /// </summary>
    private static async Task<IQueryable<AuditEntry>> NarrowAsync(AuthDbContext db, AuditFilter filter)
    {
        IQueryable<AuditEntry> entries = db.AuditEntries;
        var trackingId = Given(filter.TrackingId);
        entries = filter.UserId is { } userId ? await AboutAsync(db, entries, [userId]) : entries;
        entries = trackingId is null ? entries : entries.Where(entry => entry.TrackingId == trackingId);
        entries = Given(filter.User) is { } user ? await AboutAsync(db, entries, await AuditedUsers.FindAsync(db, user)) : entries;
        if (Given(filter.Actor) is { } actor)
        {
            List<string> subjects = [actor, $"client:{actor}", .. (await AuditedUsers.FindAsync(db, actor)).Select(id => id.ToString())];
            entries = Guid.TryParse(actor, out _)
                ? entries.Where(entry => subjects.Contains(entry.Actor))
                : entries.Where(entry => subjects.Contains(entry.Actor) || entry.ActorName == actor);
        }

        var hasStart = HasTime(filter) || filter.UserId is not null || (trackingId ?? Given(filter.User)) is not null;
        var kinds = Given(filter.Kind) is [_, .., '*'] pattern ? await KindsStartingWithAsync(db, pattern[..^1]) : null;
        var tests = BroadTestsOf(filter, kinds).ToList();
        if (Given(filter.Organization) is { } organization)
        {
            // When every filter matches many entries, the last one's index is used. One customer's entries are likely the fewest.
            tests.Add(await OrganizationTestAsync(db, organization));
        }

        foreach (var test in tests)
        {
            var hasChoice = hasStart || test != tests[^1];
            var isPoorStart = hasChoice && await AreManyAsync(db.AuditEntries.Where(test.ByIndex));
            entries = entries.Where(isPoorStart ? test.WithoutIndex : test.ByIndex);
            hasStart |= !isPoorStart;
        }

        return entries;
    }

    private static async Task<IQueryable<AuditEntry>> AboutAsync(AuthDbContext db, IQueryable<AuditEntry> entries, List<Guid> userIds)
    {
        var byName = await AuditedUsers.CaptchaRefusalsAsync(db, userIds);
        return byName.Count == 0
            ? entries.Where(entry => userIds.Contains(entry.UserId!.Value))
            : entries.Where(entry => userIds.Contains(entry.UserId!.Value) || byName.Contains(entry.Id));
    }

    /// <summary>A slug that no organization has matches nothing, as the name of an unknown user does.</summary>
    private static async Task<BroadTest> OrganizationTestAsync(AuthDbContext db, string key)
    {
        var id = Guid.TryParse(key, out var given)
            ? given
            : await db.Organizations.WithKey(key).Select(row => row.Id).SingleOrDefaultAsync();
        var other = id == Guid.Empty ? Guid.AllBitsSet : Guid.Empty;
        return new(entry => entry.OrganizationId == id, entry => (entry.OrganizationId ?? other) == id);
    }

    private static IEnumerable<BroadTest> BroadTestsOf(AuditFilter filter, List<string>? kinds)
    {
        if (Given(filter.Outcome) is { } outcome)
        {
            yield return new(entry => entry.Outcome == outcome, entry => entry.Outcome + "" == outcome);
        }

        if (Given(filter.ClientId) is { } clientId)
        {
            yield return new(entry => entry.ClientId == clientId, entry => entry.ClientId + "" == clientId);
        }

        if (kinds is not null)
        {
            yield return new(entry => kinds.Contains(entry.Kind), entry => kinds.Contains(entry.Kind + ""));
        }
        else if (Given(filter.Kind) is { } kind and not "*")
        {
            yield return new(entry => entry.Kind == kind, entry => entry.Kind + "" == kind);
        }
    }

    /// <summary>Finds the kinds with one index seek each. A range query would read and sort every entry of those kinds.</summary>
    private static async Task<List<string>> KindsStartingWithAsync(AuthDbContext db, string prefix)
    {
        var end = Names.EndOfPrefix(prefix);
        var stored = db.AuditEntries.Select(entry => entry.Kind).Where(kind => kind.CompareTo(end) < 0).OrderBy(kind => kind);
        List<string> kinds = [];
        var next = await stored.FirstOrDefaultAsync(kind => kind.CompareTo(prefix) >= 0);
        while (next is { } last)
        {
            kinds.Add(last);
            next = await stored.FirstOrDefaultAsync(kind => kind.CompareTo(last) > 0);
        }

        return kinds;
    }

    private static async Task<bool> AreManyAsync(IQueryable<AuditEntry> entries) =>
        await entries.OrderByDescending(entry => entry.Id).Select(entry => entry.Id).Skip(FewEntries).FirstOrDefaultAsync() != 0;

    private static bool HasTime(AuditFilter filter) => filter.From is not null || filter.To is not null;

    private static string? Given(string? text) => string.IsNullOrWhiteSpace(text) ? null : Names.Printable(text.Trim(), Names.MaxLength);

    private sealed record BroadTest(Expression<Func<AuditEntry, bool>> ByIndex, Expression<Func<AuditEntry, bool>> WithoutIndex);
}
