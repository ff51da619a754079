using AuthServer.Flows.Tokens;
using OpenIddict.Abstractions;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>OpenIddict has checked that the parameters of RFC 8693 section 2.1 are there, and that the tokens' types are ours.</summary>
internal sealed class TokenExchangeGrant(TokenExchange exchange, AccessTokens tokens)
{
    public async Task<Result<TokenGrant>> GrantAsync(OAuthRequest request)
    {
        // The actor is always the client that has authenticated, so its own token is the only one that agrees.
        if (request.Text(Parameters.ActorToken) is { } actorToken
            && (await tokens.CheckAsync(actorToken, audience: null)).Caller?.Subject != request.Client.Subject)
        {
            return new Problem(400, Errors.InvalidRequest, "The actor_token must be a good token of this client itself, or be left out.");
        }

        var parameters = request.Parameters;
        return await exchange.ExchangeAsync(
            request.Client.Id, parameters.SubjectToken!, [.. parameters.GetScopes()], request.Audiences, request.IsBound);
    }
}
