namespace AuthServer.Access.Clients;

/// <summary>
/// The origins that clients have of their own. A preflight does not say who asks, so the edge admits the origin of any client,
/// and each request is held to its own client's once that is known.
/// </summary>
internal sealed class ClientOrigins(ClientCache clients, CorsSettings cors)
{
    public bool IsOfAny(string origin) => clients.CandidatesFor(origin).Any(client => IsOf(client, origin));

    /// <summary>Whether any origin that may call this server is on this host.</summary>
    public bool HasHost(string host) =>
        cors.AllowedOrigins.Concat(clients.All.Values.SelectMany(client => client.Origins)).Any(pattern => pattern.MatchesHost(host));

    public Problem? Check(HttpContext http, string? protocolId) =>
        http.Features.Get<ClientOrigin>() is { } origin && !IsOf(ClientCache.FindIn(clients.All, protocolId), origin.Value)
            ? OriginCheck.Reject(http)
            : null;

    private static bool IsOf(CachedClient? client, string origin) => client?.Origins.Any(pattern => pattern.Matches(origin)) == true;
}
