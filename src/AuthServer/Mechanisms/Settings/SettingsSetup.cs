using AuthServer.Guard.Settings;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Settings;

internal static class SettingsSetup
{
    public static void AddSettings(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(builder.ReadSettings(Issuer.Read))
        .AddSingleton<Issuer>()
        .AddSingleton<SettingCatalog>()
        .AddSingleton<StraySettings>()
        .AddSingleton(builder.ReadSettings(Branding.Read))
        .AddSingleton(builder.ReadSettings(TokenSettings.Read))
        .AddSingleton(builder.ReadSettings(LiveValues.Read))
        .AddChangeListener<LiveSettings>()
        .AddSingleton<SettingsAdministration>();

    /// <summary>Serves under the issuer's path, whether a proxy keeps that prefix or strips it.</summary>
    public static IApplicationBuilder UseIssuerPath(this IApplicationBuilder app)
    {
        var issuer = app.ApplicationServices.GetRequiredService<Issuer>();
        return app.Use((context, next) =>
        {
            context.Request.PathBase = issuer.PathBase;
            if (issuer.PathBase.HasValue && context.Request.Path.StartsWithSegments(issuer.PathBase, out var rest))
            {
                context.Request.Path = rest;
            }

            return next(context);
        });
    }

    /// <summary>Gives each request the issuer's scheme and host, so that no link or cookie depends on the Host header.</summary>
    public static void UseIssuerHost(this IApplicationBuilder app)
    {
        var issuer = app.ApplicationServices.GetRequiredService<Issuer>();
        app.Use((context, next) =>
        {
            context.Request.Scheme = issuer.Uri.Scheme;
            context.Request.Host = new HostString(issuer.Uri.Authority);
            return next(context);
        });
    }
}
