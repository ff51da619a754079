using System.Text.Json;
using AuthServer.Guard.Dpop;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;

namespace AuthServer.Guard.Authentication;

/// <summary>Tells a client which server issues this API's tokens (RFC 9728). MCP clients depend on this.</summary>
internal sealed class ResourceMetadata(GuardSettings settings, DpopSettings dpop) : IStartupFilter
{
    private const string WellKnown = "/.well-known/oauth-protected-resource";

    /// <summary>Section 3.1: the resource's path goes after the well-known one.</summary>
    private readonly Uri _address = new(new Uri(settings.Resource!), WellKnown + new Uri(settings.Resource!).AbsolutePath.TrimEnd('/'));

    public static bool IsAddress(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var uri) && uri.Scheme is "https" or "http" && !text.AsSpan().ContainsAny("?#\" ");

    /// <summary>Section 5.1: a challenge names the document, if this API has one.</summary>
    public static string AddToChallenge(string challenge, HttpContext context) =>
        context.RequestServices?.GetService<ResourceMetadata>() is { } own
            ? $"{challenge}{(challenge.Contains(' ') ? "," : "")} resource_metadata=\"{own._address.AbsoluteUri}\""
            : challenge;

    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app => next(app.Use((context, rest) =>
        IsRequested(context.Request) ? AnswerAsync(context) : rest(context)));

    private static string[] ScopesOf(HttpContext context) =>
    [
        .. (context.RequestServices.GetService<EndpointDataSource>()?.Endpoints ?? [])
            .SelectMany(endpoint => endpoint.Metadata.GetOrderedMetadata<RequireScopeAttribute>())
            .Select(rule => rule.Scope)
            .Distinct()
            .Order(StringComparer.Ordinal),
    ];

    // Some clients ask at the root, whatever the resource's path is.
    private bool IsRequested(HttpRequest request) =>
        (HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method) || HttpMethods.IsOptions(request.Method))
        && (request.Path == WellKnown || request.Path == PathString.FromUriComponent(_address));

    private Task AnswerAsync(HttpContext context)
    {
        // The document is public. A browser client reads it before anyone has added its origin to the CORS settings.
        var response = context.Response;
        response.Headers.AccessControlAllowOrigin = "*";
        response.Headers.AccessControlAllowHeaders = "*";
        response.Headers.XContentTypeOptions = "nosniff";
        if (HttpMethods.IsOptions(context.Request.Method))
        {
            response.StatusCode = StatusCodes.Status204NoContent;
            return Task.CompletedTask;
        }

        var document = new Dictionary<string, object>
        {
            ["resource"] = settings.Resource!,
            ["authorization_servers"] = new[] { settings.Issuer.Authority },
            ["bearer_methods_supported"] = new[] { "header" },
            ["dpop_signing_alg_values_supported"] = ProofKey.Algorithms,
            ["dpop_bound_access_tokens_required"] = dpop.IsRequired,
        };
        if (ScopesOf(context) is [_, ..] scopes)
        {
            document["scopes_supported"] = scopes;
        }

        return response.WriteAsJsonAsync(document, JsonSerializerOptions.Default);
    }
}
