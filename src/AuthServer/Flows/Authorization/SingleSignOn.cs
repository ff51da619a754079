using System.Net;
using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Authorization;

/// <summary>What an authorization or device code is good for: starting one session, whose id it already holds.</summary>
/// <param name="SignIn">Whatever voids its cookie also voids the code.</param>
internal sealed record AuthorizationCodePayload(Guid Id, BrowserSignIn SignIn, string[] Scopes, string[] Audiences)
{
    /// <summary>The session of another device stands alone, and goes on when this browser signs out.</summary>
    public bool IsDeviceFlow { get; init; }

    public Session SessionFrom(Session browser, Client client) => new()
    {
        Id = Id,
        ParentId = IsDeviceFlow ? null : browser.Id,
        UserId = browser.UserId,
        ClientId = client.Id,
        Scopes = Scopes,
        Audiences = Audiences,
        Amr = browser.Amr,
        Connector = browser.Connector,
        AuthTime = browser.AuthTime,
    };
}

/// <summary>Starts an application's session from a browser session. The session's row is the only record that its code was used.</summary>
internal sealed class SingleSignOn(
    Database database, DatabaseProvider provider, SessionManager sessionManager, TokenGrants grants, ClientCache clients)
{
    /// <summary>An application that renews by <c>prompt=none</c> starts a session each time. The least recently used make room.</summary>
    public const int MaxPerApplication = 50;

    private static readonly Problem Replayed = new(400, "token_revoked", "This code was used before, so its session has been ended.");
    private static readonly Problem Ended = new(400, "token_revoked", "The sign-in or the consent behind this code has ended.");

    /// <summary>The code is spent last, so that a client whose request met an outage or a refusal can send it again.</summary>
    /// <param name="audiences">Some of the code's APIs, or none for all of them.</param>
    public async Task<Result<TokenGrant>> RedeemAsync(
        AuthorizationCodePayload payload, Client client, string[] audiences, RequestSource source, PresentedDpopProof? proof)
    {
        if (Audiences.Narrow(payload.Scopes, payload.Audiences, audiences).Problem is { } wider)
        {
            return wider;
        }

        var granted = await GrantAsync(payload, client, audiences, isBound: proof is not null);

        // Only the transaction can tell a code that has ended from one that was used before, and end the session for that.
        if (granted.Problem is { } refused && refused != Ended)
        {
            return refused;
        }

        var started = await database.WriteAsync(async tx =>
            await CheckReuseAsync(tx, payload, source, proof) ?? granted.Problem ?? await StartAsync(tx, payload, client, source, proof));
        if (started.Problem is null && !payload.IsDeviceFlow)
        {
            await EndSurplusAsync(started.Value.Session);
        }

        return started.Map(live => granted.Value with { Session = live.Session, RefreshToken = live.RefreshToken });
    }

    private async Task<Result<TokenGrant>> GrantAsync(AuthorizationCodePayload payload, Client client, string[] audiences, bool isBound)
    {
        var (ownId, browserId) = (payload.Id, payload.SignIn.SessionId);
        var found = await database.ReadAsync(db => db.Sessions.Where(row => row.Id == ownId || row.Id == browserId).ToListAsync());
        return found is [{ EndedAt: null } browser] && payload.SignIn.IsCurrentIn(browser)
            ? await grants.ForSessionAsync(payload.SessionFrom(browser, client), payload.Scopes, audiences, isBound)
            : Ended;
    }

    private async Task<Problem?> CheckReuseAsync(
        Transaction tx, AuthorizationCodePayload payload, RequestSource source, PresentedDpopProof? proof)
    {
        await tx.Db.LockAsync($"code:{payload.Id}");
        if (payload.IsDeviceFlow && sessionManager.IsLimited)
        {
            await tx.LockLogAsync();
        }

        if (await tx.Db.Sessions.SingleOrDefaultAsync(row => row.Id == payload.Id) is not { } earlier)
        {
            return null;
        }

        if (proof is not null && await proof.IsReplayAsync(tx.Db, earlier.CreatedAt))
        {
            return PresentedDpopProof.Replayed;
        }

        // RFC 6749 section 4.1.2.
        var what = payload.IsDeviceFlow ? "device code" : "authorization code";
        await RefreshTokens.EndForReuseAsync(await tx.LockLogAsync(), earlier, source, what);
        return Replayed;
    }

    private async Task<Result<LiveSession>> StartAsync(
        Transaction tx, AuthorizationCodePayload payload, Client client, RequestSource source, PresentedDpopProof? proof)
    {
        var browser = await TouchBrowserAsync(tx, payload.SignIn, source);
        if (browser is null || await tx.Db.FindUserAsync(browser.UserId) is not { } user || clients.Find(client.Id) is not { } known)
        {
            return Ended;
        }

        // A device is always asked about, so a withdrawal counts even if its client is first-party.
        var consent = new ConsentRequest(known, payload.Scopes, payload.Audiences);
        var isAllowed = payload.IsDeviceFlow
            ? await Consents.WereGivenAsync(tx.Db, user.Id, consent)
            : await Consents.CoverAsync(tx.Db, user.Id, consent);
        if (!isAllowed)
        {
            return Ended;
        }

        if (proof is not null && !await proof.SpendAsync(tx))
        {
            return PresentedDpopProof.Replayed;
        }

        var session = payload.SessionFrom(browser, client);
        var detail = $"{session.Id} {(payload.IsDeviceFlow ? "allowed in" : "under")} {browser.Id}";
        var started = AuditEvent.Of("session.started", user, detail) with { ClientId = client.Id };
        tx.Audit(Actor.Of(user, source), started);
        return await sessionManager.StartAsync(tx, session, client, payload.IsDeviceFlow ? source : SourceOf(browser, source));
    }

    /// <summary>The browser session, if the sign-in still stands. A logout or a new password now waits for this transaction.</summary>
    private async Task<Session?> TouchBrowserAsync(Transaction tx, BrowserSignIn signIn, RequestSource caller)
    {
        var row = tx.Db.Sessions.Where(session => session.Id == signIn.SessionId);
        if (await row.SingleOrDefaultAsync() is not { } seen || !await sessionManager.TouchAsync(tx, seen, SourceOf(seen, caller)))
        {
            return null;
        }

        // Read again, because only the touch has locked the row.
        var browser = await row.SingleAsync();
        return signIn.IsCurrentIn(browser) ? browser : null;
    }

    // The caller may be the application's server, and the session is to show where its user is.
    private static RequestSource SourceOf(Session browser, RequestSource caller) =>
        caller with { Ip = browser.Address is null ? null : IPAddress.Parse(browser.Address), UserAgent = browser.UserAgent };

    private async Task EndSurplusAsync(Session newest)
    {
        try
        {
            var surplus = await database.ReadAsync(db => db.Sessions
                .Where(row => row.ParentId == newest.ParentId && row.ClientId == newest.ClientId && row.EndedAt == null)
                .OrderByDescending(row => row.LastUsedAt)
                .Skip(MaxPerApplication)
                .Select(row => row.Id)
                .ToListAsync());
            if (surplus.Count > 0)
            {
                await database.WriteLockedAsync(tx => tx.EndSessionsAsync(row => surplus.Contains(row.Id), EndReason.SessionLimit));
            }
        }
        catch (Exception exception) when (provider.IsOutage(exception))
        {
            // The code is spent, so its client must get the tokens. The next code makes the room.
        }
    }
}
