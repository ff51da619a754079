using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Settings;
using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>Gives the answer about an active token its claims.</summary>
internal sealed class AttachIntrospectionClaims(Issuer issuer) : IOpenIddictServerHandler<ApplyIntrospectionResponseContext>
{
    public ValueTask HandleAsync(ApplyIntrospectionResponseContext context)
    {
        var response = context.Response;
        if ((bool?)response[Claims.Active] != true)
        {
            return default;
        }

        var request = context.State();
        var claims = request.RefreshToken is { } refresh
            ? TokenClaims.OfIntrospection(refresh)
            : TokenClaims.OfIntrospection(request.AccessToken!);
        response[Claims.Issuer] = issuer.Value;
        foreach (var (name, value) in claims)
        {
            response[name] = value;
        }

        // RFC 9449 section 6.2.
        if ((request.RefreshToken?.KeyThumbprint ?? request.AccessToken?.KeyThumbprint) is { } thumbprint)
        {
            response[Claims.Confirmation] = TokenClaims.ConfirmationOf(thumbprint);
            response.TokenType = request.AccessToken is null ? null : TokenClaims.BoundTokenType;
        }

        return default;
    }
}
