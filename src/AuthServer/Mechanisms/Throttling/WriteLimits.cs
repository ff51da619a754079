namespace AuthServer.Mechanisms.Throttling;

/// <summary>What a caller who has proved who they are can repeat, and which stores a row each time. Each is counted apart.</summary>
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
/// Limits per session, user and client, on each node. Each method counts the request, and gives the refusal once the allowance is
/// spent. Call it when the request is known to be the caller's own, and before anything is used up.
/// </summary>
internal sealed class WriteLimits(RateLimitSettings settings, MonotonicClock clock)
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private readonly KeyedRateLimiter<(LimitedWrite, Guid, string?)> _sessions = new(settings.PerSessionPerHour, Hour);
    private readonly KeyedRateLimiter<(LimitedWrite, Guid, string?)> _users = new(settings.PerUserPerHour, Hour);
    private readonly KeyedRateLimiter<(LimitedWrite, string)> _clients = new(settings.PerClientPerMinute, TimeSpan.FromMinutes(1));
    private readonly KeyedRateLimiter<string> _revocations = new(settings.RevocationsPerHour, Hour);

    /// <summary>
    /// The session comes first, so that one which has run wild leaves the user's others their share. And each application has its own
    /// counts, so that none can use up another's.
    /// </summary>
    /// <param name="clientId">Null for this server's own pages.</param>
    public Problem? CountForUser(LimitedWrite what, Guid userId, Guid? sessionId, string? clientId)
    {
        var sessionWait = sessionId is { } id ? Take(_sessions, (what, id, clientId)) : null;
        if ((sessionWait ?? Take(_users, (what, userId, clientId))) is not { } wait)
        {
            return null;
        }

        // A page speaks to a person, in their language.
        return clientId is null ? RateLimits.Exceeded(wait)
            : sessionWait is null ? Exceeded(what, "user", nameof(settings.PerUserPerHour), wait)
            : Exceeded(what, "session", nameof(settings.PerSessionPerHour), wait);
    }

    /// <param name="caller">A confidential client, an administrator or a provisioning token. Never a name that anyone can use.</param>
    public Problem? CountForClient(LimitedWrite what, string caller) =>
        Take(_clients, (what, caller)) is { } wait ? Exceeded(what, "caller", nameof(settings.PerClientPerMinute), wait) : null;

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

    private TimeSpan? Take<TKey>(KeyedRateLimiter<TKey> limiter, TKey key) where TKey : notnull =>
        settings.Enabled ? limiter.Take(key, clock.GetUtcNow()) : null;
}
