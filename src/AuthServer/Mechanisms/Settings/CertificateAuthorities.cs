using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Settings;

internal static class CertificateAuthorities
{
    /// <summary>Reads the trusted root certificates from the PEM file that a setting names. Null means the system's roots.</summary>
    public static X509Certificate2Collection? Authorities(this IConfiguration section, string key)
    {
        const string Advice = "Name a readable PEM file with the certificate of the server's authority.";
        if (section.Text(key) is not { } file)
        {
            return null;
        }

        try
        {
            var authorities = new X509Certificate2Collection();
            authorities.ImportFromPemFile(file);
            return authorities.Count > 0 ? authorities : throw section.Bad(key, Advice);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or CryptographicException)
        {
            throw section.Bad(key, Advice);
        }
    }
}
