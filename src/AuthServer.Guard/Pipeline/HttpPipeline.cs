using AuthServer.Guard.Errors;
using AuthServer.Guard.Settings;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace AuthServer.Guard;

/// <summary>The middleware before authentication: proxy headers, tracking id, access log, errors, routing and CORS.</summary>
internal static class HttpPipeline
{
    public static WebApplicationBuilder AddHttpPipeline(this WebApplicationBuilder builder)
    {
        var services = builder.Services;
        services.TryAddSingleton(builder.ReadSettings(CorsSettings.Read));
        services.TryAddSingleton(builder.ReadSettings(ProxySettings.Read));
        services.TryAddSingleton<UnknownProxyDetector>();
        services.TryAddSingleton<HttpPipelineOptions>();
        services.TryAddSingleton<AccessLog>();
        services.TryAddSingleton<ErrorMiddleware>();
        services.TryAddSingleton<OriginCheck>();
        services.AddHealthChecks();

        // Without the exception, the error could not name the field that was unreadable.
        services.PostConfigure<RouteHandlerOptions>(options => options.ThrowOnBadRequest = true);
        return builder;
    }

    public static IApplicationBuilder UseHttpPipeline(
        this IApplicationBuilder app, Action<IApplicationBuilder>? beforeRouting = null, Action<IApplicationBuilder>? afterRouting = null)
    {
        var services = app.ApplicationServices;
        app.Use(services.GetRequiredService<UnknownProxyDetector>().InvokeAsync);
        if (services.GetRequiredService<ProxySettings>().ToOptions() is { } forwarding)
        {
            app.UseForwardedHeaders(forwarding);
        }

        app.Use(TrackingId.AssignAsync);
        app.Use(new SecurityHeaders(services.GetRequiredService<HttpPipelineOptions>()).AddAsync);
        app.Use(services.GetRequiredService<AccessLog>().RecordAsync);
        app.Use(services.GetRequiredService<ErrorMiddleware>().InvokeAsync);
        beforeRouting?.Invoke(app);
        app.Use(OriginCheck.RoutePreflightAsync);
        app.UseRouting();
        afterRouting?.Invoke(app);
        return app.Use(services.GetRequiredService<OriginCheck>().CheckAsync);
    }
}
