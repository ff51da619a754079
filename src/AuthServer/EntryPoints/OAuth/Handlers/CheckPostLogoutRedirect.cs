using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>
/// OpenID Connect RP-Initiated Logout section 3: the user is redirected only if the request proves which application it is from.
/// An <c>id_token_hint</c> that cannot be verified proves nothing. It may just be older than our keys, so the logout still goes ahead.
/// </summary>
internal sealed class CheckPostLogoutRedirect : IOpenIddictServerHandler<ApplyEndSessionResponseContext>
{
    public ValueTask HandleAsync(ApplyEndSessionResponseContext context)
    {
        var checks = context.Transaction.GetProperty<ValidateEndSessionRequestContext>(typeof(ValidateEndSessionRequestContext).FullName!);
        var isKnown = context.Request?.Text(Parameters.IdTokenHint) is null
            ? context.Request?.Text(Parameters.ClientId) is not null
            : checks?.IdentityTokenHintPrincipal is not null;
        if (!isKnown)
        {
            context.PostLogoutRedirectUri = null;
        }

        return default;
    }
}
