using System.Security.Cryptography;
using System.Text;
using AuthServer.Guard.Settings;

namespace AuthServer.Guard.Dpop;

/// <param name="NonceKey">Nodes that share this key accept each other's nonces.</param>
/// <param name="IsRequired">Whether a token that is bound to no key is refused.</param>
/// <param name="PublicOrigin">Where callers reach the API, if a proxy may hide that.</param>
internal sealed record DpopSettings(Func<byte[]> NonceKey, bool IsRequired = false, string? PublicOrigin = null)
{
    private const int KeySize = 32;

    public static DpopSettings Read(IConfiguration configuration, GuardSettings settings)
    {
        var guard = configuration.GetSection("Guard");
        var nonceSecret = guard.Text("DpopNonceSecret");
        if (nonceSecret is { Length: < KeySize })
        {
            throw guard.Bad("DpopNonceSecret", $"Write at least {KeySize} random characters, the same on each instance of this API.");
        }

        var purpose = Encoding.UTF8.GetBytes($"dpop {settings.Audience}");
        var key = (nonceSecret ?? guard.Text("ClientSecret")) is { } secret
            ? HKDF.DeriveKey(HashAlgorithmName.SHA256, Encoding.UTF8.GetBytes(secret), KeySize, info: purpose)
            : RandomNumberGenerator.GetBytes(KeySize);
        var origin = settings.Resource is { } resource ? new Uri(resource).GetLeftPart(UriPartial.Authority) : null;
        return new(() => key, guard.Flag("RequireDpop", false), origin);
    }
}
