using AuthServer.Guard.Settings;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Audit;

internal sealed record AuditSettings(TimeSpan Retention);

internal static class AuditSetup
{
    public static void AddAudit(this WebApplicationBuilder builder)
    {
        var settings = builder.ReadSettings(root => new AuditSettings(root.Duration("Audit:Retention", TimeSpan.FromDays(90))));
        builder.Services
            .AddSingleton(settings)
            .AddSingleton<AuditLog>()
            .AddSingleton<AuditEventThrottle>()
            .AddSingleton<PruneBatch>((tx, limit) => PruneAsync(tx, settings.Retention, limit));
    }

    /// <summary>Prunes by the longest retention of any node, so that one node does not delete what another was told to keep.</summary>
    private static async Task<int> PruneAsync(Transaction tx, TimeSpan ownRetention, int limit)
    {
        var longest = await tx.Db.Nodes.MaxAsync(node => (int?)node.AuditRetentionSeconds) ?? 0;
        var before = Dates.Earlier(tx.Now - ownRetention, tx.Now.AddSeconds(-longest)) - Pruning.Grace;
        return await tx.Db.AuditEntries.Where(entry => entry.Time < before).OrderBy(entry => entry.Time).Take(limit).ExecuteDeleteAsync();
    }
}
