using AuthServer.Guard.Dpop;
using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>RFC 9449 section 10: <c>dpop_jkt</c> binds the code to a key. So does the proof of a pushed request (section 10.1).</summary>
internal sealed class CheckDpopKeyParameter<TContext> : IOpenIddictServerHandler<TContext> where TContext : BaseValidatingContext
{
    public ValueTask HandleAsync(TContext context)
    {
        var request = context.State();
        var named = request.Text(RequestParameters.DpopKey);
        if (named is not null && !ProofKey.IsThumbprint(named))
        {
            context.Reject(Errors.InvalidRequest, "dpop_jkt must be the SHA-256 thumbprint of a JWK, in Base64url.");
        }
        else if (request.KeyThumbprint is { } proven && (named ?? proven) != proven)
        {
            context.Reject(Errors.InvalidRequest, "dpop_jkt is not the thumbprint of the DPoP proof's key.");
        }
        else if (request.KeyThumbprint is not null)
        {
            request.Parameters[RequestParameters.DpopKey] = request.KeyThumbprint;
        }

        return default;
    }
}
