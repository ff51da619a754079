using AuthServer.Flows.Tokens;
using OpenIddict.Server;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>RFC 9449 section 5: <c>token_type</c> tells the client that its access token is bound.</summary>
internal sealed class AnnounceBinding : IOpenIddictServerHandler<ProcessSignInContext>
{
    public ValueTask HandleAsync(ProcessSignInContext context)
    {
        if (context.State().Grant?.KeyThumbprint is not null)
        {
            context.Response.TokenType = TokenClaims.BoundTokenType;
        }

        return default;
    }
}
