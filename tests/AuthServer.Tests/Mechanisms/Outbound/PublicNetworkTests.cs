using AuthServer.Guard;
using AuthServer.Mechanisms.Outbound;
using Microsoft.Extensions.Configuration;

namespace AuthServer.Tests.Mechanisms.Outbound;

/// <summary>These only classify addresses. Nothing is sent to any of them.</summary>
[RunsOnce]
public sealed class PublicNetworkTests
{
    [Theory]
    [InlineData("0.0.0.0 0.1.2.3 127.0.0.1 127.255.255.255 :: ::1")]
    [InlineData("10.0.0.0 10.255.255.255 172.16.0.0 172.31.255.255 192.168.0.1 fc00::1 fd00:ec2::254 fec0::1")]
    [InlineData("169.254.0.1 169.254.169.254 fe80::1 fe80::1%2 100.64.0.0 100.100.100.200 100.127.255.255 168.63.129.16 192.0.0.192")]
    [InlineData("224.0.0.1 239.255.255.250 240.0.0.1 255.255.255.255 ff02::1 ff0e::1 100::1 5f00::1")]
    [InlineData("192.0.2.1 198.51.100.1 203.0.113.1 198.18.0.1 198.19.255.255 192.88.99.1 2001:db8::1 3fff::1 2001:2::1")]
    [InlineData("::ffff:127.0.0.1 ::ffff:10.0.0.1 ::10.0.0.1 ::ffff:0:10.0.0.1 64:ff9b::10.0.0.1 64:ff9b::7f00:1 64:ff9b:1::a00:1")]
    [InlineData("2002:a00:1::1 2002:7f00:1:: 2001:0:4136:e378:8000:63bf:f5ff:fffe 2a00::5efe:10.0.0.1 2a00::200:5efe:10.0.0.1")]
    [InlineData("2130706433 0x7f.1 0177.0.0.1")]
    public void These_are_not_public(string addresses) =>
        Assert.All(addresses.Split(' '), address => Assert.False(Read().Allows(IPAddress.Parse(address))));

    [Theory]
    [InlineData("1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 169.253.255.255 169.255.0.0")]
    [InlineData("172.15.255.255 172.32.0.0 192.167.255.255 192.169.0.0 198.17.255.255 198.20.0.0 223.255.255.255")]
    [InlineData("2001:200::1 2003::1 2600::1 2a00::1 ::ffff:11.0.0.1 64:ff9b::11.0.0.1")]
    public void These_are_public(string addresses) =>
        Assert.All(addresses.Split(' '), address => Assert.True(Read().Allows(IPAddress.Parse(address))));

    [Theory]
    [InlineData("10.1.2.3", true)]
    [InlineData("::ffff:10.1.2.3", true)]
    [InlineData("fd00:1::5", true)]
    [InlineData("10.2.0.1", false)]
    [InlineData("fd00:2::5", false)]
    [InlineData("127.0.0.1", false)]
    public void Allowed_network_opens_itself_and_no_other(string address, bool isAllowed) =>
        Assert.Equal(isAllowed, Read("--Outbound:AllowedNetworks=10.1.0.0/16,fd00:1::/32").Allows(IPAddress.Parse(address)));

    [Fact]
    public void Bad_setting_says_what_to_write_and_the_port_of_DNS_can_be_left_out()
    {
        Assert.Contains("CIDR", Assert.Throws<SettingException>(() => Read("--Outbound:AllowedNetworks=10.0.0.1")).Message);
        Assert.Contains("IP address", Assert.Throws<SettingException>(() => Read("--Dns:Servers=dns.test:53")).Message);
        Assert.Equal([53, 5353], Read("--Dns:Servers=10.0.0.2,[fd00::2]:5353").DnsServers.Select(server => server.Port));
    }

    private static OutboundSettings Read(params string[] arguments) =>
        OutboundSettings.Read(new ConfigurationBuilder().AddCommandLine(arguments).Build());
}
