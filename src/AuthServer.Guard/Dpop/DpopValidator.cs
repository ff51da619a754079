using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace AuthServer.Guard.Dpop;

/// <summary>The thumbprint of the key that made a good proof, or else the reason for refusing it.</summary>
internal readonly record struct DpopProofResult(string? KeyThumbprint, Problem? Problem)
{
    /// <summary>Those of a good proof.</summary>
    public ProofClaims? Claims { get; init; }

    public static implicit operator DpopProofResult(Problem problem) => new(null, problem);
}

/// <summary>Checks that a request comes from the holder of a key (RFC 9449). One instance serves all requests.</summary>
internal sealed class DpopValidator(DpopSettings settings, TimeProvider clock) : IDisposable
{
    public const string Header = "DPoP";
    public const string NonceHeader = "DPoP-Nonce";

    /// <summary>How far a proof's time may be from ours, in either direction.</summary>
    private const int MaxAgeSeconds = 60;

    private const int RememberedProofs = 500_000;

    private readonly ProofReader _reader = new();
    private readonly ProofNonces _nonces = new(settings);
    private readonly UsedProofs _used = new(RememberedProofs);

    public Problem MissingToken => settings.IsRequired ? DpopProblems.MissingToken : TokenProblems.Missing;

    public static bool IsSentWith(HttpRequest request) => request.Headers.ContainsKey(Header);

    /// <summary>Sections 7.1 and 7.2: why a token that is good in itself does not count in this request.</summary>
    public Problem? CheckBinding(HttpContext context, PresentedToken token, Caller caller)
    {
        if (caller.KeyThumbprint is null)
        {
            return token.IsDpop || settings.IsRequired ? DpopProblems.NotBound : null;
        }

        return token.IsDpop ? Check(context, (token.Text, caller.KeyThumbprint)).Problem : DpopProblems.SentAsBearer;
    }

    /// <summary>Section 4.3. A good proof is used up, and the response may gain a nonce.</summary>
    /// <param name="bound">The access token that comes with the proof, and the key that it is bound to.</param>
    public DpopProofResult Check(HttpContext context, (string Token, string KeyThumbprint)? bound = null)
    {
        if (context.Request.Headers[Header] is not [{ } text])
        {
            return DpopProblems.MissingProof;
        }

        if (_reader.Read(text, out var fault) is not { } proof)
        {
            return DpopProblems.InvalidProof(fault);
        }

        var problem = CheckTarget(proof.Claims, ProofTarget.Of(context))
            ?? (bound is var (token, key) ? CheckToken(proof, token, key) : null)
            ?? Use(proof, context.Response);
        return problem ?? new DpopProofResult(proof.KeyThumbprint, null) { Claims = proof.Claims };
    }

    public void Dispose()
    {
        _reader.Dispose();
        _nonces.Dispose();
    }

    private static Problem? CheckToken(SignedProof proof, string token, string keyThumbprint)
    {
        if (proof.KeyThumbprint != keyThumbprint)
        {
            return DpopProblems.OtherKey;
        }

        return proof.Claims.Ath == Base64Url.EncodeToString(SHA256.HashData(Encoding.ASCII.GetBytes(token)))
            ? null
            : DpopProblems.InvalidProof("The DPoP proof's ath must be the hash of this access token.");
    }

    private Problem? CheckTarget(ProofClaims claims, ProofTarget target)
    {
        if (claims.Htm != target.Method)
        {
            return DpopProblems.InvalidProof("The DPoP proof's htm is not the method of this request.");
        }

        if (target.IsAt(claims.Htu) || (settings.PublicOrigin is { } origin && (target with { Origin = origin }).IsAt(claims.Htu)))
        {
            return null;
        }

        // Behind a proxy that is not trusted, the address that this server sees is the clue.
        var problem = DpopProblems.InvalidProof("The DPoP proof's htu is not the address of this request.");
        return problem with { Detail = $"{problem.Detail} That is {target.Origin}{target.Path} here." };
    }

    private Problem? Use(SignedProof proof, HttpResponse response)
    {
        var now = clock.GetUtcNow().ToUnixTimeSeconds();
        var made = TimeOf(proof);
        var use = made is { } time && Math.Abs(now - time) <= MaxAgeSeconds
            ? _used.Use(proof, (long)time + MaxAgeSeconds, now, isDatedAhead: (long)time > now)
            : ProofUse.Unknown;

        // Section 8.2: the next nonce comes with a good answer, so that a busy client is never turned away for it.
        if (use == ProofUse.Unknown || (proof.Claims.Nonce is not null && now - made > MaxAgeSeconds / 2))
        {
            response.Headers[NonceHeader] = _nonces.Issue(proof.KeyThumbprint, now);
            response.Headers.CacheControl = "no-store";
        }

        return use switch
        {
            ProofUse.First => null,
            ProofUse.Repeated => DpopProblems.Replayed,
            _ => DpopProblems.NonceRequired,
        };
    }

    /// <summary>By our clock if the proof has a nonce, and else by the client's. Section 11.3: there is no way back from a nonce.</summary>
    private double? TimeOf(SignedProof proof)
    {
        if (proof.Claims.Nonce is { } nonce)
        {
            return _nonces.TimeOf(nonce, proof.KeyThumbprint);
        }

        return _nonces.WasGivenTo(proof.KeyThumbprint) ? null : proof.Claims.Iat;
    }
}
