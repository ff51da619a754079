using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Mechanisms.Deliveries;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Webhooks;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Deliveries;

internal sealed class OutboxModel(OutboxAdministration outbox, WebhookCache webhooks) : ListPage<DeliveryView>
{
    /// <summary>The receiver whose deliveries are listed. By default it is the first one with failures, or else the first one.</summary>
    [FromQuery]
    public string? Receiver { get; set; }

    [FromQuery]
    public bool Failed { get; set; }

    public List<ReceiverView> Receivers { get; private set; } = [];

    /// <summary>A retry to a disabled webhook would only fail again.</summary>
    public bool IsDisabled =>
        webhooks.All.Any(webhook => !webhook.Enabled && Receiver == Mechanisms.Deliveries.Receivers.Of(WebhookHandler.Name, webhook.Id));

    protected override string[] Needs => HttpMethods.IsPost(Request.Method) ? [Permission.OutboxWrite] : [];

    public static string PathOf(string? receiver, bool failed) =>
        Links.With("/console/outbox", ("receiver", receiver), ("failed", failed ? "true" : null));

    public async Task<IActionResult> OnPostAsync(long id, bool all)
    {
        var problem = await (all ? outbox.ResendFailedAsync(Actor, Receiver ?? "") : outbox.ResendAsync(Actor, id));
        return problem is null ? GoTo(PathOf(Receiver, Failed), "resent") : Fail(problem);
    }

    protected override async Task<Problem?> LoadAsync() => Keep(await outbox.SummarizeAsync(Actor), receivers =>
    {
        Receivers = receivers;
        if (Receiver is null && (receivers.Find(one => one.Failed > 0) ?? receivers.FirstOrDefault()) is { } first)
        {
            Receiver = first.Receiver;
            Failed = first.Failed > 0;
        }
    });

    protected override Task<Result<Page<DeliveryView>>> ListAsync(PageRequest page) =>
        outbox.ListAsync(Actor, Receiver ?? "", Failed ? DeliveryState.Failed : DeliveryState.Waiting, page);
}
