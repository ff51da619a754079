using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Authorization;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Tokens;

/// <summary>What sets an exchanged token apart.</summary>
/// <param name="Actors">The subjects of the clients that act for its holder, the latest first.</param>
/// <param name="NotAfter">When the token that it came from expires.</param>
internal sealed record Delegation(Guid TokenId, string[] Actors, DateTimeOffset NotAfter);

/// <summary>Gives an API a token to call another with, for the holder of a token that it has received (RFC 8693).</summary>
internal sealed class TokenExchange(
    Database database, ChangeFollower follower, ClientCache clients, AccessTokens tokens, TokenSettings settings, WriteLimits limits,
    TokenSize size, TimeProvider clock)
{
    public const int MaxActors = 5;

    /// <summary>Each is a row until it expires, and an entry of the revocation feed if its source is revoked.</summary>
    public const int MaxPerToken = 1000;

    /// <param name="audiences">Some of the client's APIs, or none for all of them.</param>
    public async Task<Result<TokenGrant>> ExchangeAsync(
        string clientId, string subjectToken, string[] asked, string[] audiences, bool isBound)
    {
        // The position is read first. A change that the checks miss is then later in the log, and revokes the new token.
        var revision = await database.ReadAsync(db => db.LogPositionAsync());
        await follower.ReachAsync(revision);
        if (clients.Find(clientId) is not { } client || !client.Row.Grants.Contains(GrantNames.TokenExchange))
        {
            return new Problem(400, "unauthorized_client", "This client may no longer exchange tokens.");
        }

        var verdict = await tokens.CheckAsync(subjectToken, audience: null);
        if (verdict.Caller is not { } source)
        {
            return Refused(verdict.Problem!.Detail);
        }

        string[] sourceApis = [.. AccessTokenReader.Parse(subjectToken)!.Audiences];
        var delegation = new Delegation(Guid.NewGuid(), [client.Subject, .. TokenClaims.ActorsOf(source)], source.ExpiresAt);
        var row = await DescribeAsync(delegation, source, sourceApis);
        var unfit = CheckSource(client, source, sourceApis, delegation)
            ?? CheckAsked(source, asked, audiences)
            ?? CheckWithheld(client, asked, sourceApis, source.Scopes)
            ?? CheckWithheld(client, asked, row.FirstAudiences, row.FirstScopes);
        if (unfit is not null)
        {
            return unfit;
        }

        var rights = new Rights(source.Tier!.Value, [.. source.Roles], [.. source.Permissions]);
        string[] wanted =
        [
            .. (asked is [] ? source.Scopes : asked)
                .Where(scope => !Scope.All.Contains(scope) || Tiers.Parse(scope) is not null)
                .Where(scope => CheckWithheld(client, [scope], row.FirstAudiences, row.FirstScopes) is null),
        ];
        var lifetime = Dates.Earlier(clock.GetUtcNow() + settings.AccessLifetimeOf(client.Row), source.ExpiresAt) - clock.GetUtcNow();
        var grant = new TokenGrant(
            source.Subject, client, Scope.Grant(client, wanted, audiences, rights), Scope.ApisOf(client, wanted, audiences), rights,
            revision, lifetime)
        { Delegation = delegation };
        var completed = await WithHolderAsync(grant, source);
        return completed.Problem ?? await CheckConsentAsync(completed.Value, audiences) ?? size.Check(completed.Value, isBound)
            ?? await database.WriteLockedOrRollBackAsync(tx => RecordAsync(tx, row, source, clientId)) ?? completed;
    }

    // RFC 8693 section 2.2.2.
    private static Problem Refused(string reason) => new(400, "invalid_request", $"The subject_token cannot be exchanged. {reason}");

    private static Problem? CheckSource(CachedClient client, Caller source, string[] sourceApis, Delegation delegation) => source switch
    {
        _ when source.Tier is null || !client.Row.ExchangeFrom.Intersect(sourceApis).Any() =>
            Refused("It is for none of the APIs in this client's ExchangeFrom."),
        _ when delegation.Actors.Length > MaxActors => Refused($"A chain has at most {MaxActors} exchanges."),
        _ when client.CheckRoles(source.Roles) is { } notAdmitted => Refused(notAdmitted.Detail),
        _ when client.Row.RequireMfa && !source.Amr.Contains(Amr.MultipleFactors) => Refused("This client needs a second factor."),
        _ => null,
    };

    private static Problem? CheckAsked(Caller source, string[] asked, string[] audiences)
    {
        if (audiences.Contains(Scope.ServerAudience))
        {
            return Audiences.Invalid("An exchanged token is never for this server.");
        }

        if (asked.Intersect(Scope.Listed).FirstOrDefault() is { } own)
        {
            return Scope.Invalid($"An exchanged token never has the scope '{own}'.");
        }

        return Tiers.Of(asked) < source.Tier ? Scope.Invalid($"The subject_token allows tier{source.Tier} at most.") : null;
    }

    /// <summary>A token for other APIs says nothing of this one's scopes. One that is for it too has all that its holder gave.</summary>
    private static Problem? CheckWithheld(CachedClient client, string[] asked, string[] earlierApis, IReadOnlyList<string> earlierScopes)
    {
        var covered = Array.FindAll(client.Apis, api => earlierApis.Contains(api.Id));
        return asked.Except(earlierScopes).FirstOrDefault(scope => Scope.DeclarationsOf(scope, covered).Any()) is { } wider
            ? Scope.Invalid($"The subject_token, or the first of its chain, is for the API of the scope '{wider}' and lacks it.")
            : null;
    }

    /// <summary>A client that signs users in itself must not trade their token for what its consent page left out.</summary>
    private async Task<Problem?> CheckConsentAsync(TokenGrant grant, string[] audiences) =>
        grant is { User: { } user, Session: { } session } && session.ClientId == grant.Client.Id
        && await database.ReadAsync(db => Consents.AreExceededAsync(db, user.Id, new(grant.Client, grant.Scopes, audiences)))
            ? Audiences.Invalid("The user has not allowed this client that API or scope. Ask for it when they sign in.")
            : null;

    /// <summary>Under the lock, a revocation of the source is either seen here, or finds this row.</summary>
    private async Task<Problem?> RecordAsync(LockedTransaction tx, ExchangedToken row, Caller source, string clientId)
    {
        if (await Revocations.FindAsync(tx.Db, source) is not null)
        {
            return Refused(TokenProblems.Revoked.Detail);
        }

        if (await tx.Db.ExchangedTokens.CountAsync(other => other.FirstTokenId == row.FirstTokenId) >= MaxPerToken)
        {
            return Refused($"{MaxPerToken} tokens have come from the first of its chain. Keep each until it expires.");
        }

        if (limits.CountForClient(LimitedWrite.Exchanges, clientId) is { } limited)
        {
            return limited;
        }

        tx.Db.ExchangedTokens.Add(row);
        return null;
    }

    private async Task<ExchangedToken> DescribeAsync(Delegation delegation, Caller source, string[] sourceApis)
    {
        var earlier = delegation.Actors.Length > 1 && Guid.TryParse(source.TokenId, out var id)
            ? await database.ReadAsync(db => db.ExchangedTokens.SingleOrDefaultAsync(token => token.Id == id))
            : null;
        return new()
        {
            Id = delegation.TokenId,
            SourceTokenId = source.TokenId,
            SourceClientId = source.ClientId,
            FirstTokenId = earlier?.FirstTokenId ?? source.TokenId,
            FirstAudiences = earlier?.FirstAudiences ?? sourceApis,
            FirstScopes = earlier?.FirstScopes ?? [.. source.Scopes],
            ExpiresAt = source.ExpiresAt,
        };
    }

    /// <summary>Adds the user and the session, for their claims. A machine's token has neither.</summary>
    private async Task<Result<TokenGrant>> WithHolderAsync(TokenGrant grant, Caller source)
    {
        if (!Guid.TryParse(source.SessionId, out var sessionId))
        {
            return grant;
        }

        var session = await database.ReadAsync(db => db.Sessions.SingleOrDefaultAsync(row => row.Id == sessionId));
        return session is { EndedAt: null } && await database.FindUserAsync(session.UserId) is { } user
            ? grant with { User = user, Session = session }
            : Refused(TokenProblems.Revoked.Detail);
    }
}
