using System.Globalization;
using AuthServer.EntryPoints.OAuth.Browser;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.Extensions.Primitives;
using OpenIddict.Abstractions;
using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>Refuses an authorization or logout request that could not make its way through the pages and back unchanged.</summary>
internal sealed class CheckBrowserParameters<TContext> : IOpenIddictServerHandler<TContext> where TContext : BaseValidatingContext
{
    /// <summary>The request travels inside the sign-in page's address, and servers take request lines of about 8 KB.</summary>
    private const int MaxEscapedLength = 6000;

    /// <summary>Our pages add fields of their own. A request that fitted at first must not be refused after the sign-in.</summary>
    private const int RoomForOwnFields = 900;

    private static readonly string[] OwnFields = [SignInPrompts.Parameter, OrganizationChoices.Parameter, BrowserRequests.DecisionField];

    public ValueTask HandleAsync(TContext context)
    {
        if (FaultOf(context.Transaction.Request!, context.EndpointType == OpenIddictServerEndpointType.PushedAuthorization) is { } fault)
        {
            context.Reject(Errors.InvalidRequest, fault);
        }

        return default;
    }

    private static string? FaultOf(OpenIddictRequest request, bool isBeingPushed)
    {
        // RFC 6749 section 3.1.
        if (request.GetParameters().Any(parameter => parameter.Value.Count > 1 && !RequestParameters.MayRepeat(parameter.Key)))
        {
            return "A parameter must not be sent twice.";
        }

        if (request.Text(Parameters.MaxAge) is { } maxAge && !long.TryParse(maxAge, NumberStyles.None, CultureInfo.InvariantCulture, out _))
        {
            return "max_age must be a whole number of seconds.";
        }

        // A pushed request is held to the same, without the assertion that it is not stored with.
        var sent = request.GetParameters().Where(parameter => parameter.Key != Parameters.ClientAssertion || !isBeingPushed);
        var query = new QueryBuilder(sent.Select(one => KeyValuePair.Create(one.Key, (StringValues?)one.Value ?? ""))).ToString();
        var isResumed = OwnFields.Any(request.HasParameter);
        var limit = isResumed ? MaxEscapedLength + RoomForOwnFields : MaxEscapedLength;
        if (Uri.EscapeDataString(query).Length <= limit)
        {
            return null;
        }

        return request.Text(Parameters.IdTokenHint)?.Length > limit / 2
            ? "The request is too long. Send client_id in place of its id_token_hint, or ask for an ID token with fewer claims."
            : "The request is too long. Shorten its state or nonce.";
    }
}
