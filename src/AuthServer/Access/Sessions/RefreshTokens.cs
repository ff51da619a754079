using System.Security.Cryptography;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;
using AuthServer.Storage.Providers;

namespace AuthServer.Access.Sessions;

/// <summary>A refresh token that this server issued, whatever has become of it since.</summary>
/// <param name="LogPosition">Where the change log stood when the token was looked up.</param>
internal sealed record PresentedRefreshToken(RefreshToken Token, Session Session, long LogPosition)
{
    /// <summary>The DPoP key that it is bound to.</summary>
    public string? KeyThumbprint { get; init; }
}

/// <summary>Rotation, and the detection of reuse (RFC 9700 section 4.14.2).</summary>
internal sealed class RefreshTokens(
    Database database, DatabaseProvider provider, SessionManager sessionManager, SessionSettings sessions, TokenSettings settings,
    MasterKey masterKey, TimeProvider clock)
{
    private static readonly Problem Ended = new(400, "token_revoked", "The session has ended. Sign in again.");
    private static readonly Problem Expired = new(400, "token_expired", "The session has expired. Sign in again.");
    private static readonly Problem Reused =
        new(400, "token_revoked", "This refresh token was used before, so its session has been ended.");

    // Unless told that there is one state, PostgreSQL expects hundreds, and may scan the tokens to reach the first sooner.
    private static readonly CompiledQuery<Guid, PresentedRefreshToken?> ById = new((db, id) => (
        from token in db.RefreshTokens
        join session in db.Sessions on token.SessionId equals session.Id
        from state in db.ServerState
        where token.Id == id && state.Id == ServerState.OnlyId
        select new PresentedRefreshToken(token, session, state.Position)).SingleOrDefault());

    public async Task<PresentedRefreshToken?> FindAsync(string text)
    {
        var (token, keyThumbprint) = RefreshTokenFormat.Unbind(masterKey, text);
        if (RefreshTokenFormat.Parse(token) is not var (id, hash))
        {
            return null;
        }

        var found = await database.ReadAsync(db => ById.RunAsync(db, id));
        return found is not null && CryptographicOperations.FixedTimeEquals(found.Token.Hash, hash)
            ? found with { KeyThumbprint = keyThumbprint }
            : null;
    }

    /// <summary>Why the token's time is over, if it is.</summary>
    public Problem? CheckAlive(PresentedRefreshToken presented)
    {
        if (presented.Session.EndedAt is not null)
        {
            return Ended;
        }

        var now = clock.GetUtcNow();
        return sessions.IsAlive(presented.Session, now) && presented.Token.ExpiresAt > now ? null : Expired;
    }

    /// <summary>Ends the session if the token is known to be spent, whatever else is wrong with the request.</summary>
    public async Task<Problem?> CheckReuseAsync(PresentedRefreshToken presented, RequestSource source, PresentedDpopProof? proof)
    {
        var (from, until) = Leeway(clock.GetUtcNow());
        if (presented.Token.SpentAt is not { } spentAt || (spentAt > from && spentAt < until))
        {
            return null;
        }

        if (proof is not null && await database.ReadAsync(db => proof.IsReplayAsync(db, spentAt)))
        {
            return PresentedDpopProof.Replayed;
        }

        await database.WriteLockedAsync(tx => EndForReuseAsync(tx, presented.Session, source, "refresh token"));
        return Reused;
    }

    /// <summary>Spends the token and issues the next in one commit, so that a crash cannot leave a client with neither.</summary>
    public async Task<Result<LiveSession>> RotateAsync(PresentedRefreshToken presented, RequestSource source, PresentedDpopProof? proof)
    {
        Result<LiveSession> rotated;
        try
        {
            rotated = await database.WriteOrRollBackAsync(tx => SpendAndIssueAsync(tx, presented, source, proof));
        }
        catch (Exception exception) when (proof is not null && provider.IsDuplicate(exception))
        {
            // The proof was spent at the same moment, with a token of another session.
            return PresentedDpopProof.Replayed;
        }

        if (rotated.Problem is null)
        {
            return rotated;
        }

        if (proof is not null && await database.ReadAsync(proof.IsSpentAsync))
        {
            return PresentedDpopProof.Replayed;
        }

        // Since the token was looked up, either its session has ended or another request has spent it.
        var again = await database.ReadAsync(db => ById.RunAsync(db, presented.Token.Id));
        return again is null ? Ended : await CheckReuseAsync(again, source, proof) ?? Ended;
    }

    /// <summary>One of the two who hold the token is a thief, and nobody can tell which.</summary>
    public static async Task EndForReuseAsync(LockedTransaction tx, Session session, RequestSource source, string what)
    {
        if (await tx.EndSessionsAsync(row => row.Id == session.Id, EndReason.TokenReused) > 0)
        {
            tx.Audit(Actor.Anonymous(source), new("session.ended")
            {
                UserId = session.UserId,
                ClientId = session.ClientId,
                Reason = EndReason.TokenReused,
                Detail = $"The {what} of session {session.Id} was used again.",
            });
        }
    }

    private async Task<Result<LiveSession>> SpendAndIssueAsync(
        Transaction tx, PresentedRefreshToken presented, RequestSource source, PresentedDpopProof? proof)
    {
        var session = presented.Session;
        var touch = await sessionManager.PrepareTouchAsync(tx, session, source);
        var (next, text) = RefreshTokenFormat.New(session, tx.Now);
        FormattableString[] rotation = [SessionSql.Spend(presented.Token.Id, tx.Now, Leeway(tx.Now)), touch, SessionSql.Add(next)];
        var writes = proof is null ? rotation : [.. rotation, proof.Spend(tx.Now)];
        return await tx.Db.ExecuteAsync(writes) == writes.Length ? new LiveSession(session, text) : Ended;
    }

    // Another node's clock may be a little ahead. A use far in the future means that the clock was set back since.
    private (DateTimeOffset From, DateTimeOffset Until) Leeway(DateTimeOffset now) =>
        (now - settings.RefreshReuseLeeway, now + settings.RefreshReuseLeeway);
}
