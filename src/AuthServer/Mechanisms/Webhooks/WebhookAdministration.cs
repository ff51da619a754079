using AuthServer.Mechanisms.Deliveries;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Records;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Webhooks;

internal sealed class WebhookAdministration(Database database, MasterKey masterKey, Dictionary<string, WebhookChanges> configured)
    : RecordAdministration<Webhook, WebhookChanges, WebhookView>(database, Webhooks, configured)
{
    public static readonly RecordKind Webhooks =
        new("webhook", "Webhooks", Permission.WebhooksRead, Permission.WebhooksWrite, ChangeKind.Webhooks);

    private readonly Database _database = database;

    /// <summary>
    /// Disables a webhook whose receiver has answered 410. Returns false if its address has changed meanwhile, or if a node of an older
    /// release would go on calling it.
    /// </summary>
    public Task<bool> DisableGoneAsync(Webhook called) => _database.WriteLockedAsync(async tx =>
    {
        var row = await tx.Db.Webhooks.AsTracking().SingleOrDefaultAsync(webhook => webhook.Id == called.Id && webhook.Url == called.Url);
        if (row is { Enabled: true } && await CheckClusterAsync(tx) is null)
        {
            row.Enabled = false;
            row.DisabledReason = "Its receiver answered with status 410, and wants no more events.";
            await SaveAsync(tx, Actor.Server, row);
        }

        return row is { Enabled: false };
    });

    protected override Problem? Apply(WebhookChanges changes, Webhook row)
    {
        if (changes.ApplyTo(row) is { } problem)
        {
            return problem;
        }

        var stored = masterKey.SecretOf(row);
        var secret = changes.Secret.Or(stored ?? WebhookSecret.New());
        if (secret != stored)
        {
            row.Secret = masterKey.SealSecret(secret);
        }

        return null;
    }

    /// <summary>Whoever chooses a webhook's address or events reads the audit log through it.</summary>
    protected override async Task<Problem?> CheckAsync(LockedTransaction tx, Actor actor, Webhook? before, Webhook? after) =>
        (after is null ? null : actor.Lacks(Permission.AuditRead))
        ?? (after is { Enabled: false } && before is not { Enabled: false } ? await CheckClusterAsync(tx) : null);

    protected override bool LeavesSettingsAlone(WebhookChanges changes, Webhook row) =>
        changes is { Enabled.IsSet: true, Secret.IsSet: false }
        && changes.Url.Or(row.Url) == row.Url && changes.Events.Or(row.Events)?.SequenceEqual(row.Events) == true;

    protected override async Task FollowUpAsync(LockedTransaction tx, Webhook row)
    {
        var isDeleted = tx.Db.Entry(row).State == EntityState.Deleted;
        if (!isDeleted && row.Enabled)
        {
            return;
        }

        var receiver = Receivers.Of(WebhookHandler.Name, row.Id);
        var waiting = tx.Db.Deliveries.Of(receiver, DeliveryState.Waiting);
        tx.AllowLongStatements();
        await tx.LockReceiverAsync(receiver);
        if (isDeleted)
        {
            // The deliveries of a deleted webhook must not go to a later webhook with the same id.
            await waiting.ExecuteDeleteAsync();
            await tx.Db.Deliveries.Of(receiver, DeliveryState.Failed).ExecuteDeleteAsync();
        }
        else
        {
            await waiting.ExecuteUpdateAsync(set => set.SetProperty(delivery => delivery.Cause, WebhookHandler.Disabled));
            await waiting.GiveUpAsync(tx.Now);
        }
    }

    protected override WebhookView ViewOf(Webhook row) => new(
        row.Id, row.Url, row.Events, row.Enabled, row.DisabledReason, WebhookRules.WarningsAbout(row.Events), SourceOf(row), row.CreatedAt,
        row.ConcurrencyStamp);

    protected override WebhookView ViewOfNew(Webhook row, WebhookChanges fields) =>
        ViewOf(row) with { Secret = fields.Secret.IsSet ? null : masterKey.SecretOf(row) };

    private static Task<Problem?> CheckClusterAsync(LockedTransaction tx) => ClusterVersion.RequireCurrentAsync(tx, "Disabling a webhook");
}
