using AuthServer.Mechanisms.Deliveries;

namespace AuthServer.Mechanisms.Messaging;

/// <summary>Hands the messages of one medium to its sender.</summary>
internal sealed class MessageHandler(ISender sender) : OutboxHandler(KindOf(sender.Medium), TimeSpan.FromSeconds(20))
{
    /// <summary>Microsoft 365 allows a mailbox three connections, and refuses a fourth.</summary>
    public override int MaxConcurrency => sender.Medium == Medium.Email ? 3 : 4;

    /// <summary>The first retry comes soon, because somebody is waiting for their code.</summary>
    public override TimeSpan FirstRetryDelay => TimeSpan.FromSeconds(2);

    public static string KindOf(Medium medium) => medium == Medium.Email ? "email" : "sms";

    /// <summary>Makes one attempt now, without going through the outbox.</summary>
    public Task<DeliveryFailure?> TestAsync(Message message) => WithinTimeoutAsync(deadline => SendAsync(message, deadline));

    protected override Task<DeliveryFailure?> DeliverAsync(OutboxMessage outboxMessage, CancellationToken cancellation) =>
        SendAsync(outboxMessage.Read<Message>() with { Id = outboxMessage.MessageId }, cancellation);

    private async Task<DeliveryFailure?> SendAsync(Message message, CancellationToken cancellation)
    {
        try
        {
            await sender.SendAsync(message, cancellation);
            return null;
        }
        catch (DeliveryException failure)
        {
            return new(failure.Message, failure.IsAboutMessage ? Retry.Briefly : Retry.UntilExpiry) { RetryAfter = failure.RetryAfter };
        }
    }
}
