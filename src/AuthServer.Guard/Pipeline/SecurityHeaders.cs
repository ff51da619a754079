namespace AuthServer.Guard;

/// <summary>Defaults for every response. They are set before the handler runs, which may replace them.</summary>
internal sealed class SecurityHeaders(HttpPipelineOptions options)
{
    // Behind an unknown proxy the request looks like HTTP. Only the public origin then shows that browsers use HTTPS.
    private readonly Lazy<bool> _hasHttpsOrigin =
        new(() => options.OwnOrigin() is { } origin && new Uri(origin) is { Scheme: "https", IsLoopback: false });

    public Task AddAsync(HttpContext context, RequestDelegate next)
    {
        var headers = context.Response.Headers;
        headers.XContentTypeOptions = "nosniff";
        headers.XFrameOptions = "DENY";
        headers.ContentSecurityPolicy = "object-src 'none'; base-uri 'none'; frame-ancestors 'none'";
        // Under no-referrer a browser posts the service's own forms with Origin: null.
        headers["Referrer-Policy"] = "same-origin";

        // HSTS holds for all ports of a host, so on localhost it would break a developer's other projects.
        if (_hasHttpsOrigin.Value || (context.Request.IsHttps && context.Request.Host.Host is not ("localhost" or "127.0.0.1" or "[::1]")))
        {
            headers.StrictTransportSecurity = "max-age=31536000";
        }

        return next(context);
    }
}
