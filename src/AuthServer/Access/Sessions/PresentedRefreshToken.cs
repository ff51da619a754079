namespace AuthServer.Access.Sessions;

/// <summary>A refresh token that this server issued, whatever has become of it since.</summary>
/// <param name="KeyThumbprint">The DPoP key that the token is bound to.</param>
/// <param name="LogPosition">Where the change log stood when the token was looked up.</param>
internal sealed record PresentedRefreshToken(string Text, RefreshSecret Secret, string? KeyThumbprint, Session Session, long LogPosition)
{
    /// <summary>The token's own row, if it has the format of release 1.1.0.</summary>
    public LegacyRefreshToken? LegacyRow { get; init; }

    public bool NeedsLegacySuccessor { get; init; }

    public DateTimeOffset ExpiresAt => LegacyRow?.ExpiresAt ?? Session.ExpiresAt;

    public bool IsSpent => LegacyRow is null ? !Secret.Matches(Session.RefreshHash) : LegacyRow.SpentAt is not null;

    /// <summary>When the token was first used. A session remembers that only for the token before its current one.</summary>
    public DateTimeOffset? SpentAt => Session.RefreshHash is null ? LegacyRow?.SpentAt
        : Secret.Matches(Session.PreviousRefreshHash) ? Session.RotatedAt
        : null;
}
