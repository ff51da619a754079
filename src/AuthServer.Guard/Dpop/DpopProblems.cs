namespace AuthServer.Guard.Dpop;

/// <summary>The errors of RFC 9449 that a resource server returns (section 7.1).</summary>
internal static class DpopProblems
{
    private static readonly string Algorithms = $"algs=\"{string.Join(' ', ProofKey.Algorithms)}\"";

    public static Problem MissingToken { get; } =
        new(401, "token_missing", "Send an access token in the header Authorization: DPoP.") { Challenge = $"DPoP {Algorithms}" };

    public static Problem MissingProof { get; } = InvalidProof("Send one DPoP proof in the header DPoP.");

    public static Problem SentAsBearer { get; } =
        TokenProblems.BadToken("token_invalid", "The access token is bound to a key. Send it as DPoP, with a proof.");

    public static Problem NotBound { get; } = BadToken("The access token is not bound to a key. Ask for one with a DPoP proof.");

    public static Problem OtherKey { get; } = BadToken("The access token is bound to another key than that of the DPoP proof.");

    public static Problem NonceRequired { get; } =
        WithChallenge(new(401, "use_dpop_nonce", "Send a new DPoP proof with the nonce from the header DPoP-Nonce."));

    public static Problem Replayed => InvalidProof("This DPoP proof was used before. Make one for each request.");

    /// <param name="detail">Goes into a header, so it holds nothing from the request.</param>
    public static Problem InvalidProof(string detail) => WithChallenge(new(401, "invalid_dpop_proof", detail));

    /// <summary>Section 7.2: a challenge is in the scheme that the caller has used, or has to use.</summary>
    public static string InSchemeOf(HttpContext context, string challenge)
    {
        var isDpop = PresentedToken.In(context.Request) is { IsDpop: true }
            || context.RequestServices?.GetService<DpopSettings>() is { IsRequired: true };
        return isDpop && challenge.Split(' ', 2) is ["Bearer", var parameters] ? $"DPoP {parameters}, {Algorithms}" : challenge;
    }

    private static Problem BadToken(string detail) => WithChallenge(new(401, "token_invalid", detail), "invalid_token");

    private static Problem WithChallenge(Problem problem, string? error = null) =>
        problem with { Challenge = $"DPoP error=\"{error ?? problem.Code}\", error_description=\"{problem.Detail}\", {Algorithms}" };
}
