using System.Diagnostics.Metrics;
using AuthServer.EntryPoints.OAuth.Grants;
using AuthServer.Flows.Authorization;
using AuthServer.Flows.Diagnostics;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Throttling;
using OpenIddict.Server.AspNetCore;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.EntryPoints.OAuth;

/// <summary>Hands a request that OpenIddict has validated to its grant, and the grant's answer back to OpenIddict to sign.</summary>
internal sealed class TokenEndpoint(
    PasswordGrant password, SecondFactorGrant secondFactor, RefreshGrant refresh, ClientCredentialsGrant clientCredentials,
    AuthorizationCodeGrant authorizationCode, PasswordlessGrant passwordless, PasskeyGrant passkey, DeviceCodeGrant deviceCode,
    TokenExchangeGrant exchange, RateLimits rateLimits, TokenSizeMonitor tokenSizes, TokenRefusals refusals, IMeterFactory meters)
{
    private readonly Counter<long> _issued = meters.Create("AuthServer").CreateCounter<long>("authserver.tokens");

    public static void Map(IEndpointRouteBuilder app) => app
        .MapPost("/connect/token", (OAuthRequest request, TokenEndpoint endpoint) => endpoint.AnswerAsync(request))
        .AllowAnonymous()
        .Describes<TokenParameters, TokenResponse>("Get tokens");

    private async Task<IResult> AnswerAsync(OAuthRequest request)
    {
        var grantType = request.Parameters.GrantType;
        var result = grantType switch
        {
            GrantTypes.Password => await password.GrantAsync(request),
            SecondFactorGrant.Otp or SecondFactorGrant.RecoveryCode => await secondFactor.GrantAsync(request),
            PasswordlessGrant.Type => await passwordless.GrantAsync(request),
            PasskeyGrant.Type => await passkey.GrantAsync(request),
            GrantTypes.AuthorizationCode => await RecordIfFailedAsync(await authorizationCode.GrantAsync(request), request),
            GrantTypes.RefreshToken => await RecordIfFailedAsync(await refresh.GrantAsync(request), request),
            GrantTypes.DeviceCode => await RecordIfFailedAsync(await deviceCode.GrantAsync(request), request),
            GrantTypes.TokenExchange => await RecordIfFailedAsync(await exchange.GrantAsync(request), request),
            GrantTypes.ClientCredentials => clientCredentials.Grant(request),
            _ => throw new InvalidOperationException($"The grant {grantType} is allowed, but nothing answers it."),
        };
        if (result.Problem is { } problem)
        {
            tokenSizes.Notice(problem);
            return problem;
        }

        _issued.Add(1, KeyValuePair.Create<string, object?>("grant", grantType));
        AccessLog.SetSubject(request.Http, result.Value.Subject);
        request.Grant = result.Value with { KeyThumbprint = request.KeyThumbprint };
        // The grant has settled the scopes. With none asked for, OpenIddict narrows nothing and always reports them.
        request.Parameters.Scope = null;
        return Results.SignIn(TokenClaims.PrincipalOf(result.Value), null, OpenIddictServerAspNetCoreDefaults.AuthenticationScheme);
    }

    /// <summary>Sign-ins are counted before they are tried, the other grants only when they fail. To wait is no failure.</summary>
    private async Task<Result<TokenGrant>> RecordIfFailedAsync(Result<TokenGrant> result, OAuthRequest request)
    {
        if (result.Problem is not { Status: not 429 } problem || problem == DeviceCodes.Pending)
        {
            return result;
        }

        var refusal = rateLimits.CountFailure(request.Source) ?? problem;
        await refusals.RecordAsync(request, refusal);
        return refusal;
    }
}
