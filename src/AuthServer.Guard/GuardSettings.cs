using AuthServer.Guard.Authentication;
using AuthServer.Guard.Issuers;
using AuthServer.Guard.Settings;

namespace AuthServer.Guard;

/// <summary>The section <c>Guard</c>, except for its rules, which are reloaded while the API runs.</summary>
internal sealed record GuardSettings(
    IssuerAddress Issuer,
    string Audience,
    string? Resource,
    ClientCredentials? FeedClient,
    TimeSpan MaxFeedSilence,
    TimeSpan ClockSkew,
    TimeSpan KeyRefreshInterval,
    int TokenCacheSize,
    IReadOnlyList<TrustedIssuer> TrustedIssuers)
{
    public static GuardSettings Read(IConfiguration configuration)
    {
        var guard = configuration.GetSection("Guard").WithOnly(
            "Authority", "InternalAddress", "Audience", "Resource", "ClientId", "ClientSecret", "MaxFeedSilence", "ClockSkew",
            "KeyRefreshInterval", "TokenCacheSize", "Rules", "TrustedIssuers", "RequireDpop", "DpopNonceSecret");
        var issuer = IssuerAddress.Read(guard);
        var resource = guard.Text("Resource");
        if (resource is not null && !ResourceMetadata.IsAddress(resource))
        {
            throw guard.Bad("Resource", "Write this API's public address, such as https://api.example.com/mcp, with no query or fragment.");
        }

        return new GuardSettings(
            issuer,
            guard.Text("Audience") ?? resource ?? "resource-api",
            resource,
            ClientCredentials.Read(guard),
            guard.Duration("MaxFeedSilence", TimeSpan.FromMinutes(5)),
            guard.Duration("ClockSkew", TimeSpan.FromSeconds(5), TimeSpan.Zero, TimeSpan.FromSeconds(30)),
            guard.Duration("KeyRefreshInterval", TimeSpan.FromMinutes(5), max: TimeSpan.FromDays(1)),
            guard.Number("TokenCacheSize", 10_000, 0, 10_000_000),
            TrustedIssuer.ReadAll(guard, issuer));
    }
}
