using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Organizations.Policies;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Tokens;

/// <summary>Token exchange (RFC 8693): an API trades a token that it has received for one with which it can call another API.</summary>
internal sealed class TokenExchange(
    Database database, ChangeFollower follower, ClientCache clients, AccessTokenValidator tokens, TokenSettings settings,
    WriteLimits limits, TimeProvider clock)
{
    public const int MaxActors = 5;

    /// <summary>Each exchanged token is a row until it expires, and an entry of the revocation feed if its source is revoked.</summary>
    public const int MaxPerToken = 1000;

    /// <summary>RFC 8693 section 2.2.2 has one error code for whatever is wrong with the subject token.</summary>
    public static Problem Refused(string reason) => new(400, "invalid_request", $"The subject_token cannot be exchanged. {reason}");

    /// <summary>Verifies the subject token, and drafts a token that has no more rights and lasts no longer.</summary>
    public async Task<Result<TokenDraft>> DraftAsync(TokenRequest request, string subjectToken)
    {
        // Read the position first. If anything changes after that, the change is later in the log and revokes the new token.
        var revision = await database.ReadAsync(db => db.LogPositionAsync());
        await follower.CatchUpToAsync(revision);
        if (clients.Find(request.Client.Id) is not { } client || !client.Row.Grants.Contains(GrantNames.TokenExchange))
        {
            return new Problem(400, "unauthorized_client", "This client may no longer exchange tokens.");
        }

        var verified = await VerifyAsync(client, subjectToken, request.Scopes);
        if (verified.Problem is { } unusable)
        {
            return unusable;
        }

        // The user and the session are loaded for their claims. A client's own token has neither.
        var (delegation, source) = (verified.Value, verified.Value.Source);
        var session = await database.FindSessionAsync(Guid.TryParse(source.SessionId, out var sessionId) ? sessionId : null);
        var user = session is { EndedAt: null } ? await database.FindUserAsync(session.UserId) : null;
        if (source.SessionId is not null && user is null)
        {
            return Refused(TokenProblems.Revoked.Detail);
        }

        // Of this server's own scopes, only the tiers are passed on.
        var scopes = (request.Scopes is [] ? source.Scopes : request.Scopes)
            .Where(scope => !client.ServerScopes.Contains(scope) || Tiers.Parse(scope) is not null)
            .Where(scope => delegation.FindWithheld(client, [scope]) is null);
        var rights = new Rights(source.Tier!.Value, [.. source.Roles], [.. source.Permissions]);
        var now = clock.GetUtcNow();
        var lifetime = Dates.Earlier(now + settings.AccessLifetimeOf(client.Row), source.ExpiresAt) - now;
        return new TokenDraft(request with { Client = client, Scopes = [.. scopes] }, source.Subject, user, rights, revision, lifetime)
        {
            Delegation = delegation,
            Session = session,
            Confinement = user is null ? null : await database.ReadConfinementAsync(user, session!.SsoOrganizationId),
            Organization = await ExchangedOrganization.SelectAsync(database, client.Row, source, request.Organization),
            MayMapAllOrganizationClaims = await MappedOrganizationClaims.AreAllAllowedAsync(database, client),
        };
    }

    /// <summary>
    /// Stores the link from the new token to its source. This holds the lock of the change log, so a revocation of the source either
    /// is seen here or finds the new row.
    /// </summary>
    public Task<Problem?> CommitAsync(TokenDraft draft) => database.WriteLockedOrRollBackAsync(async tx =>
    {
        var (source, row) = (draft.Delegation!.Source, draft.Delegation.Row);
        if (await Revocations.FindAsync(tx.Db, source) is not null)
        {
            return Refused(TokenProblems.Revoked.Detail);
        }

        if (await tx.Db.ExchangedTokens.CountAsync(other => other.FirstTokenId == row.FirstTokenId) >= MaxPerToken)
        {
            return Refused($"{MaxPerToken} tokens have come from the first of its chain. Keep each until it expires.");
        }

        if (limits.CountForClient(LimitedWrite.Exchanges, draft.Client.Id) is { } limited)
        {
            return limited;
        }

        tx.Db.ExchangedTokens.Add(row);
        return null;
    });

    private async Task<Result<Delegation>> VerifyAsync(CachedClient client, string subjectToken, string[] requestedScopes)
    {
        var verdict = await tokens.CheckAsync(subjectToken, audience: null);
        if (verdict.Caller is not { } source)
        {
            return Refused(verdict.Problem!.Detail);
        }

        string[] sourceApis = [.. AccessTokenReader.Parse(subjectToken)!.Audiences];
        if (source.Tier is null || !client.Row.ExchangeFrom.Intersect(sourceApis).Any())
        {
            return Refused("It is for none of the APIs in this client's ExchangeFrom.");
        }

        string[] actors = [client.Subject, .. TokenClaims.ActorsOf(source)];
        if (actors.Length > MaxActors)
        {
            return Refused($"A chain has at most {MaxActors} exchanges.");
        }

        var previous = actors.Length > 1 && Guid.TryParse(source.TokenId, out var id)
            ? await database.ReadAsync(db => db.ExchangedTokens.SingleOrDefaultAsync(token => token.Id == id))
            : null;
        return new Delegation(source, sourceApis, actors, requestedScopes, new ExchangedToken
        {
            Id = Guid.NewGuid(),
            SourceTokenId = source.TokenId,
            SourceClientId = source.ClientId,
            FirstTokenId = previous?.FirstTokenId ?? source.TokenId,
            FirstAudiences = previous?.FirstAudiences ?? sourceApis,
            FirstScopes = previous?.FirstScopes ?? [.. source.Scopes],
            ExpiresAt = source.ExpiresAt,
        });
    }
}
