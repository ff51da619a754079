using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>Only codes and pushed requests are stored. A row for each access or ID token would make the table grow without limit.</summary>
internal sealed class StoreOnlyOneTimeTokens : IOpenIddictServerHandler<GenerateTokenContext>
{
    public ValueTask HandleAsync(GenerateTokenContext context)
    {
        context.CreateTokenEntry &= context.PersistTokenPayload;
        return default;
    }
}

/// <summary>Keeps OpenIddict from asking its store about any other token.</summary>
internal sealed class IfOneTimeToken : IOpenIddictServerHandlerFilter<ValidateTokenContext>
{
    public ValueTask<bool> IsActiveAsync(ValidateTokenContext context) => new(
        context.ValidTokenTypes.Count == 1
        && context.ValidTokenTypes.First() is TokenTypeIdentifiers.Private.AuthorizationCode or TokenTypeIdentifiers.Private.RequestToken);
}
