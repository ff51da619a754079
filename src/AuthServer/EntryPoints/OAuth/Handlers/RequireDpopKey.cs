using System.Security.Claims;
using AuthServer.EntryPoints.OAuth.Grants;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Throttling;
using OpenIddict.Abstractions;
using OpenIddict.Server;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>
/// A code, the ticket of a sign-in or a refresh token that is bound to a DPoP key is accepted only with a proof of that key. This runs
/// before the grant, so that whoever has copied one can neither spend it nor have its session ended for reuse.
/// </summary>
internal sealed class RequireDpopKey(SignInTickets tickets, RateLimits rateLimits) : IOpenIddictServerHandler<ValidateTokenRequestContext>
{
    private static readonly Problem ProofMissing = new(400, "invalid_dpop_proof", "This client must send a DPoP proof in the header DPoP.");

    private static readonly Problem OtherKey =
        new(400, "token_invalid", "This grant is bound to a key. Send it with a DPoP proof that is made with that key.");

    public ValueTask HandleAsync(ValidateTokenRequestContext context)
    {
        var request = context.State();
        return Check(request, context.AuthorizationCodePrincipal) is { } problem
            ? context.RefuseAsync(rateLimits.CountFailure(request.Source) ?? problem)
            : default;
    }

    private Problem? Check(OAuthRequest request, ClaimsPrincipal? code)
    {
        // RFC 9449 section 5.2.
        if (request.KeyThumbprint is null && request.Client.Row.RequireDpop)
        {
            return ProofMissing;
        }

        // Sections 5 and 10.
        string? KeyOfTicket(string name) => request.Text(name) is { } text ? tickets.Read(text)?.SignIn.Target.KeyThumbprint : null;
        bool IsOther(string? bound) => bound is not null && bound != request.KeyThumbprint;
        return IsOther(request.RefreshToken?.KeyThumbprint) || IsOther(code?.GetClaim(RequestParameters.DpopKey))
            || IsOther(KeyOfTicket("mfa_token")) || IsOther(KeyOfTicket(OrganizationGrant.Ticket))
            ? OtherKey
            : null;
    }
}
