using AuthServer.Guard.Settings;

namespace AuthServer.Guard.Issuers;

/// <summary>An issuer's name, and where to reach it.</summary>
/// <param name="Authority">What <c>iss</c> must be, exactly.</param>
/// <param name="Internal">Stands in for <paramref name="Authority"/> in the addresses that Guard calls.</param>
internal sealed record IssuerAddress(string Authority, string? Internal)
{
    public static IssuerAddress Read(IConfiguration section)
    {
        if (section.Text("Authority") is not { } authority || Parse(authority) is not { } uri || !IsSecure(uri))
        {
            throw section.Bad(
                "Authority", "Write the issuer's address, such as https://id.example.com. It must be HTTPS unless on loopback.");
        }

        var internalAddress = section.Text("InternalAddress");
        return internalAddress is null || Parse(internalAddress) is not null
            ? new IssuerAddress(authority, internalAddress)
            : throw section.Bad("InternalAddress", "Write an address such as http://authserver:8080.");
    }

    /// <summary>The address to call for a path under the issuer.</summary>
    public Uri UrlOf(string path) => new($"{(Internal ?? Authority).TrimEnd('/')}/{path}");

    /// <summary>The address to call for an endpoint that the discovery document names.</summary>
    public Uri Resolve(string published)
    {
        var prefix = $"{Authority.TrimEnd('/')}/";
        return published.StartsWith(prefix, StringComparison.Ordinal) ? UrlOf(published[prefix.Length..])
            : Uri.TryCreate(published, UriKind.Absolute, out var uri) && IsSecure(uri) ? uri
            : throw new IssuerException($"Discovery names {published}, which is not an HTTPS address.");
    }

    private static Uri? Parse(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var uri)
        && uri is { Scheme: "http" or "https", UserInfo: "", Query: "", Fragment: "" }
            ? uri
            : null;

    private static bool IsSecure(Uri uri) => uri is { Scheme: "https" } or { Scheme: "http", IsLoopback: true };
}
