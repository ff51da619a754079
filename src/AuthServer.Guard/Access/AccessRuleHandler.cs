using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.SignalR;

namespace AuthServer.Guard;

/// <summary>Answers the framework's authorization, which sees Guard's rules as requirements of endpoints and policies.</summary>
internal sealed class AccessRuleHandler(TimeProvider clock) : IAuthorizationHandler
{
    public async Task HandleAsync(AuthorizationHandlerContext context)
    {
        // The request's token counts only when the question is about the request's own user.
        var http = context.Resource is HttpContext resource && resource.User == context.User ? resource : null;

        // A stream may ask again much later, when RequireMfa no longer holds. So it gets no remembered result.
        var request = http is { Response.HasStarted: false } ? http.Features.Get<GuardFeature>() : null;
        foreach (var rule in context.Requirements.OfType<AccessRuleAttribute>())
        {
            var caller = context.User.FindCaller() ?? (http is null ? null : await AuthenticateAsync(http));
            var holds = request is null
                ? caller is not null && rule.Check(caller, clock, RequestOf(context.Resource)) is null
                : request.Evaluate(rule, caller) is null;
            if (holds)
            {
                context.Succeed(rule);
            }
        }
    }

    private static HttpRequest? RequestOf(object? resource) => resource switch
    {
        HttpContext http => http.Request,
        ActionContext action => action.HttpContext.Request,
        HubInvocationContext invocation => invocation.Context.GetHttpContext()?.Request,
        _ => null,
    };

    /// <summary>A rule always checks the token, even if the user came from another default scheme, such as a cookie.</summary>
    private static async Task<Caller?> AuthenticateAsync(HttpContext http)
    {
        await http.AuthenticateAsync(GuardDefaults.AuthenticationScheme);
        return http.FindCaller();
    }
}
