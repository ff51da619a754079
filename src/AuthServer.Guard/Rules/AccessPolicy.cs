using System.Globalization;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Routing;

namespace AuthServer.Guard;

/// <summary>All that a guarded request must satisfy: a valid token, and then each rule.</summary>
internal sealed class AccessPolicy
{
    private readonly AccessRuleAttribute[] _rules;

    public AccessPolicy(IEnumerable<AccessRuleAttribute> rules)
    {
        _rules = [.. rules.OrderBy(rule => rule.Precedence)];
        TierHeader = (_rules.FirstOrDefault() as RequireTierAttribute)?.Tier.ToString(CultureInfo.InvariantCulture);
    }

    public IReadOnlyList<AccessRuleAttribute> Rules => _rules;

    /// <summary>The value of <c>X-Api-Tier</c>, if a tier is required.</summary>
    public string? TierHeader { get; }

    /// <summary>The policy of an endpoint, or null when it allows anonymous callers.</summary>
    public static AccessPolicy? Of(Endpoint endpoint) =>
        // Routing answers 405 and 415 through bare endpoints that run none of the application's code.
        endpoint is not RouteEndpoint && endpoint.Metadata.Count == 0 ? null : Of(endpoint.Metadata);

    /// <summary>
    /// Metadata runs from the group or controller to the endpoint. <c>AllowAnonymous</c> cancels only the rules before it, so an
    /// anonymous group cannot cancel the rule of one of its endpoints.
    /// </summary>
    public static AccessPolicy? Of(IEnumerable<object> metadata)
    {
        var rules = metadata.Reverse().TakeWhile(item => item is not IAllowAnonymous).OfType<AccessRuleAttribute>().ToList();
        rules.Reverse();
        return rules.Count == 0 && metadata.Any(item => item is IAllowAnonymous) ? null : new AccessPolicy(rules);
    }

    public Problem? Check(Caller caller, TimeProvider clock, HttpRequest? request)
    {
        foreach (var rule in _rules)
        {
            if (rule.Check(caller, clock, request) is { } problem)
            {
                return problem;
            }
        }

        return null;
    }
}
