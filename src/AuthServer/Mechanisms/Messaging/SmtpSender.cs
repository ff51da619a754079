using System.Net;
using System.Net.Sockets;
using System.Text;
using MailKit;
using MailKit.Net.Smtp;
using MailKit.Security;
using MimeKit;

namespace AuthServer.Mechanisms.Messaging;

/// <param name="tokens">Null unless the sign-in is by OAuth.</param>
internal sealed class SmtpSender(SmtpSettings settings, SmtpTokens? tokens = null) : ISender
{
    private const int MaxCauseLength = 300;

    private enum Step { Connecting, Greeting, Authenticating, Sending }

    public Medium Medium => Medium.Email;

    public string? Warning => settings.PortMismatch;

    private SecureSocketOptions Security => settings.Security switch
    {
        SmtpSecurity.StartTls => SecureSocketOptions.StartTls,
        SmtpSecurity.Tls => SecureSocketOptions.SslOnConnect,
        _ => SecureSocketOptions.None,
    };

    public async Task SendAsync(Message message, CancellationToken cancellation)
    {
        var bearer = tokens is null ? null : await tokens.SignInAsync(cancellation);
        using var mail = Compose(message);
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        using var client = new SmtpClient { CheckCertificateRevocation = settings.CheckRevocation };
        var certificate = new SmtpCertificateCheck(settings);
        client.ServerCertificateValidationCallback = certificate.Accepts;
        var step = Step.Connecting;
        try
        {
            await socket.ConnectAsync(settings.Host, settings.Port, cancellation);

            step = Step.Greeting;
            client.LocalDomain = settings.LocalName ?? OwnAddress(socket);
            await client.ConnectAsync(socket, settings.Host, settings.Port, Security, cancellation);

            step = Step.Authenticating;
            if (bearer is not null)
            {
                await client.AuthenticateAsync(bearer, cancellation);
            }
            else if (settings.Credential is { } credential)
            {
                await client.AuthenticateAsync(credential, cancellation);
            }

            step = Step.Sending;
            await client.SendAsync(FormatFor(message, client), mail, cancellation);
        }
        catch (Exception failure) when (failure is not DeliveryException)
        {
            if (step == Step.Authenticating)
            {
                tokens?.Forget();
            }

            var explanation = certificate.Fault is { } fault ? $"was not accepted. {fault}" : Explain(step, failure);
            throw new DeliveryException($"The mail server at {settings.Host}:{settings.Port} {explanation}")
            {
                IsAboutMessage = IsAboutRecipient(failure),
            };
        }

        // The server has accepted the message. A failed QUIT must not cause it to be sent again.
        await client.DisconnectAsync(quit: true, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>
    /// A refusal to relay, or a refusal by policy (RFC 3463 section 3.8), is not about one recipient. Every message would fail that way.
    /// </summary>
    private static bool IsAboutRecipient(Exception failure) =>
        failure is SmtpCommandException
        {
            ErrorCode: SmtpErrorCode.RecipientNotAccepted,
            StatusCode: >= SmtpStatusCode.CommandUnrecognized and not SmtpStatusCode.TransactionFailed,
        }
        && !failure.Message.Contains("5.7.", StringComparison.Ordinal);

    /// <summary>
    /// MailKit turns this into an address literal (RFC 5321 section 4.1.3), which cannot hold the zone of an IPv6 address.
    /// </summary>
    private static string OwnAddress(Socket socket) => ((IPEndPoint)socket.LocalEndPoint!).Address.ToString().Split('%')[0];

    private MimeMessage Compose(Message message)
    {
        var from = MailboxAddress.Parse(settings.From);
        var body = new BodyBuilder { TextBody = message.Text, HtmlBody = message.Html };
        var mail = new MimeMessage { Subject = message.Subject, Body = body.ToMessageBody() };
        mail.From.Add(from);
        mail.To.Add(new MailboxAddress(null, message.To));
        // By default it ends in this machine's short name, which spam filters count against a message.
        mail.MessageId = $"{message.Id}@{MailboxAddress.IdnMapping.Encode(from.Domain)}";
        // RFC 3834: no out-of-office reply is wanted.
        mail.Headers.Add("Auto-Submitted", "auto-generated");
        return mail;
    }

    /// <summary>A domain has an ASCII form. The part before the @ has none, and needs RFC 6531.</summary>
    private static FormatOptions FormatFor(Message message, SmtpClient client)
    {
        var format = FormatOptions.Default.Clone();
        format.International = !Ascii.IsValid(message.To.AsSpan(0, message.To.LastIndexOf('@') + 1));
        return !format.International || client.Capabilities.HasFlag(SmtpCapabilities.UTF8)
            ? format
            : throw new DeliveryException("The recipient's address is not ASCII before the @, and the mail server lacks SMTPUTF8.")
            {
                IsAboutMessage = true,
            };
    }

    private string Explain(Step step, Exception failure)
    {
        var cause = failure switch
        {
            OperationCanceledException => "It did not answer in time.",
            SmtpCommandException refusal => $"It said: {(int)refusal.StatusCode} {refusal.Message}",
            AuthenticationException => $"It said: {failure.Message}",
            _ => failure.GetBaseException().Message,
        };
        var (what, mend) = (step, failure) switch
        {
            (Step.Connecting, _) => ("cannot be reached", "Check Messaging:Smtp:Host and Port."),
            (Step.Greeting, SmtpCommandException) => ("refused the greeting", "If it wants another name, set Messaging:Smtp:LocalName."),
            (Step.Greeting, NotSupportedException) => ("offers no encryption", "Check Messaging:Smtp:Port and Security."),
            (Step.Greeting, _) => ($"did not greet as {settings.Security} expects", settings.PortMismatch ?? OtherSecurity()),
            (Step.Authenticating, _) when settings.OAuth is { } oauth =>
                ("refused the token", $"Check that the application may send as {oauth.Mailbox}, and that SMTP AUTH is on for it."),
            (Step.Authenticating, NotSupportedException) =>
                ("offers no way to sign in", "Remove Messaging:Smtp:Username, or check Port and Security: many offer one only under TLS."),
            (Step.Authenticating, _) => ("refused the sign-in", "Check Messaging:Smtp:Username and Password."),
            (_, ServiceNotAuthenticatedException) => ("wants a sign-in", "Set Messaging:Smtp:Username and Password."),
            (_, SmtpCommandException { ErrorCode: SmtpErrorCode.SenderNotAccepted }) =>
                ("refused the sender", "Check Messaging:Smtp:From."),
            (_, SmtpCommandException { ErrorCode: SmtpErrorCode.RecipientNotAccepted }) => ("refused the recipient", ""),
            _ => ("did not take the message", ""),
        };
        return $"{what}. {Names.Printable(cause.ReplaceLineEndings(" "), MaxCauseLength).TrimEnd('.', ' ')}. {mend}".TrimEnd();
    }

    private string OtherSecurity() => settings.Security == SmtpSecurity.Tls
        ? "If this port expects a greeting before TLS, set Messaging:Smtp:Security to StartTls."
        : $"If this port expects TLS from the start, as {SmtpSettings.TlsPort} does, set Messaging:Smtp:Security to Tls.";
}
