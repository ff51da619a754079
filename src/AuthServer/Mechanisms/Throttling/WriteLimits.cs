namespace AuthServer.Mechanisms.Throttling;

/// <summary>The requests that an authenticated caller can repeat, and that store a row each time. Each kind has its own limit.</summary>
internal enum LimitedWrite
{
    SignIns,
    Refreshes,
    AuthorizationCodes,
    Changes,
    Assertions,
    PushedRequests,
    Exchanges,
}

/// <summary>
/// The rate limits for each session, user and client, on each node. Each method counts the request, and returns a problem if it is over the
/// limit. Call it after the caller is authenticated, and before a code or a token is spent.
/// </summary>
internal sealed class WriteLimits(RateLimitSettings settings, MonotonicClock clock)
{
    private const int PoliciesPerHour = 10;

    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private readonly KeyedRateLimiter<(LimitedWrite, Guid, string?)> _sessions = new(settings.PerSessionPerHour, Hour);
    private readonly KeyedRateLimiter<(LimitedWrite, Guid, string?)> _users = new(settings.PerUserPerHour, Hour);
    private readonly KeyedRateLimiter<(LimitedWrite, string)> _clients = new(settings.PerClientPerMinute, TimeSpan.FromMinutes(1));
    private readonly KeyedRateLimiter<Guid> _provisioning = new(settings.ScimPerOrganizationPerMinute, TimeSpan.FromMinutes(1));
    private readonly KeyedRateLimiter<string> _revocations = new(settings.RevocationsPerHour, Hour);
    private readonly KeyedRateLimiter<Guid> _policies = new(PoliciesPerHour, Hour);

    /// <summary>
    /// Counts against the session first, so that one runaway session cannot use up the limit of the user's other sessions. Each application
    /// has its own counts, so that it cannot use up another's.
    /// </summary>
    /// <param name="clientId">Null for this server's own pages.</param>
    public Problem? CountForUser(LimitedWrite what, Guid userId, Guid? sessionId, string? clientId)
    {
        var sessionWait = sessionId is { } id ? Take(_sessions, (what, id, clientId)) : null;
        if ((sessionWait ?? Take(_users, (what, userId, clientId))) is not { } wait)
        {
            return null;
        }

        // A page shows the problem to a person, so it needs a text that has a translation.
        return clientId is null ? RateLimits.Exceeded(wait)
            : sessionWait is null ? Exceeded(what, "user", nameof(settings.PerUserPerHour), wait)
            : Exceeded(what, "session", nameof(settings.PerSessionPerHour), wait);
    }

    /// <param name="caller">A confidential client, an administrator or a provisioning token. Never a name that anyone can use.</param>
    public Problem? CountForClient(LimitedWrite what, string caller) =>
        Take(_clients, (what, caller)) is { } wait ? Exceeded(what, "caller", nameof(settings.PerClientPerMinute), wait) : null;

    /// <summary>A policy that a customer switches on revokes the tokens of all their active members.</summary>
    public Problem? CountStricterPolicy(Guid organizationId) =>
        Take(_policies, organizationId) is { } wait ? RateLimits.Exceeded(wait) : null;

    /// <summary>All of an organization's provisioning tokens share one limit.</summary>
    public Problem? CountProvisioning(Guid organizationId, int cost) => Take(_provisioning, organizationId, cost) is { } wait
        ? Exceeded(LimitedWrite.Changes, "organization", nameof(settings.ScimPerOrganizationPerMinute), wait)
        : null;

    public Problem? CountRevocation(string clientId) => Take(_revocations, clientId) is { } wait
        ? RateLimits.Exceeded(wait) with
        {
            Detail = $"The token is still good: this client is over RateLimits:{nameof(settings.RevocationsPerHour)}. "
                + "Send it again after Retry-After. A new secret for the client revokes all its tokens at once.",
        }
        : null;

    private static Problem Exceeded(LimitedWrite what, string who, string setting, TimeSpan wait) => RateLimits.Exceeded(wait) with
    {
        Detail = $"Too many {NameOf(what)} from this {who}, by RateLimits:{setting}. Wait as long as Retry-After says.",
    };

    private static string NameOf(LimitedWrite what) => what switch
    {
        LimitedWrite.SignIns => "sign-ins",
        LimitedWrite.AuthorizationCodes => "authorization codes",
        LimitedWrite.PushedRequests => "pushed requests",
        _ => what.ToString().ToLowerInvariant(),
    };

    private TimeSpan? Take<TKey>(KeyedRateLimiter<TKey> limiter, TKey key, int cost = 1) where TKey : notnull =>
        settings.Enabled ? limiter.Take(key, clock.GetUtcNow(), cost) : null;
}
