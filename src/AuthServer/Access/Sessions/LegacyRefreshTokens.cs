using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Access.Sessions;

/// <summary>
/// The refresh tokens of releases 1.0.0 and 1.1.0: the prefix and a <see cref="RefreshSecret"/>, with no MAC and a row for each token.
/// They are accepted until they expire, and issued for as long as a node of 1.1.0 may have to read them.
/// </summary>
internal static class LegacyRefreshTokens
{
    public const string BindingPurpose = "bound-refresh-token";

    private const string Prefix = RefreshTokenFormat.Prefix;

    // Unless told that there is one state, PostgreSQL expects hundreds, and may scan the tokens to reach the first sooner.
    private static readonly CompiledQuery<Guid, Found?> ById = new((db, id) => (
        from token in db.LegacyRefreshTokens
        join session in db.Sessions on token.SessionId equals session.Id
        from state in db.ServerState
        where token.Id == id && state.Id == ServerState.OnlyId
        select new Found(token, session, state.Position, state.MinimumVersion)).SingleOrDefault());

    public static bool AreIssuedAt(int minimumVersion) => minimumVersion <= ClusterVersion.OfRelease110;

    public static (LegacyRefreshToken Row, string Text) Write(Session session, RefreshSecret secret) =>
        (new() { Id = secret.RowId, SessionId = session.Id, Hash = secret.Hash, ExpiresAt = session.ExpiresAt }, Prefix + secret.Text);

    /// <summary>Seals the token with a DPoP key's thumbprint. The client never sees the token inside, so it cannot unbind it.</summary>
    public static string Bind(MasterKey masterKey, string token, string keyThumbprint) =>
        Prefix + masterKey.SealValue(BindingPurpose, new[] { token, keyThumbprint });

    public static async Task<PresentedRefreshToken?> FindAsync(Database database, MasterKey masterKey, string text)
    {
        if (Parse(masterKey, text) is not var (secret, keyThumbprint)
            || await database.ReadAsync(db => ById.RunAsync(db, secret.RowId)) is not { } found
            || !secret.Matches(found.Token.Hash))
        {
            return null;
        }

        // A token that is used again must get the successor that it got the first time, even if the format has changed in between.
        var hasLegacySuccessor = found.Token.SpentAt is not null && found.Session.RefreshHash is null;
        return new(text, secret, keyThumbprint, found.Session, found.LogPosition)
        {
            LegacyRow = found.Token,
            NeedsLegacySuccessor = hasLegacySuccessor || AreIssuedAt(found.MinimumVersion),
        };
    }

    /// <summary>Gives a salt to a session that an earlier release started. Simultaneous requests all get the same one.</summary>
    public static async Task<byte[]> AddSaltAsync(Transaction tx, Guid sessionId)
    {
        var salt = RefreshTokenFormat.NewSalt();
        var row = tx.Db.Sessions.Where(session => session.Id == sessionId);
        await row.Where(session => session.RefreshSalt == null)
            .ExecuteUpdateAsync(set => set.SetProperty(session => session.RefreshSalt, salt));
        return await row.Select(session => session.RefreshSalt).SingleOrDefaultAsync() ?? salt;
    }

    private static (RefreshSecret Secret, string? KeyThumbprint)? Parse(MasterKey masterKey, string text)
    {
        if (!text.StartsWith(Prefix, StringComparison.Ordinal))
        {
            return null;
        }

        if (RefreshSecret.Parse(text.AsSpan(Prefix.Length)) is { } plain)
        {
            return (plain, null);
        }

        // Any former master key may open a bound token: whoever seals with such a key still needs a good token to put inside.
        return masterKey.OpenValue<string[]>(BindingPurpose, text[Prefix.Length..], (_, _) => true) is [var token, var keyThumbprint]
            && Parse(masterKey, token) is var (bound, _)
            ? (bound, keyThumbprint)
            : null;
    }

    private sealed record Found(LegacyRefreshToken Token, Session Session, long LogPosition, int MinimumVersion);
}
