namespace AuthServer.Storage.Entities;

/// <summary>The one row that describes the installation. Its lock puts changes in order.</summary>
internal sealed class ServerState
{
    public const int OnlyId = 1;

    // Validators allow 30 s of skew, and the clocks of nodes differ a little.
    private static readonly TimeSpan Margin = TimeSpan.FromMinutes(1);

    public int Id { get; set; } = OnlyId;

    /// <summary>The position of the newest entry in the change log.</summary>
    public long Position { get; set; }

    /// <summary>Sealed under the master key, so only the right key opens it. It is empty, or a <c>PreviousKeys</c>.</summary>
    public required byte[] MasterKeyCheck { get; set; }

    /// <summary>The oldest <see cref="ClusterVersion"/> that may open this database. It only rises.</summary>
    public int MinimumVersion { get; set; }

    public int AccessLifetimeSeconds { get; set; }

    /// <summary>After the access lifetime was shortened, tokens with the longer lifetime are valid until this time.</summary>
    public DateTimeOffset LongerTokensLiveUntil { get; set; }

    /// <summary>The settings that were changed while running, as JSON.</summary>
    public string? SettingOverrides { get; set; }

    /// <summary>The LDAP attribute that the ids of the directory's users come from. Release 1.0.0 did not record it.</summary>
    public string? DirectoryIdAttribute { get; set; }

    /// <summary>The time after which no access token issued up to <paramref name="issuedAt"/> is accepted anywhere.</summary>
    public DateTimeOffset TokensDeadAt(DateTimeOffset issuedAt) =>
        Dates.Later(issuedAt.AddSeconds(AccessLifetimeSeconds), LongerTokensLiveUntil) + Margin;

    /// <summary>The time before which every access token that was issued is dead by <paramref name="now"/>.</summary>
    public DateTimeOffset OldestLiveToken(DateTimeOffset now) =>
        LongerTokensLiveUntil + Margin > now ? DateTimeOffset.UnixEpoch : now.AddSeconds(-AccessLifetimeSeconds) - Margin;
}
