using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.External;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Flows.SignIn;

/// <summary>Finds who is at a browser. Nothing is cached: whatever ends a session or an account holds from the next request.</summary>
internal sealed class BrowserSessions(
    Database database, SessionManager sessionManager, SessionSettings settings, MfaPolicy mfaPolicy, DirectoryAccounts directory,
    TimeProvider clock)
{
    private static readonly TimeSpan TouchEvery = TimeSpan.FromMinutes(1);

    /// <summary>The session if it is alive, whether or not its user may use it now.</summary>
    public async Task<Session?> FindAsync(SessionCookiePayload? key)
    {
        if (key is null || await database.FindSessionAsync(key.SessionId) is not { } session)
        {
            return null;
        }

        return BrowserSignIn.Of(key).IsCurrentIn(session) && settings.IsAlive(session, clock.GetUtcNow()) ? session : null;
    }

    /// <summary>Null when the user must sign in, for whatever reason. The sign-in then tells them why.</summary>
    public async Task<SignedInUser?> AdmitAsync(SessionCookiePayload? key, RequestSource source)
    {
        if (await FindAsync(key) is not { } session || await database.FindUserAsync(session.UserId) is not { } stored)
        {
            return null;
        }

        var rechecked = await directory.RecheckAsync(stored);
        if (rechecked.Problem is not null)
        {
            return null;
        }

        var user = rechecked.Value;
        var now = clock.GetUtcNow();
        if (AccountState.CheckForSession(user, now) is not null || !mfaPolicy.IsMetBy(session, user, client: null))
        {
            return null;
        }

        var isAlive = now - session.LastUsedAt < TouchEvery
            || await database.WriteAsync(tx => sessionManager.TouchAsync(tx, session, source));
        return isAlive ? new SignedInUser(user, session, Actor.Of(user, source, session.Id)) : null;
    }
}
