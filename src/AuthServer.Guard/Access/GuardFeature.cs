using AuthServer.Guard.Authentication;
using AuthServer.Guard.Streams;
using Microsoft.AspNetCore.Http.Features;

namespace AuthServer.Guard;

/// <summary>
/// What Guard knows about one request. It is also the request's <see cref="IEndpointFeature"/>, and swaps each endpoint that routing
/// picks for its <see cref="GuardedEndpoint"/>. So no order of middleware can skip a rule.
/// </summary>
internal sealed class GuardFeature(HttpContext context, AccessEnforcer enforcer, TimeProvider clock) : IEndpointFeature
{
    private Dictionary<AccessRuleAttribute, (Caller? Caller, Problem? Problem)>? _results;

    public GuardedEndpoint? Current { get; private set; }

    /// <summary>The identity of the request's token, once that has been validated.</summary>
    public CallerIdentity? Identity { get; set; }

    /// <summary>The token that a request to a hub had in its query.</summary>
    public string? TokenInQuery { get; private set; }

    /// <summary>False on an anonymous route or an unknown path, unless a path rule or a policy has asked for a token.</summary>
    public bool NeedsToken { get => field || Current?.Policy is not null; set; }

    /// <summary>Whether an endpoint with no rule needs a signed-in caller. <c>UseGuard</c> turns this on.</summary>
    public bool DeniesByDefault { get; set; }

    /// <summary>Whether the <see cref="AccessEnforcer"/> has let the request through to the current endpoint.</summary>
    public bool IsAllowed { get; set; }

    /// <summary>Whether routing picked the endpoint so late that the framework's authorization may not have seen it.</summary>
    public bool NeedsAuthorization { get; set; }

    /// <summary>A handler may ask about a rule much later, when <c>RequireMfa</c> no longer holds. So it gets no earlier result.</summary>
    public bool HasReachedHandler { get; set; }

    /// <summary>The problem of the rule that has failed. Of several, the one that takes precedence.</summary>
    public Problem? FailedRule =>
        _results?.OrderBy(result => result.Key.Precedence).Select(result => result.Value.Problem).OfType<Problem>().FirstOrDefault();

    public Endpoint? Endpoint
    {
        get => Current?.Endpoint;
        set
        {
            NeedsAuthorization |= Current is not null || DeniesByDefault;
            IsAllowed = false;
            Current = value is null ? null : enforcer.Wrap(value);
            TokenInQuery = Current is { TakesQueryToken: true } ? QueryToken.Take(context.Request) ?? TokenInQuery : null;
        }
    }

    public static GuardFeature Of(HttpContext context) => context.Features.GetRequiredFeature<GuardFeature>();

    /// <summary>Evaluates a rule once for each caller, whether Guard asks, or the framework's authorization, or both.</summary>
    public Problem? Evaluate(AccessRuleAttribute rule, Caller? caller)
    {
        _results ??= new(ReferenceEqualityComparer.Instance);

        // Routing may have run again since the last result, and found other route values.
        var mayBeStale = HasReachedHandler || rule is RequireOrganizationAttribute;
        if (mayBeStale || !_results.TryGetValue(rule, out var result) || !ReferenceEquals(result.Caller, caller))
        {
            _results[rule] = result = (caller, caller is null ? TokenProblems.Missing : rule.Check(caller, clock, context.Request));
        }

        return result.Problem;
    }
}
