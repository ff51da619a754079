using AuthServer.EntryPoints.OAuth.Grants;
using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>
/// Anyone can name a public client, so introspection (RFC 7662 section 2.1), machine tokens and token exchange need a secret
/// or an assertion. Their absence is <c>invalid_client</c> (RFC 6749 section 5.2).
/// </summary>
internal sealed class RequireClientCredentials<TContext> : IOpenIddictServerHandler<TContext> where TContext : BaseValidatingContext
{
    public ValueTask HandleAsync(TContext context)
    {
        var request = context.Transaction.Request!;
        var needsCredentials = context.EndpointType == OpenIddictServerEndpointType.Introspection
            || GrantList.Find(request.GrantType) is { IsConfidential: true };
        if (needsCredentials && string.IsNullOrEmpty(request.ClientSecret) && string.IsNullOrEmpty(request.ClientAssertion))
        {
            context.Reject(Errors.InvalidClient, "This request needs a client with a secret or a client_assertion.");
        }

        return default;
    }
}
