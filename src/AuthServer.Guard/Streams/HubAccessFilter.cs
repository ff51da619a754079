using System.Collections.Concurrent;
using System.Reflection;
using AuthServer.Guard.Authentication;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.SignalR;

namespace AuthServer.Guard.Streams;

/// <summary>
/// Enforces the rules on hub methods, where SignalR itself reads only <c>[Authorize]</c>. It also closes a connection when its token
/// expires or is revoked. Ending the request would not do that, because long polling uses many requests for one connection.
/// </summary>
internal sealed class HubAccessFilter(StreamRevalidator streams, TimeProvider clock) : IHubFilter
{
    private readonly ConcurrentDictionary<MethodInfo, AccessPolicy> _policies = [];

    public ValueTask<object?> InvokeMethodAsync(
        HubInvocationContext invocationContext, Func<HubInvocationContext, ValueTask<object?>> next)
    {
        var policy = _policies.GetOrAdd(
            invocationContext.HubMethod, method => new AccessPolicy(method.GetCustomAttributes<AccessRuleAttribute>()));
        if (policy.Rules.Count == 0)
        {
            return next(invocationContext);
        }

        var connection = invocationContext.Context;
        var caller = CallerIdentity.Of(connection)?.Caller;
        var problem = caller is null ? TokenProblems.Missing : policy.Check(caller, clock, connection.GetHttpContext()?.Request);
        return problem is null ? next(invocationContext) : throw new HubException($"{problem.Code}: {problem.Detail}");
    }

    public Task OnConnectedAsync(HubLifetimeContext context, Func<HubLifetimeContext, Task> next)
    {
        var connection = context.Context;

        // Under long polling the hub gets a copy of the request, which keeps the items but loses the route values.
        if (connection.GetHttpContext() is { } http && http.Items[typeof(RouteValueDictionary)] is RouteValueDictionary route)
        {
            http.Request.RouteValues = route;
        }

        if (CallerIdentity.Of(connection) is { } identity)
        {
            // Unlike Abort, this lets the client connect again, with a new token.
            var lifetime = connection.Features.Get<IConnectionLifetimeNotificationFeature>();
            var timer = streams.TrackConnection(identity, lifetime is null ? connection.Abort : lifetime.RequestClose);
            connection.ConnectionAborted.Register(timer.Dispose);
        }

        return next(context);
    }
}
