using System.Net;
using System.Net.Sockets;
using IPNetwork = System.Net.IPNetwork;

namespace AuthServer.Mechanisms.Outbound;

/// <summary>Tells the Internet's addresses from all others, by IANA's registries of special-purpose addresses (RFC 6890).</summary>
internal static class PublicNetworks
{
    /// <summary>All other IPv6 addresses are loopback, link-local, unique local, multicast or reserved, or embed an IPv4 address.</summary>
    private static readonly IPNetwork GlobalUnicast = IPNetwork.Parse("2000::/3");

    /// <summary>A server without IPv4 reaches every IPv4 host through this prefix (RFC 6052), so the embedded address decides.</summary>
    private static readonly IPNetwork Nat64 = IPNetwork.Parse("64:ff9b::/96");

    private static readonly IPNetwork[] Special = Array.ConvertAll(
        [
            "0.0.0.0/8", // This host
            "10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", // Private
            "100.64.0.0/10", // Carrier-grade NAT
            "127.0.0.0/8", // Loopback
            "168.63.129.16/32", // Azure's host agent, whose address only looks public
            "169.254.0.0/16", // Link-local, where clouds serve their credentials
            "192.0.0.0/24", "2001::/23", // Protocol assignments, such as Teredo
            "192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24", "2001:db8::/32", "3fff::/20", // Documentation
            "192.88.99.0/24", "2002::/16", // 6to4
            "198.18.0.0/15", // Benchmarks
            "224.0.0.0/3", // Multicast, reserved and broadcast
        ],
        (string network) => IPNetwork.Parse(network));

    public static bool Contain(IPAddress address)
    {
        var bytes = address.GetAddressBytes();
        if (address.IsIPv4MappedToIPv6 || Nat64.Contains(address))
        {
            return Contain(new(bytes[12..]));
        }

        var isUnicast = address.AddressFamily == AddressFamily.InterNetwork || (GlobalUnicast.Contains(address) && !IsIsatap(bytes));
        return isUnicast && !Array.Exists(Special, network => network.Contains(address));
    }

    /// <summary>Under any prefix, such an address leads through a tunnel to the IPv4 address that it ends in (RFC 5214).</summary>
    private static bool IsIsatap(byte[] address) => address.AsSpan(8, 4) is [0 or 2, 0, 0x5E, 0xFE];
}
