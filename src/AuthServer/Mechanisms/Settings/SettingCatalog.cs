using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Settings;

/// <summary>Every setting of the server, as the code that reads it describes it. It does not depend on what is configured.</summary>
internal sealed class SettingCatalog(IEnumerable<SettingsRegistration> registrations)
{
    /// <summary>.NET itself reads these, and everything under them.</summary>
    public static readonly string[] OfHost =
    [
        "urls", "http_ports", "https_ports", "https_port", "environment", "contentRoot", "applicationName", "hostBuilder", "AllowedHosts",
        "shutdownTimeoutSeconds", "Logging", "Kestrel:Endpoints", "Kestrel:EndpointDefaults", "Kestrel:Certificates", "$schema",
    ];

    /// <summary>The project ServiceDefaults reads these. It has only Guard's public API, so it cannot describe them itself.</summary>
    private static readonly SettingDescription[] OfServiceDefaults =
    [
        new("SecretsDirectory", SettingType.Text),
        new("OTEL_EXPORTER_OTLP_ENDPOINT", SettingType.Text),
        new("Metrics:Address", SettingType.Text),
        new("Kestrel:Limits:MaxConcurrentConnections", SettingType.Number, Default: 10_000, Min: 1, Max: 1_000_000),
    ];

    public SettingDescription[] All { get; } =
        [.. SettingRecorder.Record(registrations).Concat(OfServiceDefaults).OrderBy(setting => setting.Name, StringComparer.Ordinal)];
}
