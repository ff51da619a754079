using System.Collections.Immutable;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Webhooks;

/// <summary>The webhooks, in memory, so that a sign-in needs no query to learn that nobody listens.</summary>
internal sealed class WebhookCache : IChangeListener
{
    private ImmutableSortedDictionary<string, Webhook> _byId = ImmutableSortedDictionary.Create<string, Webhook>(StringComparer.Ordinal);

    public IEnumerable<Webhook> All => _byId.Values;

    public bool Follows(ChangeKind kind) => kind == ChangeKind.Webhooks;

    public Task ReloadAsync(AuthDbContext db, long position) => ReplaceAsync(_byId.Keys, db.Webhooks);

    public Task ApplyAsync(AuthDbContext db, List<Change> changes, long position)
    {
        var ids = changes.ConvertAll(change => change.Value);
        return ReplaceAsync(ids, db.Webhooks.Where(webhook => ids.Contains(webhook.Id)));
    }

    private async Task ReplaceAsync(IEnumerable<string> staleIds, IQueryable<Webhook> rows) =>
        _byId = _byId.RemoveRange(staleIds).SetItems(await rows.ToDictionaryAsync(webhook => webhook.Id));
}
