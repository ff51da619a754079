using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.External;
using AuthServer.Accounts.Users;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;

namespace AuthServer.Flows.Tokens;

/// <summary>All that goes into an access token.</summary>
/// <param name="Apis">Those that it is for.</param>
/// <param name="Revision">The rights are no older than this position of the change log. Only later entries revoke the token.</param>
internal sealed record TokenGrant(
    string Subject, CachedClient Client, string[] Scopes, ApiResource[] Apis, Rights Rights, long Revision, TimeSpan Lifetime)
{
    public User? User { get; init; }

    public Session? Session { get; init; }

    public string? RefreshToken { get; init; }

    public string? DeviceToken { get; init; }

    /// <summary>The DPoP key that the tokens are bound to. The token endpoint sets it, whatever the grant.</summary>
    public string? KeyThumbprint { get; init; }

    /// <summary>What the client asked to find in the ID token.</summary>
    public string? Nonce { get; init; }

    /// <summary>Set for a token that is given in exchange for another.</summary>
    public Delegation? Delegation { get; init; }
}

/// <summary>Decides what a token gets, from the rights as they are now.</summary>
internal sealed class TokenGrants(
    Database database, ChangeFollower follower, ClientCache clients, MfaPolicy mfaPolicy, TokenSettings settings, TimeProvider clock,
    DirectoryAccounts directory, TokenSize size)
{
    private static readonly Problem ClientGone = new(400, "token_revoked", "The client has been disabled.");

    private static readonly Problem ApisGone = Audiences.Invalid("The client may no longer reach the APIs of this session.");

    private static readonly Problem NeedsSecondFactor =
        new(400, "mfa_required", "A second factor is now required, and this session had none. Sign in again.");

    /// <param name="isBound">Whether the token will be bound to a DPoP key.</param>
    public Result<TokenGrant> ForMachine(CachedClient client, IReadOnlyCollection<string> asked, string[] audiences, bool isBound)
    {
        var grant = new TokenGrant(
            client.Subject, client, Scope.Grant(client, asked, audiences, client.Rights), Scope.ApisOf(client, asked, audiences),
            client.Rights, client.Position, settings.AccessLifetimeOf(client.Row));
        return IfItFits(grant, isBound);
    }

    /// <summary>What a user gets, if they may have anything.</summary>
    public TokenGrant ForUser(User user, CachedClient client, string[] asked, string[] audiences, long revision)
    {
        // No job has to revoke a token when its account expires, because it does not outlive it.
        var now = clock.GetUtcNow();
        var lifetime = Dates.Earlier(now + settings.AccessLifetimeOf(client.Row), user.ExpiresAt) - now;
        var rights = Rights.Of(user);
        var scopes = Scope.Grant(client, asked, audiences, rights);
        return new(user.Id.ToString(), client, scopes, Scope.ApisOf(client, asked, audiences), rights, revision, lifetime) { User = user };
    }

    /// <summary>For a sign-in to ask before it spends a second factor or starts a session. A browser session has no token.</summary>
    public Problem? CheckSize(User user, SignInTarget target) => clients.Find(target.ClientId) is { } client
        ? size.Check(ForUser(user, client, target.Scopes, target.Audiences, follower.Position), isBound: target.KeyThumbprint is not null)
        : null;

    /// <summary>The sign-in has just asked the directory. To ask again could only fail, after its codes have been spent.</summary>
    /// <param name="audiences">Some of the session's APIs, or none for all of them.</param>
    public async Task<Result<TokenGrant>> ForNewSessionAsync(LiveSession live, string[] audiences, bool isBound)
    {
        var (revision, user) = await ReadAsync(live.Session.UserId);
        var granted = await DecideAsync(live.Session, user, live.Session.Scopes, audiences, isBound, revision);
        return granted.Map(grant => grant with { RefreshToken = live.RefreshToken });
    }

    /// <summary>Checks the account again, as at every refresh.</summary>
    /// <param name="scopes">The session's scopes, or fewer.</param>
    /// <param name="audiences">Some of the session's APIs, or none for all of them.</param>
    /// <param name="logPosition">Spares a query, if this request has read it already.</param>
    public async Task<Result<TokenGrant>> ForSessionAsync(
        Session session, string[] scopes, string[] audiences, bool isBound, long? logPosition = null)
    {
        var (revision, user) = await ReadAsync(session.UserId, logPosition);
        if (user is { InDirectory: true })
        {
            if ((await directory.RecheckAsync(user)).Problem is { } removed)
            {
                return removed;
            }

            // New rights revoke earlier tokens, and this one must come after that in the log.
            (revision, user) = await ReadAsync(session.UserId);
        }

        return await DecideAsync(session, user, scopes, audiences, isBound, revision);
    }

    private Result<TokenGrant> IfItFits(TokenGrant grant, bool isBound) => size.Check(grant, isBound) is { } tooLarge ? tooLarge : grant;

    private async Task<Result<TokenGrant>> DecideAsync(
        Session session, User? user, string[] scopes, string[] audiences, bool isBound, long revision)
    {
        await follower.ReachAsync(revision);
        if (clients.Find(session.ClientId) is not { } client)
        {
            return ClientGone;
        }

        if (user is null)
        {
            return AccountState.Disabled;
        }

        if ((AccountState.CheckForSession(user, clock.GetUtcNow()) ?? client.CheckRoles(user)) is { } unusable)
        {
            return unusable;
        }

        if (!mfaPolicy.IsMetBy(session, user, client.Row))
        {
            return NeedsSecondFactor;
        }

        var narrowed = Audiences.Narrow(session.Scopes, session.Audiences, audiences);
        if (narrowed.Problem is { } wider)
        {
            return wider;
        }

        var grant = ForUser(user, client, scopes, narrowed.Value, revision);
        var hasLostApis = grant.Apis.Length == 0 && narrowed.Value.Any(id => id != Scope.ServerAudience);
        return hasLostApis ? ApisGone : IfItFits(grant with { Session = session }, isBound);
    }

    // The position is read first. A change that this misses is then later in the log, and revokes the token.
    private Task<(long Revision, User? User)> ReadAsync(Guid userId, long? logPosition = null) =>
        database.ReadAsync(async db => (logPosition ?? await db.LogPositionAsync(), await db.FindUserAsync(userId)));
}
