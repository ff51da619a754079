using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Mechanisms.Deliveries;
using AuthServer.Mechanisms.Messaging;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;

namespace AuthServer.Flows.SignIn;

/// <summary>Takes requests for a code. No account is looked up until the request has been answered.</summary>
internal sealed class CodeRequests(
    Database database,
    RateLimits rateLimits,
    CaptchaGate captchas,
    OneTimeCodes codes,
    Outbox outbox,
    DeliveryQueue queue)
{
    /// <param name="returnUrl">A path on this server, where the link in the message is to lead in the end.</param>
    public async Task<Problem?> RequestAsync(
        string? recipient, CodePurpose purpose, CaptchaAnswer captcha, RequestSource source, string? returnUrl = null)
    {
        if (Contact.Parse(recipient) is not { } contact)
        {
            return Contact.Unreadable;
        }

        if (CheckSender(contact.Medium) is { } unsendable)
        {
            return unsendable;
        }

        if ((rateLimits.CountAnonymous(source) ?? rateLimits.CountStored(source, returnUrl)) is { } limited)
        {
            return limited;
        }

        if (await captchas.CheckAsync(captcha, source) is { } unsolved)
        {
            return unsolved;
        }

        return await database.WriteAsync(tx => PostAsync(tx, contact, purpose, source, returnUrl));
    }

    /// <summary>For someone who is registering, and has solved a captcha for that. Says how a code is sent, if one is.</summary>
    public async Task<Medium?> AskToConfirmAsync(Transaction tx, User user, RequestSource source, string? returnUrl) =>
        Contact.Of(user).FirstOrDefault(own => outbox.CanSend(own.Medium)) is { } contact
        && await PostAsync(tx, contact, CodePurpose.Confirmation, source, returnUrl) is null
            ? contact.Medium
            : null;

    /// <summary>Writes the same two rows for every recipient, so that the response time does not reveal who has an account.</summary>
    private async Task<Problem?> PostAsync(Transaction tx, Contact contact, CodePurpose purpose, RequestSource source, string? returnUrl)
    {
        var reservation = await codes.ReserveAsync(tx, contact, purpose);
        if (reservation.Problem is null)
        {
            var order = new QueuedCodeRequest(reservation.Value, contact, purpose, returnUrl, tx.Now + OneTimeCodes.Lifetime)
            {
                Address = source.Address,
                TrackingId = source.TrackingId,
                Language = source.Language,
                AcceptLanguage = source.AcceptLanguage,
            };
            queue.Post(tx, VerificationCodeSender.Receiver, $"{purpose} by {contact.Medium}", order, order.ExpiresAt, isSecret: true);
        }

        return reservation.Problem;
    }

    private Problem? CheckSender(Medium medium) => outbox.CanSend(medium)
        ? null
        : new(403, "codes_disabled", medium == Medium.Email
            ? "Codes by e-mail are off: this server has no sender configured."
            : "Codes by SMS are off: this server has no sender configured.");
}
