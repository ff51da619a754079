using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>Gives the errors that OpenIddict finds itself the form of all others, and counts them against the address.</summary>
internal sealed class CompleteError<TContext>(RateLimits rateLimits, AccessTokenValidator tokens) : IOpenIddictServerHandler<TContext>
    where TContext : BaseRequestContext
{
    public async ValueTask HandleAsync(TContext context)
    {
        if (context.Transaction.Response is not { Error: { Length: > 0 } error } response)
        {
            return;
        }

        var http = context.Http();
        if (rateLimits.CountFailure(RequestSource.Of(http)) is { } limited)
        {
            http.Response.Headers.WWWAuthenticate = default;
            await context.RefuseAsync(limited);
            return;
        }

        await context.RefuseAsync(error switch
        {
            Errors.MissingToken => TokenProblems.Missing,
            // OpenIddict does not say why in a code: expired, revoked, or of another type.
            Errors.InvalidToken => (await tokens.CheckAsync(context.Transaction.Request?.AccessToken ?? "", null)).Problem
                ?? TokenProblems.Invalid,
            _ => new Problem(http.Response.StatusCode, error, response.ErrorDescription ?? error)
            {
                // RFC 6749 section 5.2: a client that tried HTTP Basic is answered with its challenge.
                Challenge =
                    error == Errors.InvalidClient && http.Request.Headers.Authorization.Count > 0
                        ? "Basic realm=\"AuthServer\""
                        : null,
            },
        });
    }
}
