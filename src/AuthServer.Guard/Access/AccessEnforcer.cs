using System.Runtime.CompilerServices;
using AuthServer.Guard.Authentication;
using AuthServer.Guard.Errors;
using Microsoft.AspNetCore.Authentication;

namespace AuthServer.Guard;

/// <summary>
/// Decides whether a request may go on. The framework's authorization cannot do this alone: it skips a rule inside an anonymous group,
/// knows nothing of <c>Guard:Rules</c>, and does not run again when middleware reroutes the request.
/// </summary>
internal sealed class AccessEnforcer(PathRules? pathRules = null, OtherSchemes? otherSchemes = null)
{
    public const string TierHeader = "X-Api-Tier";

    private readonly ConditionalWeakTable<Endpoint, GuardedEndpoint> _endpoints = [];

    /// <summary>Gives the same copy to every request, because the framework caches policies by endpoint.</summary>
    public GuardedEndpoint Wrap(Endpoint endpoint)
    {
        if (!_endpoints.TryGetValue(endpoint, out var guarded))
        {
            guarded = _endpoints.GetOrAdd(endpoint, new GuardedEndpoint(endpoint, this));
            _endpoints.TryAdd(guarded.Endpoint, guarded);
        }

        return guarded;
    }

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        var request = GuardFeature.Of(context);
        request.IsAllowed = await AllowsAsync(context, request);
        if (request.IsAllowed)
        {
            await next(context);
        }
    }

    private static async ValueTask<bool> AllowsTokenAsync(HttpContext context, GuardFeature request, AccessPolicy policy)
    {
        context.Response.Headers.CacheControl = "no-store";
        if (policy.TierHeader is { } tier)
        {
            context.Response.Headers[TierHeader] = tier;
        }

        request.NeedsToken = true;
        if (request.Identity is null || CallerIdentity.Of(context.User) is null)
        {
            var result = await context.AuthenticateAsync(GuardDefaults.AuthenticationScheme);
            if (!result.Succeeded)
            {
                await context.ChallengeAsync(GuardDefaults.AuthenticationScheme);
                return false;
            }

            context.User = CallerIdentity.Of(context.User) is null ? result.Principal : context.User;
        }

        foreach (var rule in policy.Rules)
        {
            if (request.Evaluate(rule, context.GetCaller()) is { } problem)
            {
                PendingProblem.Set(context, problem);
                return false;
            }
        }

        return true;
    }

    private async ValueTask<bool> AllowsAsync(HttpContext context, GuardFeature request)
    {
        var own = request.Current?.Policy;
        var rules = own is { Rules.Count: > 0 } ? own : null;
        if ((pathRules?.AddTo(rules, context.Request) ?? rules) is { } policy)
        {
            return await AllowsTokenAsync(context, request, policy);
        }

        if (own is null || !request.DeniesByDefault)
        {
            return true;
        }

        // The endpoint has no rule and is not anonymous, so it needs a token, or a user of a scheme that its policies name.
        var schemes = otherSchemes is null ? [] : await otherSchemes.OfAsync(context);
        return schemes.Count > 0 ? await OtherSchemes.RequireUserAsync(context, schemes) : await AllowsTokenAsync(context, request, own);
    }
}
