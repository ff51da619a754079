using System.Net;
using System.Text.Json.Serialization;
using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Deliveries;
using AuthServer.Mechanisms.Messaging;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.SignIn;

/// <summary>A request for a code, as it waits in the outbox.</summary>
internal sealed record QueuedCodeRequest(
    Guid Reservation, Contact Contact, CodePurpose Purpose, string? ReturnUrl, DateTimeOffset ExpiresAt)
{
    public string? Address { get; init; }

    public string? TrackingId { get; init; }

    public string? Language { get; init; }

    public string? AcceptLanguage { get; init; }

    [JsonIgnore]
    public RequestSource Source => new(Address is null ? null : IPAddress.Parse(Address), TrackingId, UserAgent: null)
    {
        Language = Language,
        AcceptLanguage = AcceptLanguage,
    };
}

/// <summary>Turns a request for a code into a message, if an account has that contact. The request has been answered by now.</summary>
internal sealed class VerificationCodeSender(
    Database database, OneTimeCodes codes, ResetTargets resetTargets, CodeMessages messages, AuditEventThrottle events, Outbox outbox,
    TimeProvider clock) : OutboxHandler(Receiver, TimeSpan.FromSeconds(5))
{
    public const string Receiver = "codes";

    public override int MaxConcurrency => 4;

    protected override async Task<DeliveryFailure?> DeliverAsync(OutboxMessage outboxMessage, CancellationToken cancellation)
    {
        var order = outboxMessage.Read<QueuedCodeRequest>();
        var (reservation, contact, purpose, returnUrl, expiresAt) = order;
        if (!outbox.CanSend(contact.Medium))
        {
            return new($"This node has no sender for {contact.Medium}.");
        }

        var reset = purpose == CodePurpose.PasswordReset ? await resetTargets.FindAsync(contact) : null;
        var user = purpose switch
        {
            CodePurpose.PasswordReset => reset?.User,
            CodePurpose.SignIn => await contact.FindOwnerAsync(database),
            _ => await database.ReadAsync(db =>
                contact.Holders(db, confirmed: false).OrderByDescending(holder => holder.Enabled).FirstOrDefaultAsync()),
        };
        if (user is null || AccountState.Check(user, clock.GetUtcNow()) is not null)
        {
            return null;
        }

        await database.WriteAsync(async tx =>
        {
            // A second code for one reservation would void the first.
            if (!await outboxMessage.TakeAsync(tx))
            {
                return;
            }

            var code = await codes.IssueAsync(tx, reservation, new(contact, purpose, purpose == CodePurpose.Confirmation ? null : user));
            await events.AuditAsync(tx, order.Source, AuditEvent.Of("code.issued", user, $"{purpose} by {contact.Medium}"));
            var message = messages.Write(contact, user, new(code, purpose, returnUrl, reset?.Warning), order.Source);
            outbox.Post(tx, contact.Medium, message, secretUntil: expiresAt);
        });
        return null;
    }
}
