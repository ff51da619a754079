using System.Net;
using AuthServer.Guard.Settings;
using IPNetwork = System.Net.IPNetwork;

namespace AuthServer.Mechanisms.Outbound;

/// <param name="AllowedNetworks">The private networks that an address from a customer may reach.</param>
/// <param name="DnsServers">Empty for the system's.</param>
internal sealed record OutboundSettings(IPNetwork[] AllowedNetworks, IPEndPoint[] DnsServers)
{
    public const string AllowedNetworksKey = "Outbound:AllowedNetworks";

    private const int DnsPort = 53;

    public static OutboundSettings Read(IConfiguration configuration) => new(
        [.. configuration.List(AllowedNetworksKey, [], CheckNetwork).Select(network => IPNetwork.Parse(network))],
        [.. configuration.List("Dns:Servers", [], CheckServer).Select(ParseServer)]);

    public bool Allows(IPAddress address)
    {
        var unmapped = address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
        return PublicNetworks.Contain(unmapped) || Array.Exists(AllowedNetworks, network => network.Contains(unmapped));
    }

    private static string? CheckNetwork(string network) =>
        IPNetwork.TryParse(network, out _) ? null : "Write a CIDR range, such as 10.0.0.0/8, or 10.1.2.3/32 for one address.";

    private static string? CheckServer(string server) =>
        IPEndPoint.TryParse(server, out _) ? null : "Write an IP address and a port, such as 10.0.0.2:53 or [fd00::2]:53.";

    private static IPEndPoint ParseServer(string text) =>
        IPEndPoint.Parse(text) is var server && server.Port == 0 ? new(server.Address, DnsPort) : server;
}
