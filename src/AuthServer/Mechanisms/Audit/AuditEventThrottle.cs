using System.Runtime.InteropServices;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Audit;

/// <summary>
/// Audits events that anyone can cause any number of times. Each hour, the first few events of one kind from one network get their own
/// entries. Further events only raise the count on the last of those entries.
/// </summary>
internal sealed class AuditEventThrottle(MonotonicClock clock)
{
    private const int MaxAlike = 10;

    /// <summary>Above this number, a network's events are counted together even if they are about different users or clients.</summary>
    private const int MaxPerNetwork = 50;

    /// <summary>Limits the memory. Above this number, all further networks are counted as one.</summary>
    private const int MaxNetworks = 10_000;

    private static readonly TimeSpan Window = TimeSpan.FromHours(1);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Dictionary<SeriesKey, Series>> _runs = [];
    private DateTimeOffset _since;

    public async Task AuditAsync(Transaction tx, RequestSource source, AuditEvent what)
    {
        var (series, sumId) = Count(Network.Of(source.Ip), what);
        if (sumId is { } id && await AddToAsync(tx, id, what))
        {
            return;
        }

        var entry = tx.Audit(Actor.Anonymous(source), what);
        await tx.Db.SaveChangesAsync();
        lock (_lock)
        {
            series.LastEntryId = Math.Max(series.LastEntryId ?? 0, entry.Id);
        }
    }

    // The entry may have been rolled back, and its id given to another.
    private static async Task<bool> AddToAsync(Transaction tx, long id, AuditEvent what) => await tx.Db.AuditEntries
        .Where(entry => entry.Id == id && entry.Kind == what.Kind && entry.Reason == what.Reason)
        .ExecuteUpdateAsync(set => set.SetProperty(entry => entry.Repeats, entry => entry.Repeats + 1)) == 1;

    /// <summary>
    /// Finds the series of similar events that this one belongs to. For a long series, it also gives the entry whose count to raise.
    /// </summary>
    private (Series Series, long? SumId) Count(string network, AuditEvent what)
    {
        lock (_lock)
        {
            var now = clock.GetUtcNow();
            if (now - _since >= Window)
            {
                _runs.Clear();
                _since = now;
            }

            var source = _runs.Count < MaxNetworks || _runs.ContainsKey(network) ? network : "";
            var runs = CollectionsMarshal.GetValueRefOrAddDefault(_runs, source, out _) ??= [];
            var own = new SeriesKey(what.Kind, what.Reason, what.UserId, what.ClientId, what.OrganizationId);
            var hasRoom = runs.Values.Sum(other => Math.Min(other.Count, MaxAlike)) < MaxPerNetwork;
            var isSummed = runs.GetValueOrDefault(own)?.Count >= MaxAlike;
            var key = hasRoom || isSummed ? own : own with { UserId = null, ClientId = null, OrganizationId = null };
            var series = CollectionsMarshal.GetValueRefOrAddDefault(runs, key, out _) ??= new Series();
            series.Count++;
            return (series, series.Count > MaxAlike ? series.LastEntryId : null);
        }
    }

    private sealed record SeriesKey(string Kind, string? Reason, Guid? UserId, string? ClientId, Guid? OrganizationId);

    private sealed class Series
    {
        public long Count { get; set; }

        public long? LastEntryId { get; set; }
    }
}
