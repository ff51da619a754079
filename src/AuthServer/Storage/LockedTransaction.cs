using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>
/// A transaction that holds the lock of the change log until it commits. Only one runs at a time across all nodes. So what it checks is
/// still true at its commit, and entries commit in the order of their positions, which lets a follower miss none.
/// </summary>
internal sealed class LockedTransaction : Transaction
{
    private readonly List<(ChangeKind Kind, string Value)> _revokedSources = [];

    private LockedTransaction(Transaction plain, ServerState state, MasterKey masterKey) : base(plain.Db, plain.Time, masterKey)
    {
        State = state;
        Audited = plain.Audited;
        Raised = plain.Raised;
        AfterCommit = plain.AfterCommit;
    }

    public ServerState State { get; }

    public long? LastPosition { get; private set; }

    public override bool HasLockedLog => true;

    public override Task<LockedTransaction> LockLogAsync() => Task.FromResult(this);

    /// <summary>Call this only through <see cref="Transaction.LockLogAsync"/>, which keeps the result for the commit.</summary>
    public static async Task<LockedTransaction> TakeAsync(Transaction plain, MasterKey masterKey)
    {
        await plain.Db.LockAsync("change-log");
        var state = await plain.Db.ServerState.AsTracking().SingleAsync();

        // The master key is replaced under this lock too, so this transaction cannot seal anything with an outdated key.
        masterKey.RequireCurrent(state.MasterKeyCheck);
        return new(plain, state, masterKey);
    }

    /// <summary>Makes the next entry come after this position.</summary>
    public void SkipTo(long position) => State.Position = Math.Max(State.Position, position);

    /// <param name="value">Names the changed record. An empty value makes every cache that follows the kind reload everything.</param>
    /// <param name="lastIssuedAt">When the last token that the entry affects was issued, if that was before now.</param>
    public void Append(ChangeKind kind, string value, DateTimeOffset? lastIssuedAt = null)
    {
        // Positions follow the clock, so they keep rising after a restore from backup has left followers ahead of the log.
        State.Position = Math.Max(State.Position + 1, Now.ToUnixTimeMilliseconds());
        LastPosition = State.Position;
        Db.Changes.Add(new Change
        {
            Position = State.Position,
            Kind = kind,
            Value = value,
            ExpiresAt = State.TokensDeadAt(lastIssuedAt ?? Time.Latest),
        });
        if (kind is ChangeKind.Token or ChangeKind.Client)
        {
            _revokedSources.Add((kind, value));
        }
    }

    /// <summary>
    /// Revokes the tokens that were exchanged from a revoked token, or from the tokens of a changed client, down the whole chain. Each gets
    /// its own entry, so followers need no knowledge of token exchange. Other kinds of revocation already cover them, because an exchanged
    /// token has the session, subject and roles of its source.
    /// </summary>
    public async Task RevokeExchangedTokensAsync()
    {
        while (_revokedSources.Count > 0)
        {
            var sources = _revokedSources.ToLookup(source => source.Kind, source => source.Value);
            _revokedSources.Clear();
            foreach (var ofKind in sources)
            {
                var values = ofKind.ToList();
                var exchanged = ofKind.Key == ChangeKind.Token
                    ? Db.ExchangedTokens.Where(token => values.Contains(token.SourceTokenId))
                    : Db.ExchangedTokens.Where(token => values.Contains(token.SourceClientId));
                var ids = await exchanged.Select(token => token.Id).ToListAsync();
                if (ids.Count > 0)
                {
                    AllowLongStatements();
                    ids.ForEach(id => Append(ChangeKind.Token, id.ToString()));
                    await exchanged.ExecuteDeleteAsync();
                }
            }
        }
    }
}
