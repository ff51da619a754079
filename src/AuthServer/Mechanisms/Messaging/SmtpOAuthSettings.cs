using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Settings;
using MimeKit;

namespace AuthServer.Mechanisms.Messaging;

/// <summary>A sign-in to the mail server with a token from the client credentials grant, as Exchange Online has it.</summary>
/// <param name="Mailbox">The one that mail is sent as.</param>
internal sealed record SmtpOAuthSettings(string TokenUrl, string ClientId, string ClientSecret, string Scope, string Mailbox)
{
    private const string ExchangeOnline = "https://outlook.office365.com/.default";

    /// <summary>Null when the section is empty.</summary>
    public static SmtpOAuthSettings? Read(IConfigurationSection section, string? username, string from)
    {
        var (tenant, tokenUrl, scope) = (section.Text("Tenant"), section.Text("TokenUrl"), section.Text("Scope", ExchangeOnline));
        var (clientId, clientSecret) = (section.Text("ClientId"), section.Text("ClientSecret"));
        return section.GetChildren().All(setting => string.IsNullOrWhiteSpace(setting.Value)) ? null : new(
            TokenUrlOf(section, tenant, tokenUrl),
            clientId ?? throw section.Bad("ClientId", "Give the id of the application that sends."),
            clientSecret ?? throw section.Bad("ClientSecret", "Give the secret of the application that sends."),
            scope,
            username ?? MailboxAddress.Parse(from).Address);
    }

    private static string TokenUrlOf(IConfigurationSection section, string? tenant, string? tokenUrl) => (tenant, tokenUrl) switch
    {
        (null, { } url) => Issuer.IsSecure(url) ? url : throw section.Bad("TokenUrl", "Write an https address, or http on loopback."),
        (not null, null) when Uri.CheckHostName(tenant) == UriHostNameType.Dns =>
            $"https://login.microsoftonline.com/{tenant}/oauth2/v2.0/token",
        _ => throw section.Bad("Tenant", "Give either your Microsoft tenant's id or domain, or another provider's TokenUrl."),
    };
}
