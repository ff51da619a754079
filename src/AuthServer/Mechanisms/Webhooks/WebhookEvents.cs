using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Deliveries;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Webhooks;

/// <param name="Id">The same for every webhook and every try. An entry's own id would be used again after a restore from backup.</param>
internal sealed record WebhookEvent(Guid Id, AuditEntry Entry, DeletedUser? Deleted = null, string? OrganizationSlug = null);

/// <summary>Posts each audit entry to the webhooks that want it, in the transaction that writes the entry.</summary>
internal sealed class WebhookEvents(WebhookCache cache, ChangeFollower follower, DeliveryQueue queue) : IAuditListener
{
    public async Task FollowUpAsync(Transaction tx)
    {
        // Read the table unless the cache can be trusted. A command does not follow the change log. A transaction that holds the log's lock
        // must also see a webhook that another node has just added.
        var webhooks = tx.HasLockedLog || !follower.IsCurrent ? await tx.Db.Webhooks.ToListAsync() : cache.All;
        if (!webhooks.Any())
        {
            return;
        }

        var wanted = tx.Audited.FindAll(entry => webhooks.Any(webhook => webhook.Wants(entry.Kind)));
        var slugs = await ReadSlugsAsync(tx, [.. wanted.Select(entry => entry.OrganizationId).OfType<Guid>().Distinct()]);
        foreach (var entry in wanted)
        {
            var deleted = entry.Kind == AuditEvent.UserDeleted
                ? tx.Raised.OfType<DeletedUser>().Single(user => user.UserId == entry.UserId)
                : null;
            var slug = entry.OrganizationId is { } id ? slugs.GetValueOrDefault(id) : null;
            var happened = new WebhookEvent(Guid.CreateVersion7(tx.Now), entry, deleted, slug);
            var receivers = webhooks.Where(webhook => webhook.Wants(entry.Kind)).Select(one => Receivers.Of(WebhookHandler.Name, one.Id));

            // A webhook that is being tested gets this entry directly.
            foreach (var receiver in receivers.Where(receiver => (entry.Kind, entry.Detail) != (WebhookHandler.TestKind, receiver)))
            {
                queue.Post(tx, receiver, $"{entry.Kind}, audit entry {entry.Id}", happened);
            }
        }

        await tx.Db.SaveChangesAsync();
    }

    /// <summary>An organization that this transaction deletes has no row any more, so it is raised.</summary>
    private static async Task<Dictionary<Guid, string>> ReadSlugsAsync(Transaction tx, List<Guid> ids)
    {
        var stored = ids.Count == 0 ? [] : await tx.Db.Organizations.Where(organization => ids.Contains(organization.Id)).ToListAsync();
        return stored.Concat(tx.Raised.OfType<Organization>()).ToDictionary(row => row.Id, row => row.Slug);
    }
}
