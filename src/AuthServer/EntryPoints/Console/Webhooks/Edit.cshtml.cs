using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Webhooks;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Webhooks;

/// <summary>A webhook's fields as they were typed.</summary>
internal sealed class WebhookForm
{
    public string? Url { get; set; }

    public string? Events { get; set; }

    /// <summary>If it is empty, the stored secret is kept. A new webhook gets a generated one.</summary>
    public string? Secret { get; set; }
}

internal sealed class WebhookModel(WebhookAdministration webhooks) : RecordPage<Webhook, WebhookChanges, WebhookView, WebhookForm>(webhooks)
{
    /// <summary>Set when a secret was generated. Only this response shows it.</summary>
    public WebhookView? Created { get; private set; }

    protected override WebhookForm FormOf(WebhookView record) => new() { Url = record.Url, Events = FormText.Lines(record.Events) };

    protected override Result<WebhookChanges> Read(WebhookForm form)
    {
        var changes = new WebhookChanges { Url = form.Url ?? "", Events = FormText.EditedItems(form.Events, Current?.Events) };
        return string.IsNullOrWhiteSpace(form.Secret) ? changes : changes with { Secret = form.Secret.Trim() };
    }

    protected override IActionResult AfterSaving(WebhookView saved)
    {
        Created = saved.Secret is null ? null : saved;
        return Created is null ? base.AfterSaving(saved) : Page();
    }
}
