using AuthServer.Guard.Settings;
using Microsoft.AspNetCore.HttpOverrides;
using IPNetwork = System.Net.IPNetwork;

namespace AuthServer.Guard;

/// <summary>The section <c>Proxy</c>: the peers whose <c>X-Forwarded-*</c> headers count.</summary>
internal sealed record ProxySettings(IReadOnlyList<IPNetwork> KnownNetworks)
{
    public static ProxySettings Read(IConfiguration configuration) =>
        new([.. configuration.List("Proxy:KnownNetworks", [], Check).Select(network => IPNetwork.Parse(network))]);

    /// <summary>Null when no network is listed, because with empty lists the framework trusts every peer.</summary>
    public ForwardedHeadersOptions? ToOptions()
    {
        if (KnownNetworks.Count == 0)
        {
            return null;
        }

        // No limit on hops: the chain is followed from the right for as long as it stays within the known networks.
        var options = new ForwardedHeadersOptions { ForwardedHeaders = ForwardedHeaders.All, ForwardLimit = null };
        options.KnownProxies.Clear();
        options.KnownIPNetworks.Clear();
        foreach (var network in KnownNetworks)
        {
            options.KnownIPNetworks.Add(network);
        }

        return options;
    }

    private static string? Check(string network) =>
        IPNetwork.TryParse(network, out _) ? null : "Write a CIDR range, such as 10.0.0.0/8, or 10.1.2.3/32 for one address.";
}
