using AuthServer.Access.Clients;
using AuthServer.Mechanisms.Settings;

namespace AuthServer.Accounts.Credentials.Passkeys;

/// <summary>The domain that passkeys are bound to, and the origins that may use them.</summary>
internal sealed class RelyingParty(PasskeySettings settings, Issuer issuer, CorsSettings cors, ClientCache clients)
{
    public string Id => settings.RelyingPartyId ?? issuer.Uri.IdnHost;

    /// <summary>Why passkeys cannot be used on this server. Null when they can.</summary>
    public Problem? Unavailable =>
        issuer.Uri.HostNameType != UriHostNameType.Dns
            ? Off("the issuer is an IP address, and browsers bind a passkey to a domain name. Give Issuer a name, such as localhost")
        : !PasskeySettings.IsWithin(issuer.Uri.IdnHost, Id) ? Off("the issuer is not under Passkeys:RelyingPartyId")
        : null;

    public bool IsOn => Unavailable is null;

    /// <param name="clientId">
    /// Null for this server's pages. A response that an application's page obtained cannot start a browser session.
    /// </param>
    public bool Allows(string origin, string? clientId)
    {
        if (!Issuer.IsSecure(origin))
        {
            return false;
        }

        var uri = new Uri(origin);
        if (uri.Scheme == issuer.Uri.Scheme && uri.IdnHost == issuer.Uri.IdnHost && uri.Port == issuer.Uri.Port)
        {
            return true;
        }

        return clients.Find(clientId) is { } client
            && PasskeySettings.IsWithin(uri.IdnHost, Id)
            && cors.AllowedOrigins.Concat(client.Origins).Any(pattern => pattern.Matches(origin));
    }

    private static Problem Off(string reason) => new(403, "passkeys_disabled", $"Passkeys are off: {reason}.");
}
