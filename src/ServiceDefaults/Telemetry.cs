using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace AuthServer.ServiceDefaults;

/// <summary>
/// Traces and metrics by OTLP, and metrics for Prometheus. Unless a setting asks for them, OpenTelemetry is not even
/// loaded.
/// </summary>
public static class Telemetry
{
    private static readonly string[] Meters = ["AuthServer", "AuthServer.Guard", "Microsoft.AspNetCore.Hosting", "System.Runtime"];

    public static void AddTelemetry(this WebApplicationBuilder builder, string serviceName)
    {
        var settings = builder.Configuration;
        var traces = ExportsByOtlp(settings, "TRACES");
        var metrics = ExportsByOtlp(settings, "METRICS");
        var scrapeAddress = MetricsListener.ReadAddress(settings);
        if (traces || metrics || scrapeAddress is not null)
        {
            AddOpenTelemetry(builder.Services, settings.ValueOf("OTEL_SERVICE_NAME") ?? serviceName, traces, metrics, scrapeAddress);
        }
    }

    private static bool ExportsByOtlp(IConfiguration settings, string signal)
    {
        const string key = "OTEL_EXPORTER_OTLP_ENDPOINT";
        if (settings.ValueOf(key) is not { } address)
        {
            return false;
        }

        // The exporter would silently ignore a bad address, and send to its default one.
        return Uri.TryCreate(address, UriKind.Absolute, out var uri) && uri.Scheme is "http" or "https"
            ? !string.Equals(settings.ValueOf($"OTEL_{signal}_EXPORTER"), "none", StringComparison.OrdinalIgnoreCase)
            : throw new SettingException($"{key} is not an address. Write one such as http://collector:4317.");
    }

    private static void AddOpenTelemetry(IServiceCollection services, string name, bool traces, bool metrics, string? scrapeAddress)
    {
        var telemetry = services.AddOpenTelemetry().ConfigureResource(resource => resource.AddService(name));
        if (traces)
        {
            telemetry.WithTracing(tracing => tracing
                .AddAspNetCoreInstrumentation(requests =>
                    requests.EnrichWithHttpResponse = (span, response) =>
                        span.SetTag(KeepSafeTags.TrackingId, response.HttpContext.TraceIdentifier))
                .AddProcessor(new KeepSafeTags())
                .AddOtlpExporter());
        }

        if (metrics)
        {
            telemetry.WithMetrics(meters => meters.AddMeter(Meters).AddOtlpExporter());
        }

        if (scrapeAddress is not null)
        {
            telemetry.WithMetrics(meters => meters.AddMeter(Meters).AddPrometheusExporter());
            services.AddHostedService(provider => new MetricsListener(scrapeAddress, provider.GetRequiredService<MeterProvider>()));
        }
    }

    /// <summary>Removes all tags but these from a span. Paths, queries and headers may hold codes or tokens.</summary>
    private sealed class KeepSafeTags : BaseProcessor<Activity>
    {
        public const string TrackingId = "authserver.tracking_id";

        private static readonly HashSet<string> Safe =
            [
                "http.request.method",
                "http.route",
                "http.response.status_code",
                "network.protocol.version",
                "url.scheme",
                "error.type",
                TrackingId,
            ];

        public override void OnEnd(Activity data)
        {
            foreach (var (name, _) in data.TagObjects.Where(tag => !Safe.Contains(tag.Key)).ToList())
            {
                data.SetTag(name, null);
            }
        }
    }
}
