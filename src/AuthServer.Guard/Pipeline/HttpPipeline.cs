using AuthServer.Guard.Errors;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace AuthServer.Guard;

/// <summary>What every request meets before authentication.</summary>
internal static class HttpPipeline
{
    public static WebApplicationBuilder AddHttpPipeline(this WebApplicationBuilder builder)
    {
        var services = builder.Services;
        services.TryAddSingleton(CorsSettings.Read(builder.Configuration));
        services.TryAddSingleton(ProxySettings.Read(builder.Configuration));
        services.TryAddSingleton<UnknownProxyDetector>();
        services.TryAddSingleton<HttpPipelineOptions>();
        services.TryAddSingleton<AccessLog>();
        services.TryAddSingleton<ErrorBoundary>();
        services.TryAddSingleton<OriginCheck>();
        services.AddHealthChecks();

        // Only the exception says which field could not be read.
        services.PostConfigure<RouteHandlerOptions>(options => options.ThrowOnBadRequest = true);
        return builder;
    }

    public static IApplicationBuilder UseHttpPipeline(
        this IApplicationBuilder app, Action<IApplicationBuilder>? beforeRouting = null, Action<IApplicationBuilder>? afterRouting = null)
    {
        var services = app.ApplicationServices;
        app.Use(services.GetRequiredService<UnknownProxyDetector>().NoticeAsync);
        if (services.GetRequiredService<ProxySettings>().ToOptions() is { } forwarding)
        {
            app.UseForwardedHeaders(forwarding);
        }

        app.Use(TrackingId.AssignAsync);
        app.Use(new SecurityHeaders(services.GetRequiredService<HttpPipelineOptions>()).AddAsync);
        app.Use(services.GetRequiredService<AccessLog>().RecordAsync);
        app.Use(services.GetRequiredService<ErrorBoundary>().RunAsync);
        beforeRouting?.Invoke(app);
        app.Use(OriginCheck.RoutePreflightAsync);
        app.UseRouting();
        afterRouting?.Invoke(app);
        return app.Use(services.GetRequiredService<OriginCheck>().CheckAsync);
    }
}
