using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.SignIn;

/// <summary>The last step of a sign-in: the session, the audit entry and the reset of the counts, in one commit.</summary>
internal sealed class SignInCompletion(
    Database database, SessionManager sessions, ClientCache clients, KnownDevices devices, SecurityNotices notices, SignInLog log,
    WriteLimits limits)
{
    /// <param name="guess">The first factor's place in the lockout, if it is still held.</param>
    /// <param name="ticket">It is spent by the same commit, so that it still works after an outage.</param>
    public async Task<Result<SignInStep>> CompleteAsync(
        SignInAttempt attempt, User user, PendingSignIn pending, ReservedAttempt? guess, SignInTicket? ticket)
    {
        if (limits.CountForUser(LimitedWrite.SignIns, user.Id, sessionId: null, pending.Target.ClientId) is { } limited)
        {
            return log.RefuseUnrecorded(limited);
        }

        var result = await database.WriteOrRollBackAsync<SignInStep>(async tx =>
        {
            var mayEndSessions = pending.NewPasswordHash is not null || pending.Target.BrowserSessionId is not null || sessions.IsLimited;

            // With the lock, whoever cuts a provider off either came first, or will see the session.
            if (mayEndSessions || pending.Amr.Contains(Amr.Federated))
            {
                await tx.LockLogAsync();
            }

            if (await pending.IsCutOffAsync(tx.Db) || (ticket is not null && !await tx.SpendAsync(ticket.Nonce, ticket.ExpiresAt)))
            {
                return SignInTickets.Invalid;
            }

            var client = clients.Find(pending.Target.ClientId);
            var isClientGone = client is null && pending.Target.ClientId is not null;
            if (isClientGone || !await NoteSignInAsync(tx, pending, attempt.Source))
            {
                return SignInSequence.WrongCredentials;
            }

            var actor = Actor.Of(user, attempt.Source);
            if (notices.WouldSend(NoticeKind.NewDevice, user) && await IsNewDeviceAsync(tx, user, pending, attempt.Source))
            {
                tx.Raised.Add(new SecurityNotice(NoticeKind.NewDevice, user, actor));
            }

            if (pending.NewPasswordHash is { } hash)
            {
                var locked = await tx.LockLogAsync();
                user = (await UserEditor.LoadAsync(locked, user.Id))!;
                await UserEditor.SetPasswordAsync(locked, actor, user, hash);
            }

            var live = await OpenSessionAsync(tx, user, client, pending, attempt.Source);
            tx.Audit(actor, SignInLog.EventOf(attempt, user) with { Detail = string.Join(' ', pending.Amr) });
            await ResetCountsAsync(tx, attempt, pending, guess);
            return new SignInStep.Complete(live, devices.Issue(user, live.Session));
        });

        if (result.Problem is { } problem)
        {
            return await log.RefuseAsync(attempt, user, problem);
        }

        log.Count("success");
        return result;
    }

    /// <summary>
    /// False if the user has changed since the first factor. This locks the row: whoever disables the user or sets a
    /// password either came first, or will see the session.
    /// </summary>
    private static async Task<bool> NoteSignInAsync(Transaction tx, PendingSignIn pending, RequestSource source)
    {
        var now = tx.Now;
        var unchanged = tx.Db.Users.Where(row => row.Id == pending.UserId && row.SecurityStamp == pending.SecurityStamp);
        return await unchanged.ExecuteUpdateAsync(set => set
            .SetProperty(row => row.LastSignInAt, now)
            .SetProperty(row => row.LastSignInAddress, source.Address)) == 1;
    }

    /// <summary>
    /// An account's first device is no news. A program that keeps no device token is known by its address and user agent,
    /// or each of its sign-ins would send a notice.
    /// </summary>
    private static async Task<bool> IsNewDeviceAsync(Transaction tx, User user, PendingSignIn pending, RequestSource source) =>
        user.LastSignInAt is not null && !pending.Target.IsFamiliarDevice && !await tx.Db.Sessions.AnyAsync(session =>
            session.UserId == user.Id && session.Address == source.Address && session.UserAgent == source.UserAgent);

    private async Task<LiveSession> OpenSessionAsync(
        Transaction tx, User user, CachedClient? client, PendingSignIn pending, RequestSource source)
    {
        var session = new Session
        {
            Id = Guid.CreateVersion7(tx.Now),
            UserId = user.Id,
            ClientId = client?.Id,
            Scopes = client is null ? [] : Scope.Grant(client, pending.Target.Scopes, pending.Target.Audiences, Rights.Of(user)),
            Audiences = pending.Target.Audiences,
            Amr = pending.Amr,
            Connector = pending.Connector,
            AuthTime = tx.Now,
        };
        var renewed = pending.Target.BrowserSessionId is { } earlier
            ? await sessions.RenewAsync(await tx.LockLogAsync(), earlier, session, source)
            : null;
        return renewed ?? await sessions.StartAsync(tx, session, client?.Row, source);
    }

    /// <summary>Only a complete sign-in does this. A right password alone must not buy more guesses at the second factor.</summary>
    private static async Task ResetCountsAsync(Transaction tx, SignInAttempt attempt, PendingSignIn pending, ReservedAttempt? guess)
    {
        if (pending.Amr.Contains(Amr.MultipleFactors))
        {
            await ReservedAttempt.ResetCountAsync(tx, LockoutKey.ForSecondFactor(pending.UserId));
        }

        if (guess is not null)
        {
            await guess.ResetCountAsync(tx);
        }
        else if (attempt.LockoutKeyOf(pending.Amr[0]) is { } key)
        {
            await ReservedAttempt.ResetCountAsync(tx, key);
        }
    }
}
