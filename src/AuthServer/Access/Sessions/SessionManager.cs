using AuthServer.Access.Clients;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Access.Sessions;

/// <summary>A session that has just been started or refreshed, with its next refresh token if it has them.</summary>
internal sealed record LiveSession(Session Session, string? RefreshToken);

/// <summary>Starts sessions and keeps them alive.</summary>
internal sealed class SessionManager(SessionSettings settings, TokenSettings tokens)
{
    /// <summary>Whether starting a session may end the user's oldest. Its transaction must then begin with the lock of the log.</summary>
    public bool IsLimited => settings.MaxPerUser > 0;

    /// <param name="session">Says who, for which client, with which scopes, and when and how they signed in.</param>
    public async Task<LiveSession> StartAsync(Transaction tx, Session session, Client? client, RequestSource source)
    {
        var withRefreshToken = session.Scopes.Contains(Scope.OfflineAccess);
        if (session.ParentId is null && IsLimited)
        {
            await MakeRoomAsync(await tx.LockLogAsync(), session.UserId);
        }

        session.CreatedAt = tx.Now;
        session.UserAgent = source.UserAgent;
        NoteUse(session, tx.Now, source);
        if (session is { ClientId: not null, ParentId: null } && !withRefreshToken)
        {
            // Nothing can use it once its one access token has expired.
            session.ExpiresAt = Dates.Earlier(session.ExpiresAt, tx.Now + tokens.AccessLifetimeOf(client));
        }

        tx.Db.Sessions.Add(session);
        if (!withRefreshToken)
        {
            return new(session, null);
        }

        var (row, text) = RefreshTokenFormat.New(session, tx.Now);
        tx.Db.RefreshTokens.Add(row);
        return new(session, text);
    }

    /// <summary>Records a use of the session. False if it is over.</summary>
    public async Task<bool> TouchAsync(Transaction tx, Session session, RequestSource source) =>
        await tx.Db.ExecuteAsync(await PrepareTouchAsync(tx, session, source)) == 1;

    /// <summary>The statement of <see cref="TouchAsync"/>, for a caller who sends it along with others.</summary>
    public async Task<FormattableString> PrepareTouchAsync(Transaction tx, Session session, RequestSource source)
    {
        var now = tx.Now;
        NoteUse(session, now, source);
        if (session.ParentId is { } parentId)
        {
            // The browser session above must not idle out before this one.
            var expiresAt = session.ExpiresAt;
            await tx.Db.Sessions
                .Where(parent => parent.Id == parentId && parent.EndedAt == null && parent.ExpiresAt > now && parent.ExpiresAt < expiresAt)
                .ExecuteUpdateAsync(set => set.SetProperty(row => row.LastUsedAt, now).SetProperty(row => row.ExpiresAt, expiresAt));
        }

        return SessionSql.Touch(session, now);
    }

    /// <summary>
    /// Records a sign-in at a browser that has a session already. The same user keeps it, with the applications under it,
    /// and anyone else ends it. Null when a new session must be started.
    /// </summary>
    /// <param name="signIn">Says who signed in, when and how.</param>
    public async Task<LiveSession?> RenewAsync(LockedTransaction tx, Guid browserSessionId, Session signIn, RequestSource source)
    {
        var session = await tx.Db.Sessions.AsTracking().SingleOrDefaultAsync(row => row.Id == browserSessionId);
        if (session?.UserId != signIn.UserId || !settings.IsAlive(session, tx.Now))
        {
            await tx.EndSessionsAsync(row => row.Id == browserSessionId, EndReason.Logout);
            return null;
        }

        session.Amr = signIn.Amr;
        session.Connector = signIn.Connector;
        session.AuthTime = signIn.AuthTime;
        NoteUse(session, tx.Now, source);
        return new(session, null);
    }

    private void NoteUse(Session session, DateTimeOffset now, RequestSource source)
    {
        session.LastUsedAt = now;
        session.ExpiresAt = settings.ExpiryOf(session, now);
        session.Address = source.Address;
    }

    private async Task MakeRoomAsync(LockedTransaction tx, Guid userId)
    {
        var now = tx.Now;
        var oldest = await tx.Db.Sessions
            .Where(session => session.UserId == userId && session.EndedAt == null && session.ExpiresAt > now)
            // Given a plain test for null, SQLite may start from the index of ParentId, and walk the sessions of all users.
            .Where(session => (session.ParentId ?? session.Id) == session.Id)
            .OrderByDescending(session => session.CreatedAt)
            .Skip(settings.MaxPerUser - 1)
            .Select(session => session.Id)
            .ToListAsync();
        if (oldest.Count > 0)
        {
            await tx.EndSessionsAsync(session => oldest.Contains(session.Id), EndReason.SessionLimit);
        }
    }
}
