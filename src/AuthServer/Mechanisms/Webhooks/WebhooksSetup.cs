using AuthServer.Mechanisms.Deliveries;
using AuthServer.Mechanisms.Records;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Webhooks;

internal static class WebhooksSetup
{
    public static void AddWebhooks(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(builder.ReadRecords(WebhookAdministration.Webhooks, WebhookChanges.Read, (_, fields) => fields.ApplyTo(new())))
        .AddRecords<WebhookAdministration>()
        .AddChangeListener<WebhookCache>()
        .AddSingleton<IAuditListener, WebhookEvents>()
        .AddHostedService<WebhookWarnings>()
        .AddOutboxHandler<WebhookHandler>();
}
