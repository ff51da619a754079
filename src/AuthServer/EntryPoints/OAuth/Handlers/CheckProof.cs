using AuthServer.Guard.Dpop;
using AuthServer.Mechanisms.Throttling;
using OpenIddict.Server;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>
/// RFC 9449 section 5. It comes before all that a request can use up, such as a captcha or a client assertion, so that the client
/// can send the same again with a nonce.
/// </summary>
internal sealed class CheckProof<TContext>(DpopValidator proofs, RateLimits rateLimits) : IOpenIddictServerHandler<TContext>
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

        // A wrong clock is no failure.
        var limited = problem == DpopProblems.NonceRequired ? null : rateLimits.CountFailure(request.Source);
        return context.RefuseAsync(limited ?? problem with { Status = 400, Challenge = null });
    }
}
