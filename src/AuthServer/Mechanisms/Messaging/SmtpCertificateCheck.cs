using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace AuthServer.Mechanisms.Messaging;

/// <summary>
/// Validates the mail server's certificate on one connection. It keeps the reason for a refusal, which the TLS error does not include.
/// </summary>
internal sealed class SmtpCertificateCheck(SmtpSettings settings)
{
    private const X509ChainStatusFlags RevocationUnknown =
        X509ChainStatusFlags.RevocationStatusUnknown | X509ChainStatusFlags.OfflineRevocation;

    /// <summary>Why the certificate was refused, if it was.</summary>
    public string? Fault { get; private set; }

    public bool Accepts(object _, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        Fault = certificate is X509Certificate2 presented && chain is not null
            ? FaultOf(presented, chain, errors)
            : "It has no certificate.";
        return Fault is null;
    }

    private string? FaultOf(X509Certificate2 certificate, X509Chain chain, SslPolicyErrors errors)
    {
        if (errors.HasFlag(SslPolicyErrors.RemoteCertificateNameMismatch))
        {
            var named = Names.Printable(certificate.GetNameInfo(X509NameType.DnsName, forIssuer: false), Names.MaxLength);
            return $"Its certificate is for {named}, not for {settings.Host}. Set Messaging:Smtp:Host to a name that it has.";
        }

        var isTrusted = errors == SslPolicyErrors.None;
        if (settings.Authorities is { } authorities)
        {
            // The policy already holds the intermediates that were sent, and demands a certificate for servers.
            chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
            isTrusted = chain.Build(certificate);
        }

        return isTrusted ? null : Explain(chain.ChainStatus.Aggregate(X509ChainStatusFlags.NoError, (all, one) => all | one.Status));
    }

    private static string Explain(X509ChainStatusFlags faults)
    {
        if ((faults & (X509ChainStatusFlags.UntrustedRoot | X509ChainStatusFlags.PartialChain)) != 0)
        {
            return "Its certificate is from an authority that is not trusted. Name that authority's PEM file in Messaging:Smtp:CaFile.";
        }

        return (faults & ~RevocationUnknown) switch
        {
            X509ChainStatusFlags.NoError =>
                "Its certificate is trusted, but no revocation list (CRL) could be had for it. "
                + "Make the list reachable, or set Messaging:Smtp:CheckRevocation to false.",
            X509ChainStatusFlags.NotTimeValid => "Its certificate has expired, or is not valid yet.",
            var others => $"Its certificate was refused: {others}.",
        };
    }
}
