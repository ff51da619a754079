using System.Security.Claims;
using AuthServer.Guard.Authentication;
using Microsoft.AspNetCore.Http.Features.Authentication;

namespace AuthServer.Guard;

public static class CallerAccess
{
    /// <summary>The caller of a guarded endpoint.</summary>
    /// <exception cref="InvalidOperationException">The endpoint needs no token, and the request has no valid one.</exception>
    public static Caller GetCaller(this HttpContext context) =>
        context.FindCaller() ?? throw new InvalidOperationException("There is no caller: this endpoint is not guarded.");

    /// <summary>The caller, or null when the request has no valid token.</summary>
    public static Caller? FindCaller(this HttpContext context) =>
        // The context of a hub under long polling is a copy that keeps only the user.
        context.Features.Get<Caller>() ?? context.Features.Get<IHttpAuthenticationFeature>()?.User?.FindCaller();

    /// <summary>The caller that a user, such as a hub's, was made from. Null when the user did not come from a token.</summary>
    public static Caller? FindCaller(this ClaimsPrincipal user) => CallerIdentity.Of(user)?.Caller;
}
