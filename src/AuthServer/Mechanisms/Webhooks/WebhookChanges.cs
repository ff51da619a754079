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

    public static WebhookChanges Read(IConfigurationSection section) => new()
    {
        Url = section.Text("Url") ?? "",
        Secret = section.Text("Secret") ?? "",
        Events = section.List("Events", []),
    };

    /// <summary>Writes all but the secret, and says which field is then wrong.</summary>
    public Problem? ApplyTo(Webhook webhook)
    {
        webhook.Url = Url.Or(webhook.Url)?.Trim() ?? "";
        webhook.Events = Events.Or(webhook.Events) ?? [];
        return WebhookRules.Check(webhook) ?? (Secret.IsSet ? WebhookSecret.Check(Secret.Value) : null);
    }
}

internal sealed record NewWebhook(string? Id) : WebhookChanges;

internal sealed record WebhookView(
    string Id, string Url, string[] Events, string Source, DateTimeOffset CreatedAt, [property: JsonIgnore] string Version) : IRecordView
{
    /// <summary>Only in the answer that made it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Secret { get; init; }
}
