using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.SignalR;

namespace AuthServer.Guard.Streams;

/// <summary>
/// A browser cannot set a header on a WebSocket or an event stream, so SignalR sends the token in the query
/// (RFC 6750 section 2.3). Guard accepts it on a hub's routes only, and removes it before anything can log it.
/// </summary>
internal static class QueryToken
{
    private const string Name = "access_token";

    /// <summary>Whether a hub names only other schemes. Such a scheme reads the query itself, so the token must stay there.</summary>
    public static bool IsForOtherScheme(EndpointMetadataCollection metadata)
    {
        var schemes = metadata.GetOrderedMetadata<IAuthorizeData>()
            .SelectMany(data => data.AuthenticationSchemes?.Split(',', StringSplitOptions.TrimEntries) ?? [])
            .Concat(metadata.GetOrderedMetadata<AuthorizationPolicy>().SelectMany(policy => policy.AuthenticationSchemes))
            .ToList();
        return schemes.Count > 0 && !schemes.Contains(GuardDefaults.AuthenticationScheme);
    }

    /// <summary>Returns the token, and removes it from the query.</summary>
    public static string? Take(HttpRequest request)
    {
        if (!MayHoldToken(request.QueryString.Value))
        {
            return null;
        }

        var tokens = request.Query[Name];
        request.QueryString = new QueryString(WithoutToken(request.QueryString.Value!));
        return tokens.Count == 0 ? null : tokens.ToString();
    }

    /// <summary>The host pools contexts only with its standard factory, so only an API with hubs gets the redacting one.</summary>
    public static IHttpContextFactory CreateContextFactory(IServiceProvider services)
    {
        var standard = new DefaultHttpContextFactory(services);
        return HasHubs(services) ? new RedactingContextFactory(standard) : standard;
    }

    private static bool HasHubs(IServiceProvider services) => services.GetService<IHubProtocolResolver>() is not null;

    private static bool MayHoldToken(string? query) => query?.Contains(Name, StringComparison.OrdinalIgnoreCase) == true;

    private static string WithoutToken(string query)
    {
        var others = query.TrimStart('?').Split('&').Where(pair => !pair.StartsWith($"{Name}=", StringComparison.OrdinalIgnoreCase));
        return string.Join('&', others) is { Length: > 0 } rest ? $"?{rest}" : "";
    }

    /// <summary>Restores the query for the application, and redacts it again before the host logs the end of the request.</summary>
    public sealed class RestoringFilter : IStartupFilter
    {
        public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
            app => next(HasHubs(app.ApplicationServices) ? app.Use(RestoreAsync) : app);

        private static async Task RestoreAsync(HttpContext context, RequestDelegate next)
        {
            if (context.Features.Get<OriginalQuery>() is not { } original)
            {
                await next(context);
                return;
            }

            var logged = context.Request.QueryString;
            context.Request.QueryString = new QueryString(original.Text);
            try
            {
                await next(context);
            }
            finally
            {
                context.Request.QueryString = logged;
            }
        }
    }

    /// <summary>Removes the token before the host logs the request's URL, which it does before any middleware runs.</summary>
    private sealed class RedactingContextFactory(IHttpContextFactory standard) : IHttpContextFactory
    {
        public HttpContext Create(IFeatureCollection featureCollection)
        {
            var request = featureCollection.GetRequiredFeature<IHttpRequestFeature>();
            if (MayHoldToken(request.QueryString))
            {
                featureCollection.Set(new OriginalQuery(request.QueryString));
                request.QueryString = WithoutToken(request.QueryString);
            }

            return standard.Create(featureCollection);
        }

        public void Dispose(HttpContext httpContext) => standard.Dispose(httpContext);
    }

    private sealed record OriginalQuery(string Text);
}
