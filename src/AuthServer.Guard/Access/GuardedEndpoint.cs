using AuthServer.Guard.Authentication;
using AuthServer.Guard.Streams;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.SignalR;

namespace AuthServer.Guard;

/// <summary>A copy of an endpoint that, before it calls the handler, runs the checks which no middleware has run.</summary>
internal sealed class GuardedEndpoint
{
    private readonly Endpoint _original;
    private readonly AccessEnforcer _enforcer;
    private readonly bool _isHub;

    public GuardedEndpoint(Endpoint original, AccessEnforcer enforcer)
    {
        _original = original;
        _enforcer = enforcer;
        _isHub = original.Metadata.GetMetadata<HubMetadata>() is not null;
        Policy = AccessPolicy.Of(original);
        TakesQueryToken = _isHub && (Policy is { Rules.Count: > 0 } || !QueryToken.IsForOtherScheme(original.Metadata));
        Endpoint = original switch
        {
            { RequestDelegate: null } => original,
            RouteEndpoint route => new RouteEndpoint(InvokeAsync, route.RoutePattern, route.Order, route.Metadata, route.DisplayName),
            _ => new Endpoint(InvokeAsync, original.Metadata, original.DisplayName),
        };
    }

    public Endpoint Endpoint { get; }

    /// <summary>Null when the endpoint allows anonymous callers.</summary>
    public AccessPolicy? Policy { get; }

    public bool TakesQueryToken { get; }

    private Task InvokeAsync(HttpContext context) =>
        GuardFeature.Of(context).IsAllowed ? AuthorizeAsync(context) : _enforcer.InvokeAsync(context, AuthorizeAsync);

    private Task AuthorizeAsync(HttpContext context) => GuardFeature.Of(context).NeedsAuthorization
        ? FrameworkMiddleware.AuthorizeAsync(context, RunHandlerAsync)
        : RunHandlerAsync(context);

    private Task RunHandlerAsync(HttpContext context)
    {
        var request = GuardFeature.Of(context);
        if (_isHub)
        {
            context.Items[typeof(CallerIdentity)] = request.Identity;
            context.Items[typeof(RouteValueDictionary)] = new RouteValueDictionary(context.Request.RouteValues);
        }

        request.HasReachedHandler = true;
        return _original.RequestDelegate!(context);
    }
}
