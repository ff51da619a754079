using AuthServer.Guard.Dpop;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Access.Sessions;

/// <summary>
/// The DPoP proof that comes with a refresh token or a code. A node remembers only the proofs that it has seen itself, so a captured
/// request passes that check on another. It must not count as reuse there, or whoever can capture a request could end its session.
/// </summary>
internal sealed class PresentedDpopProof(string keyThumbprint, ProofClaims claims)
{
    /// <summary>A proof may be dated a minute ahead, and is good for a minute after its date.</summary>
    private static readonly TimeSpan GoodFor = TimeSpan.FromMinutes(2);

    public static Problem Replayed { get; } = DpopProblems.Replayed with { Status = 400, Challenge = null };

    private Guid Id => NameBasedIds.Of($"dpop {keyThumbprint} {claims.Jti}");

    /// <summary>Call it in the transaction that spends the code. Gives false if any node has spent this proof before.</summary>
    public Task<bool> SpendAsync(Transaction tx) => tx.SpendAsync(Id, tx.Now + GoodFor);

    /// <summary>Spends the proof as one SQL statement, which a refresh sends along with its other writes.</summary>
    public FormattableString Spend(DateTimeOffset now) => SessionSql.SpendProof(Id, now + GoodFor);

    public Task<bool> IsSpentAsync(AuthDbContext db)
    {
        var id = Id;
        return db.SpentNonces.AnyAsync(spent => spent.Id == id);
    }

    /// <summary>
    /// Whether this is a copy of the request that spent the token or the code, or of an earlier one that spent nothing, such as a
    /// device's poll. The date of a proof with a nonce is ignored, because its client's clock is wrong.
    /// </summary>
    /// <param name="spentAt">Null if the time is no longer known. Only a stored proof then counts as a replay.</param>
    public async Task<bool> IsReplayAsync(AuthDbContext db, DateTimeOffset? spentAt) =>
        (claims.Nonce is null && claims.Iat < spentAt?.ToUnixTimeSeconds()) || await IsSpentAsync(db);
}
