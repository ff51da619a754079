using AuthServer.Access.Clients;

namespace AuthServer.Flows.Tokens;

/// <summary>Where a token that is given in an exchange comes from.</summary>
/// <param name="Source">The <c>subject_token</c>.</param>
/// <param name="SourceApis">The audiences of that token.</param>
/// <param name="Actors">The subjects of the clients that act for the token's holder, the latest first.</param>
/// <param name="RequestedScopes">The request's <c>scope</c>. If it is empty, the source's scopes are taken.</param>
/// <param name="Row">The record that links the new token to its source, and to the first token of its chain.</param>
internal sealed record Delegation(Caller Source, string[] SourceApis, string[] Actors, string[] RequestedScopes, ExchangedToken Row)
{
    /// <summary>
    /// The first of these scopes that the holder chose not to give: the source, or the first token of the chain, is for the scope's API
    /// and lacks the scope. A token for other APIs says nothing about it.
    /// </summary>
    public string? FindWithheld(CachedClient client, string[] scopes) =>
        FindWithheld(client, scopes, SourceApis, Source.Scopes) ?? FindWithheld(client, scopes, Row.FirstAudiences, Row.FirstScopes);

    private static string? FindWithheld(CachedClient client, string[] scopes, string[] earlierApis, IReadOnlyList<string> earlierScopes)
    {
        var covered = Array.FindAll(client.Apis, api => earlierApis.Contains(api.Id));
        return scopes.Except(earlierScopes).FirstOrDefault(scope => Scope.DeclarationsOf(scope, covered).Any());
    }
}
