using Microsoft.IdentityModel.Tokens;

namespace AuthServer.Guard.Issuers;

/// <summary>An issuer's public keys, as one fetch of its JWKS returned them.</summary>
internal sealed class KeySet
{
    private readonly SecurityKey[] _keys;

    private KeySet(string json, SecurityKey[] keys)
    {
        Json = json;
        _keys = keys;
    }

    public string Json { get; }

    public static KeySet Parse(string json)
    {
        try
        {
            // RFC 7518 3.3: RSA keys have 2048 bits or more.
            SecurityKey[] keys =
                [.. new JsonWebKeySet(json).GetSigningKeys().Where(key => key is ECDsaSecurityKey || key.KeySize >= 2048)];
            return keys.Length > 0 ? new KeySet(json, keys) : throw new IssuerException("The key set has no usable signing key.");
        }
        catch (ArgumentException)
        {
            throw new IssuerException("The key set cannot be read.");
        }
    }

    /// <summary>The keys that may have signed a token with this <c>kid</c>: all of them for a token that has none.</summary>
    public SecurityKey[] Find(string keyId) => keyId is "" ? _keys : Array.FindAll(_keys, key => key.KeyId == keyId);
}
