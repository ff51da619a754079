using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Webhooks;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Webhooks;

internal sealed class WebhookConfirmationModel(WebhookAdministration webhooks) : ConfirmationPage
{
    [FromRoute]
    public string Id { get; set; } = "";

    public override string Back => $"/console/webhooks/{Id}";

    protected override string[] Needs => [Permission.WebhooksWrite, Permission.AuditRead];

    protected override async Task<Result<Confirmation>> AskAsync() =>
        Keep(await webhooks.GetAsync(Actor, Id), AskAbout) is { } problem ? problem : Operation switch
        {
            "disable" => new Confirmation(
                $"Disable {Id}?",
                "It is told of nothing that happens until you enable it again. Events that wait for it are kept in the outbox as failed.",
                "Disable webhook", "saved", () => SwitchAsync(enabled: false)),
            "enable" => new Confirmation(
                $"Enable {Id}?", "It gets events from now on. Those that failed earlier can be sent again from the outbox.",
                "Enable webhook", "saved", () => SwitchAsync(enabled: true))
            {
                IsHarmless = true,
            },
            _ => NoSuchOperation,
        };

    private async Task<Problem?> SwitchAsync(bool enabled) =>
        (await webhooks.UpdateAsync(Actor, Id, new() { Enabled = enabled }, Versions)).Problem;
}
