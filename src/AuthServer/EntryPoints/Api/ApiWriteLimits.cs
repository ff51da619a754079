using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using Microsoft.AspNetCore.Http.Features;

namespace AuthServer.EntryPoints.Api;

/// <summary>
/// Marks the routes by which users end their own sessions. They are not rate limited, because each session can end only once.
/// </summary>
internal sealed class EndsOwnSession;

/// <summary>Limits the rate of changes through the API, even for authorized callers, because every change writes an audit entry.</summary>
internal static class ApiWriteLimits
{
    public static RouteGroupBuilder LimitChangesPerUser(this RouteGroupBuilder group) => group.Limit(CountForUser);

    public static RouteGroupBuilder LimitChangesPerCaller(this RouteGroupBuilder group) => group.Limit(CountForCaller);

    /// <summary>A member is a user like any other, and does not get an administrator's higher limit.</summary>
    public static RouteGroupBuilder LimitChangesPerMemberOrCaller(this RouteGroupBuilder group) => group.Limit((limits, actor, caller) =>
        actor.UserId is null || actor.Rights.Holds(Permission.OrganizationsWrite)
            ? CountForCaller(limits, actor, caller)
            : CountForUser(limits, actor, caller));

    private static Problem? CountForUser(WriteLimits limits, Actor actor, Caller caller) =>
        limits.CountForUser(LimitedWrite.Changes, actor.UserId!.Value, actor.SessionId, caller.ClientId);

    private static Problem? CountForCaller(WriteLimits limits, Actor actor, Caller caller) =>
        limits.CountForClient(LimitedWrite.Changes, $"{actor.Subject} {caller.ClientId}");

    private static RouteGroupBuilder Limit(this RouteGroupBuilder group, Func<WriteLimits, Actor, Caller, Problem?> count)
    {
        var limits = ((IEndpointRouteBuilder)group).ServiceProvider.GetRequiredService<WriteLimits>();
        return group.AddEndpointFilter((context, next) =>
        {
            var http = context.HttpContext;
            if (HttpMethods.IsGet(http.Request.Method) || http.GetEndpoint()!.Metadata.GetMetadata<EndsOwnSession>() is not null)
            {
                return next(context);
            }

            var limited = count(limits, http.Features.GetRequiredFeature<Actor>(), http.Features.GetRequiredFeature<Caller>());
            return limited is null ? next(context) : new(limited);
        });
    }
}
