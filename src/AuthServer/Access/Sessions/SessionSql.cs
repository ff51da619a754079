using AuthServer.Storage;

namespace AuthServer.Access.Sessions;

/// <summary>The writes of a refresh, for <see cref="AuthDbContext.ExecuteAsync"/>. Each changes one row, or none to refuse.</summary>
internal static class SessionSql
{
    /// <summary>
    /// Replaces the session's refresh token, and does all that <see cref="Touch"/> does. Of simultaneous uses, the first finds the hash
    /// that it expects. The others pass within the leeway, which runs from that first use, and write the same successor again.
    /// </summary>
    public static FormattableString Rotate(Session session, byte[] expected, byte[] spent, byte[] next, ReuseLeeway leeway) => $"""
        UPDATE "Sessions"
        SET "RotatedAt" = CASE WHEN "PreviousRefreshHash" = {spent} THEN "RotatedAt" ELSE {leeway.Now} END,
            "PreviousRefreshHash" = {spent}, "RefreshHash" = {next},
            "LastUsedAt" = CASE WHEN "LastUsedAt" > {leeway.Now} THEN "LastUsedAt" ELSE {leeway.Now} END,
            "ExpiresAt" = {session.ExpiresAt}, "Address" = {session.Address}
        WHERE "Id" = {session.Id} AND "EndedAt" IS NULL AND "ExpiresAt" > {leeway.Now}
            AND ("RefreshHash" = {expected} OR "RefreshHash" IS NULL
                OR ("PreviousRefreshHash" = {spent} AND "RotatedAt" > {leeway.From} AND "RotatedAt" < {leeway.Until}))
        """;

    /// <summary>The last use never moves backwards, whatever the clock does: it says how long the session's tokens can live.</summary>
    public static FormattableString Touch(Session session, DateTimeOffset now) => $"""
        UPDATE "Sessions"
        SET "LastUsedAt" = CASE WHEN "LastUsedAt" > {now} THEN "LastUsedAt" ELSE {now} END,
            "ExpiresAt" = {session.ExpiresAt}, "Address" = {session.Address}
        WHERE "Id" = {session.Id} AND "EndedAt" IS NULL AND "ExpiresAt" > {now}
        """;

    /// <summary>Send it last. The earlier statements lock a row, which makes simultaneous copies of one request take turns.</summary>
    public static FormattableString SpendProof(Guid proofId, DateTimeOffset expiresAt) => $"""
        INSERT INTO "SpentNonces" ("Id", "ExpiresAt")
        SELECT {proofId}, {expiresAt} WHERE NOT EXISTS (SELECT 1 FROM "SpentNonces" WHERE "Id" = {proofId})
        """;

    public static FormattableString SpendLegacyToken(Guid tokenId, ReuseLeeway leeway) => $"""
        UPDATE "RefreshTokens" SET "SpentAt" = COALESCE("SpentAt", {leeway.Now})
        WHERE "Id" = {tokenId} AND ("SpentAt" IS NULL OR ("SpentAt" > {leeway.From} AND "SpentAt" < {leeway.Until}))
        """;

    /// <summary>A second use within the leeway finds the successor's row there already, so exactly one of the two changes a row.</summary>
    public static FormattableString SaveLegacyToken(LegacyRefreshToken token) => $"""
        UPDATE "RefreshTokens" SET "ExpiresAt" = {token.ExpiresAt} WHERE "Id" = {token.Id};
        INSERT INTO "RefreshTokens" ("Id", "SessionId", "Hash", "ExpiresAt")
        SELECT {token.Id}, {token.SessionId}, {token.Hash}, {token.ExpiresAt}
        WHERE NOT EXISTS (SELECT 1 FROM "RefreshTokens" WHERE "Id" = {token.Id})
        """;
}

/// <summary>
/// The times at which a token's first use may lie for the token to work again now. They reach into the future, because another node's
/// clock may be a little ahead. A use far in the future means that the clock was set back since, and gets no leeway.
/// </summary>
internal readonly record struct ReuseLeeway(DateTimeOffset Now, TimeSpan Length)
{
    public DateTimeOffset From => Now - Length;

    public DateTimeOffset Until => Now + Length;

    public bool Covers(DateTimeOffset? spentAt) => spentAt > From && spentAt < Until;
}
