using System.Text.Json.Serialization;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Records;

namespace AuthServer.Mechanisms.Webhooks;

internal record WebhookChanges
{
    public Optional<string> Url { get; init; }

    /// <summary>A new webhook that is given none gets one made.</summary>
    public Optional<string> Secret { get; init; }

    public Optional<string[]> Events { get; init; }

    /// <summary>This is no setting. The server changes it too, so it is stored, and holds across restarts.</summary>
    public Optional<bool> Enabled { get; init; }

    public static WebhookChanges Read(IConfigurationSection section) => new()
    {
        Url = section.WithOnly("Url", "Secret", "Events").Text("Url") ?? "",
        Secret = section.Text("Secret") ?? "",
        Events = section.List("Events", []),
    };

    /// <summary>Applies every field except the secret. Returns a problem that names the first invalid field.</summary>
    public Problem? ApplyTo(Webhook webhook)
    {
        var url = Url.Or(webhook.Url)?.Trim() ?? "";

        // The 410 came from the old address, so a new address enables the webhook again.
        var hasMoved = url != webhook.Url && webhook.DisabledReason is not null;
        webhook.Enabled = Enabled.Or(webhook.Enabled || hasMoved);
        webhook.DisabledReason = webhook.Enabled ? null : webhook.DisabledReason;
        webhook.Url = url;
        webhook.Events = Events.Or(webhook.Events) ?? [];
        return WebhookRules.Check(webhook) ?? (Secret.IsSet ? WebhookSecret.Check(Secret.Value) : null);
    }
}

internal sealed record NewWebhook(string? Id) : WebhookChanges;

/// <param name="DisabledReason">Why the server disabled it. Null while it is enabled, and when an administrator disabled it.</param>
/// <param name="Warnings">One for each of the events that never happens, such as a misspelt one.</param>
internal sealed record WebhookView(
    string Id, string Url, string[] Events, bool Enabled, string? DisabledReason, string[] Warnings, string Source,
    DateTimeOffset CreatedAt, [property: JsonIgnore] string Version) : IRecordView
{
    /// <summary>Only in the answer that made it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Secret { get; init; }
}
