using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Keys;
using AuthServer.Mechanisms.Settings;
using OpenIddict.Abstractions;
using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>Chooses the signing key, and adds the claims that a principal cannot express: numbers, and arrays of one or none.</summary>
internal sealed class ShapeToken(KeyRing keys, Issuer issuer) : IOpenIddictServerHandler<GenerateTokenContext>
{
    public ValueTask HandleAsync(GenerateTokenContext context)
    {
        var token = context.SecurityTokenDescriptor;
        token.Issuer = issuer.Value;
        token.SigningCredentials = keys.Signer;
        if (context.State().Grant is not { } grant)
        {
            return default;
        }

        var isAccessToken = context.TokenType == TokenTypeIdentifiers.AccessToken;
        if (isAccessToken)
        {
            token.Subject.RemoveClaims(Claims.Private.Presenter);
        }

        // The lifetime was worked out a moment before OpenIddict counted from now.
        if (grant.Delegation?.NotAfter.UtcDateTime is { } limit && token.Expires > limit)
        {
            token.Expires = limit;
        }

        foreach (var (name, value) in isAccessToken ? TokenClaims.OfAccessToken(grant) : TokenClaims.OfIdToken(grant))
        {
            token.Claims[name] = value;
        }

        return default;
    }
}
