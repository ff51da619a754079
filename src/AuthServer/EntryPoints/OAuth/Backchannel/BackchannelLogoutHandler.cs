using AuthServer.Mechanisms.Deliveries;
using AuthServer.Mechanisms.Keys;
using AuthServer.Mechanisms.Outbound;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace AuthServer.EntryPoints.OAuth.Backchannel;

internal sealed record LogoutNotice(Guid UserId, Guid SessionId);

/// <summary>Tells applications of their ended sessions, as OpenID Connect Back-Channel Logout sections 2.4 and 2.5 describe.</summary>
internal sealed class BackchannelLogoutHandler(
    Database database, DeliveryQueue queue, KeyRing keys, Issuer issuer, OutboundHttp http, TimeProvider clock)
    : OutboxHandler("logout", OutboundHttp.Timeout)
{
    private const string Event = "http://schemas.openid.net/event/backchannel-logout";

    private static readonly TimeSpan TokenLifetime = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan GiveUpAfter = TimeSpan.FromHours(1);

    /// <summary>One statement may end a million sessions, so it only marks them. Their notices are written here, in batches.</summary>
    public override async Task CollectAsync()
    {
        if (await database.ReadAsync(db => Marked(db).AnyAsync()))
        {
            // Locked, because whoever ends sessions takes that lock too before touching their rows.
            await database.WriteLockedAsync(PostBatchAsync);
        }
    }

    protected override async Task<DeliveryFailure?> DeliverAsync(OutboxMessage outboxMessage, CancellationToken cancellation)
    {
        // From the table, because a client that was just disabled is still told.
        var clientId = outboxMessage.ReceiverId;
        var address = await database.ReadAsync(db =>
            db.Clients.Where(client => client.Id == clientId).Select(client => client.BackchannelLogoutUri).SingleOrDefaultAsync());
        if (address is null)
        {
            return null;
        }

        using var request = new HttpRequestMessage(HttpMethod.Post, address)
        {
            Content = new FormUrlEncodedContent([new("logout_token", TokenFor(clientId, outboxMessage.Read<LogoutNotice>()))]),
        };
        using var response = await http.SendAsync(request, cancellation);
        var status = (int)response.StatusCode;
        var retry = status is 408 or 429 or >= 500 ? Retry.UntilExpiry : Retry.Never;
        return response.IsSuccessStatusCode
            ? null
            : new($"It answered with status {status}.", retry) { RetryAfter = response.RetryAfter(clock) };
    }

    // As a range, which every database finds in the index.
    private static IQueryable<Session> Marked(AuthDbContext db) =>
        db.Sessions.Where(session => session.NoticeDueAt > DateTimeOffset.UnixEpoch);

    private async Task PostBatchAsync(LockedTransaction tx)
    {
        var ended = await Marked(tx.Db).OrderBy(session => session.NoticeDueAt).Take(PruneJob.BatchSize).ToListAsync();
        var listening = await tx.Db.Clients.Where(client => client.BackchannelLogoutUri != null).Select(client => client.Id).ToListAsync();
        foreach (var session in ended.Where(session => listening.Contains(session.ClientId!)))
        {
            var notice = new LogoutNotice(session.UserId, session.Id);
            queue.Post(tx, Receivers.Of(Kind, session.ClientId!), $"Session {session.Id}", notice, tx.Now + GiveUpAfter);
        }

        var ids = ended.ConvertAll(session => session.Id);
        await tx.Db.Sessions.Where(session => ids.Contains(session.Id))
            .ExecuteUpdateAsync(set => set.SetProperty(session => session.NoticeDueAt, (DateTimeOffset?)null));
        if (ended.Count == PruneJob.BatchSize)
        {
            // Has the next batch follow at once.
            tx.AfterCommit.Add(queue.Posted.Set);
        }
    }

    private string TokenFor(string clientId, LogoutNotice notice)
    {
        var now = clock.GetUtcNow().UtcDateTime;
        return new JsonWebTokenHandler { SetDefaultTimesOnTokenCreation = false }.CreateToken(new SecurityTokenDescriptor
        {
            TokenType = "logout+jwt",
            Issuer = issuer.Value,
            Audience = clientId,
            IssuedAt = now,
            Expires = now + TokenLifetime,
            SigningCredentials = keys.Signer,
            Claims = new Dictionary<string, object>
            {
                ["jti"] = Guid.NewGuid().ToString(),
                ["sub"] = notice.UserId.ToString(),
                ["sid"] = notice.SessionId.ToString(),
                ["events"] = new Dictionary<string, object> { [Event] = new Dictionary<string, object>() },
            },
        });
    }
}
