using AuthServer.Guard.Dpop;
using AuthServer.Mechanisms.Throttling;
using OpenIddict.Server;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>
/// Verifies the DPoP proof (RFC 9449 section 5). This runs before a captcha or a client assertion is spent, so that the client can
/// repeat the same request with a nonce.
/// </summary>
internal sealed class CheckDpopProof<TContext>(DpopValidator proofs, RateLimits rateLimits) : IOpenIddictServerHandler<TContext>
    where TContext : BaseValidatingContext
{
    public ValueTask HandleAsync(TContext context)
    {
        var request = context.State();
        if (!DpopValidator.IsSentWith(request.Http.Request))
        {
            return default;
        }

        var verdict = proofs.Check(request.Http);
        request.KeyThumbprint = verdict.KeyThumbprint;
        if (verdict.Problem is not { } problem)
        {
            request.Proof = new(verdict.KeyThumbprint!, verdict.Claims!);
            return default;
        }

        // A client with a wrong clock is asked for a nonce. That does not count as a failure.
        var limited = problem == DpopProblems.NonceRequired ? null : rateLimits.CountFailure(request.Source);
        return context.RefuseAsync(limited ?? problem with { Status = 400, Challenge = null });
    }
}
