using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Settings;
using MimeKit;

namespace AuthServer.Mechanisms.Messaging;

internal enum SmtpSecurity
{
    StartTls,
    Tls,
    None,
}

internal sealed record SmtpSettings(string Host, int Port, SmtpSecurity Security, string From, NetworkCredential? Credential)
{
    /// <summary>RFC 8314 section 3.3: on this port, TLS begins before the greeting.</summary>
    public const int TlsPort = 465;

    private const int SubmissionPort = 587;

    /// <summary>The only roots to trust, or null for those of the system.</summary>
    public X509Certificate2Collection? Authorities { get; private init; }

    /// <summary>Takes the place of the password.</summary>
    public SmtpOAuthSettings? OAuth { get; private init; }

    public bool CheckRevocation { get; private init; }

    /// <summary>What this server calls itself in its greeting, or null for its address.</summary>
    public string? LocalName { get => field ?? MachineName(); private init; }

    /// <summary>Advice for the operator, if this port is normally used with the other kind of TLS.</summary>
    public string? PortMismatch => (Port, Security) switch
    {
        (TlsPort, SmtpSecurity.StartTls) =>
            $"Port {Port} expects TLS from the start, not {Security}. Set Messaging:Smtp:Security to Tls.",
        (SubmissionPort or 25, SmtpSecurity.Tls) =>
            $"Port {Port} expects a greeting before TLS. Set Messaging:Smtp:Security to StartTls.",
        _ => null,
    };

    /// <summary>Null when no mail server is configured.</summary>
    public static SmtpSettings? Read(IConfiguration section)
    {
        if (!section.IsSet("Host", "From"))
        {
            return null;
        }

        var host = section.Required("Host", "Name the mail server", "smtp.example.com");
        var from = section.Required("From", "Write the sender", "Example <no-reply@example.com>", IsMailbox);
        var isLoopback = host == "localhost" || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));
        var port = section.Number("Port", SubmissionPort, 1, 65535);
        var usual = isLoopback ? SmtpSecurity.None : port == TlsPort ? SmtpSecurity.Tls : SmtpSecurity.StartTls;
        var security = section.Choice("Security", usual);
        var password = section["Password"];
        var credential = section.Text("Username") is { } name ? new NetworkCredential(name, password) : null;
        var oauth = SmtpOAuthSettings.Read(section.GetSection("OAuth"), credential?.UserName, from);
        if (oauth is not null && !string.IsNullOrWhiteSpace(password))
        {
            throw new SettingException("Messaging:Smtp:Password is set beside Messaging:Smtp:OAuth. Remove one of them.");
        }

        if ((credential is not null || oauth is not null) && security == SmtpSecurity.None && !isLoopback)
        {
            throw section.Bad("Security", "The password or token would travel unencrypted. Write StartTls or Tls.");
        }

        var authorities = section.Authorities("CaFile");
        return new(host, security == SmtpSecurity.Tls && section.Text("Port") is null ? TlsPort : port, security, from, credential)
        {
            OAuth = oauth,
            Authorities = authorities,
            // A private certificate authority seldom publishes a revocation list that we can reach.
            CheckRevocation = section.Flag("CheckRevocation", authorities is null),
            LocalName = ReadLocalName(section),
        };
    }

    /// <summary>RFC 5321 section 4.1.4: a full name or an address. Strict servers refuse the short name that a container has.</summary>
    private static string? ReadLocalName(IConfiguration section) => section.Text("LocalName") switch
    {
        { } name when !IsFullName(name) => throw section.Bad("LocalName", "Write a full name in ASCII, such as id.example.com."),
        var name => name,
    };

    private static string? MachineName()
    {
        var own = Dns.GetHostName();
        return IsFullName(own) && !own.EndsWith(".localdomain", StringComparison.OrdinalIgnoreCase) ? own : null;
    }

    private static bool IsMailbox(string text) => MailboxAddress.TryParse(text, out var mailbox) && mailbox.Domain.Length > 0;

    private static bool IsFullName(string name) =>
        Uri.CheckHostName(name) == UriHostNameType.Dns && name.Trim('.').Contains('.') && Ascii.IsValid(name) && !name.Contains('_');
}
