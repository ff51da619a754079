using System.Collections.Concurrent;
using AuthServer.Access.Sessions;
using AuthServer.Mechanisms.Outbound;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Access.Clients;

/// <summary>Stores a client for each client ID metadata document that is in use (draft-ietf-oauth-client-id-metadata-document).</summary>
internal sealed class ClientDocuments(
    ClientDocumentSettings settings, Database database, ClientCache clients, OutboundHttp http, RateLimits rateLimits, MonotonicClock clock,
    KnownGrants grants)
{
    public const int MaxBytes = 16 * 1024;
    public const int MaxClients = 1000;

    private static readonly TimeSpan FreshFor = TimeSpan.FromMinutes(15);

    /// <summary>A document whose host is down must not hold up every refresh of a token.</summary>
    private static readonly TimeSpan KeyCheckPause = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<string, DateTimeOffset> _readAt = new();
    private readonly ConcurrentDictionary<string, DateTimeOffset> _keysCheckedAt = new();

    /// <summary>
    /// Anyone can send the URL of a document, and each new or changed one causes a write. So those writes are rate limited.
    /// </summary>
    private readonly Lazy<RateLimiter> _writes = new(() => new(30, TimeSpan.FromHours(1)));

    /// <summary>Fetches the document, unless this node did so recently. If the fetch fails, the request is refused.</summary>
    public async Task<Problem?> RefreshAsync(string address, RequestSource source)
    {
        if (!settings.Allows(address))
        {
            return Refused("A client_id may be an address only under ClientDocuments:AllowedPrefixes.");
        }

        var now = clock.GetUtcNow();
        var known = ClientCache.FindIn(clients.All, address)?.Row;
        if (known is not null && _readAt.TryGetValue(address, out var readAt) && now - readAt < FreshFor)
        {
            return null;
        }

        if (rateLimits.CountAnonymous(source) is { } limited)
        {
            return limited;
        }

        var fetched = await http.FetchJsonAsync(address, MaxBytes);
        var described = fetched.Problem is null ? ClientMetadata.Read(address, fetched.Value, settings, grants) : fetched.Problem;
        if (described.Problem is { } unusable)
        {
            return Refused($"The document at the client_id cannot be used. {unusable.Detail}");
        }

        if (!ClientMetadata.IsSame(known, described.Value) && await StoreAsync(described.Value, source) is { } unstored)
        {
            return unstored;
        }

        _readAt[address] = now;
        return null;
    }

    /// <summary>
    /// Picks up new keys for a client that only refreshes its tokens. While its document cannot be fetched, the stored keys are used.
    /// </summary>
    public async Task FollowKeysAsync(string protocolId, RequestSource source)
    {
        if (ClientCache.FindIn(clients.All, protocolId)?.Row.DocumentUrl is not { } address)
        {
            return;
        }

        var now = clock.GetUtcNow();
        if (!_keysCheckedAt.TryGetValue(address, out var checkedAt) || (now - checkedAt).Duration() >= KeyCheckPause)
        {
            _keysCheckedAt[address] = now;
            _ = await RefreshAsync(address, source);
        }
    }

    private static Problem Refused(string detail) => new(400, "invalid_client", detail);

    private async Task<Problem?> StoreAsync(Client described, RequestSource source)
    {
        if (_writes.Value.Take(Network.Of(source.Ip), clock.GetUtcNow()) is { } wait)
        {
            return RateLimits.Exceeded(wait);
        }

        return await database.WriteLockedOrRollBackAsync(async tx =>
        {
            var stored = await tx.Db.Clients.AsTracking().SingleOrDefaultAsync(client => client.Id == described.Id);
            if (stored is null)
            {
                ClientEditor.Add(tx, Actor.Anonymous(source), described);
                return await MakeRoomAsync(tx);
            }

            if (!stored.Enabled || stored.DocumentUrl != described.DocumentUrl)
            {
                return Refused("This client has been disabled.");
            }

            // The client has become public. Its refresh tokens needed its key until now, and would work for anyone who has one.
            if (stored.IsConfidential && !described.IsConfidential)
            {
                tx.AllowLongStatements();
                await tx.EndSessionsAsync(session => session.ClientId == stored.Id, EndReason.ClientRemoved);
            }

            ClientMetadata.Copy(described, stored);
            await ClientEditor.SaveAsync(tx, Actor.Anonymous(source), stored);
            return null;
        });
    }

    /// <summary>
    /// Deletes the oldest document client that no user has consented to. A disabled one is kept, or it could register again.
    /// </summary>
    private async Task<Problem?> MakeRoomAsync(LockedTransaction tx)
    {
        var all = tx.Db.Clients.Where(client => client.DocumentUrl != null);
        if (await all.CountAsync() < MaxClients)
        {
            return null;
        }

        var unused = await all.Where(client => client.Enabled && !tx.Db.Consents.Any(consent => consent.ClientId == client.Id))
            .OrderBy(client => client.CreatedAt)
            .FirstOrDefaultAsync();
        if (unused is null)
        {
            return Refused($"This server keeps at most {MaxClients} clients from documents.");
        }

        tx.Db.Clients.Remove(unused);
        tx.Append(ChangeKind.ClientDetails, unused.ProtocolId);
        _readAt.TryRemove(unused.DocumentUrl!, out _);
        _keysCheckedAt.TryRemove(unused.DocumentUrl!, out _);
        return null;
    }
}
