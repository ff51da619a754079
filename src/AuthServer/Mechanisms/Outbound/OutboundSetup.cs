using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Outbound;

internal static class OutboundSetup
{
    public static void AddOutbound(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(builder.ReadSettings(OutboundSettings.Read))
        .AddSingleton(_ => new OutboundHttp())
        .AddSingleton<DnsResolver>()
        .AddSingleton<PublicHttp>();
}
