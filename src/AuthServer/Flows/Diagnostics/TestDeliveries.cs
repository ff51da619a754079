using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Deliveries;
using AuthServer.Mechanisms.Messaging;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Webhooks;
using AuthServer.Storage;

namespace AuthServer.Flows.Diagnostics;

/// <summary>Sends a test while an administrator waits, and says what went wrong.</summary>
internal sealed class TestDeliveries(Database database, IEnumerable<OutboxHandler> handlers, WebhookHandler webhooks, Branding branding)
{
    private const string Field = "to";

    /// <param name="to">An e-mail address, a phone number, or <c>webhook:</c> and an id.</param>
    public async Task<Problem?> SendAsync(Actor actor, string to) => actor.Lacks(Permission.OutboxWrite)
        ?? await (Receivers.KindOf(to) == WebhookHandler.Name ? CallAsync(actor, to) : MailAsync(actor, to));

    private static Problem? ProblemOf(DeliveryFailure? failure) =>
        failure is null ? null : Problem.Invalid(Field, $"The test failed. {failure.Cause}");

    private async Task<Problem?> CallAsync(Actor actor, string receiver)
    {
        var id = Receivers.IdOf(receiver);
        return Names.IsId(id) && await webhooks.FindAsync(id) is { } webhook
            ? ProblemOf(await webhooks.TestAsync(webhook, await AuditAsync(actor, receiver)))
            : Problem.Invalid(Field, "There is no such webhook.");
    }

    private async Task<Problem?> MailAsync(Actor actor, string to)
    {
        if (Contact.Parse(to) is not { } contact)
        {
            return Problem.Invalid(Field, "Give an e-mail address, a phone number, or webhook: and an id.");
        }

        if (handlers.OfType<MessageHandler>().FirstOrDefault(one => one.Kind == MessageHandler.KindOf(contact.Medium)) is not { } handler)
        {
            return Problem.Invalid(Field, $"That needs a sender. Set Messaging:{(contact.Medium == Medium.Email ? "Smtp" : "Sms")}.");
        }

        await AuditAsync(actor, contact.Address);
        var text = $"This is a test from {branding.Name}. You need not do anything.";
        return ProblemOf(await handler.TestAsync(new(contact.Address, $"A test from {branding.Name}", text)));
    }

    private Task<AuditEntry> AuditAsync(Actor actor, string to) =>
        database.WriteAsync(tx => Task.FromResult(tx.Audit(actor, new(WebhookHandler.TestKind) { Detail = to })));
}
