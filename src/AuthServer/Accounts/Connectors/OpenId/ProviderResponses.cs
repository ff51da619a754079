using System.Globalization;
using System.Security.Claims;
using System.Text.Json;
using Microsoft.IdentityModel.JsonWebTokens;
using OpenIddict.Abstractions;
using OpenIddict.Client;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Client.OpenIddictClientEvents;

namespace AuthServer.Accounts.Connectors.OpenId;

/// <summary>
/// OpenIddict refuses a response with a value of the wrong JSON type, and drops the description of a provider's error. These handlers
/// run before its own. They convert the values whose meaning is clear, and keep the description for the log.
/// </summary>
internal static class ProviderResponses
{
    public static OpenIddictClientBuilder NormalizeResponses(this OpenIddictClientBuilder client) => client
        .First<HandleConfigurationResponseContext>(context => NormalizeDiscovery(context.Response))
        .First<HandlePushedAuthorizationResponseContext>(context =>
            Normalize(context, context.Response, "pushed authorization", Parameters.ExpiresIn, AsNumber))
        .First<HandleTokenResponseContext>(NormalizeTokens)
        .First<HandleUserInfoResponseContext>(context => Normalize(context, context.Response, "userinfo", Claims.Subject, AsText))
        .AddEventHandler<ProcessAuthenticationContext>(handler => handler
            .UseInlineHandler(AllowOwnIssuer)
            .SetOrder(OpenIddictClientHandlers.ValidateIssuerParameter.Descriptor.Order - 1))
        .AddEventHandler<ProcessAuthenticationContext>(handler => handler
            .UseInlineHandler(NormalizeIdToken)
            .SetOrder(OpenIddictClientHandlers.ValidateBackchannelIdentityTokenWellknownClaims.Descriptor.Order - 1));

    private static OpenIddictClientBuilder First<T>(this OpenIddictClientBuilder client, Action<T> handle) where T : BaseContext =>
        client.AddEventHandler<T>(handler => handler.SetOrder(int.MinValue).UseInlineHandler(context =>
        {
            handle(context);
            return default;
        }));

    private static void NormalizeDiscovery(OpenIddictResponse response)
    {
        RemoveEmpty(response);
        foreach (var (name, value) in response.GetParameters().ToList())
        {
            if ((JsonElement)value is { ValueKind: JsonValueKind.String } text && bool.TryParse(text.GetString(), out var flag))
            {
                response[name] = flag;
            }
        }
    }

    private static void NormalizeTokens(HandleTokenResponseContext context)
    {
        // The access token is used once, at once, and nothing is refreshed. So these need not be readable.
        context.Response.RemoveParameter(Parameters.ExpiresIn).RemoveParameter(Parameters.RefreshToken);
        RemoveEmpty(context.Response);
        RejectError(context, context.Response, "token");
    }

    private static void Normalize(
        BaseExternalContext context, OpenIddictResponse response, string endpoint, string name,
        Func<JsonElement, OpenIddictParameter> convert)
    {
        RemoveEmpty(response);
        if (response[name] is { } value)
        {
            response[name] = convert((JsonElement)value);
        }

        RejectError(context, response, endpoint);
    }

    private static OpenIddictParameter AsNumber(JsonElement value) =>
        long.TryParse(value.ToString(), CultureInfo.InvariantCulture, out var number) ? number : (OpenIddictParameter)value;

    private static OpenIddictParameter AsText(JsonElement value) =>
        value.ValueKind == JsonValueKind.Number ? value.GetRawText() : (OpenIddictParameter)value;

    /// <summary>Many serializers write null, or an empty text, for a member that has no value.</summary>
    private static void RemoveEmpty(OpenIddictResponse response)
    {
        foreach (var (name, value) in response.GetParameters().ToList())
        {
            var json = (JsonElement)value;
            if (json.ValueKind is JsonValueKind.Null or JsonValueKind.Undefined
                || (json.ValueKind == JsonValueKind.String && json.ValueEquals("")))
            {
                response.RemoveParameter(name);
            }
        }
    }

    private static void RejectError(BaseExternalContext context, OpenIddictResponse response, string endpoint)
    {
        if (response[Parameters.Error] is { } error)
        {
            context.Reject($"{error}", $"Its {endpoint} endpoint says: {response[Parameters.ErrorDescription] ?? "(no description)"}");
        }
    }

    /// <summary>A provider may send <c>iss</c> (RFC 9207) before its discovery document says so. Another issuer is refused.</summary>
    private static ValueTask AllowOwnIssuer(ProcessAuthenticationContext context)
    {
        if (Uri.TryCreate($"{context.Request?[Parameters.Iss]}", UriKind.Absolute, out var issuer)
            && issuer.AbsoluteUri == context.Registration?.Issuer?.AbsoluteUri)
        {
            context.DisableIssuerParameterValidation = true;
        }

        return default;
    }

    /// <summary>The signature has been checked by now. The claims that a token must have are still required afterwards.</summary>
    private static ValueTask NormalizeIdToken(ProcessAuthenticationContext context)
    {
        var identity = context.BackchannelIdentityTokenPrincipal?.Identity as ClaimsIdentity;
        foreach (var claim in identity?.Claims.ToList() ?? [])
        {
            if (claim.ValueType == JsonClaimValueTypes.JsonNull)
            {
                identity!.RemoveClaim(claim);
            }
            else if (TypeFor(claim) is { } type && type != claim.ValueType)
            {
                identity!.RemoveClaim(claim);
                identity.AddClaim(new(claim.Type, claim.Value, type, claim.Issuer));
            }
        }

        return default;
    }

    private static string? TypeFor(Claim claim) => claim.Type switch
    {
        _ when !decimal.TryParse(claim.Value, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out _) => null,
        Claims.AuthenticationTime => ClaimValueTypes.Double,
        Claims.ExpiresAt or Claims.IssuedAt or Claims.NotBefore when claim.Value.All(char.IsAsciiDigit) => ClaimValueTypes.Integer64,
        Claims.Subject or Claims.AuthenticationContextReference => ClaimValueTypes.String,
        _ => null,
    };
}
