using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Authorization;

/// <summary>The device's side of RFC 8628: it asks for a pair of codes, and polls until its user has decided.</summary>
internal sealed class DeviceCodes(
    Database database, MasterKey masterKey, RateLimits rateLimits, OrganizationSelector organizations, TimeProvider clock)
{
    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(10);
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    /// <summary>A device that keeps the interval must not be slowed because the network delayed its last request.</summary>
    private static readonly TimeSpan Jitter = TimeSpan.FromSeconds(1);

    private static readonly Problem Expired = new(400, "expired_token", "The code has expired. Ask for a new one.");
    private static readonly Problem SlowDown = new(400, "slow_down", "Wait five seconds longer between requests.");

    private static readonly Problem MalformedOrganization =
        new(400, "invalid_request", $"organization must be an id or a slug. {OrganizationLookup.SlugRule}");

    public static Problem Pending { get; } = new(400, "authorization_pending", "The user has not decided yet.");

    public async Task<Result<(string DeviceCode, string UserCode)>> IssueAsync(TokenRequest request, RequestSource source)
    {
        // The organization is not looked up, because anyone can send this request.
        var (client, scopes, audiences, _) = request;
        var named = client.Row.Organizations == OrganizationUsage.None ? null : request.Organization;
        var organization = named is null ? null : OrganizationLookup.NormalizeKey(named);
        if (named is not null && organization is null)
        {
            return MalformedOrganization;
        }

        if ((rateLimits.CountAnonymous(source) ?? rateLimits.CountStored(source, new[] { scopes, audiences })) is { } limited)
        {
            return limited;
        }

        var deviceCode = Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));
        var userCode = await database.WriteAsync(async tx =>
        {
            var code = await FindFreeCodeAsync(tx);
            tx.Db.DeviceRequests.Add(new DeviceRequest
            {
                Id = Guid.CreateVersion7(tx.Now),
                DeviceCodeHash = HashOf(deviceCode),
                UserCodeHash = UserCodes.HashOf(code, masterKey),
                ClientId = client.Id,
                Scopes = scopes,
                Audiences = audiences,
                Organization = organization,
                ExpiresAt = tx.Now + Lifetime,
            });
            return code;
        });
        return (deviceCode, UserCodes.Show(userCode));
    }

    public Task<DeviceRequest?> FindAsync(string deviceCode)
    {
        var hash = HashOf(deviceCode);
        return database.ReadAsync(db => db.DeviceRequests.SingleOrDefaultAsync(request => request.DeviceCodeHash == hash));
    }

    /// <summary>The approved code, or one of the errors of RFC 8628 section 3.5.</summary>
    public async Task<Result<AuthorizationCodePayload>> PollAsync(DeviceRequest request, CachedClient client)
    {
        if (request.ExpiresAt <= clock.GetUtcNow())
        {
            return Expired;
        }

        if (request.Allowed is not { } allowed)
        {
            return await RecordPollAsync(request) ? Pending : SlowDown;
        }

        if (!allowed)
        {
            return await DenialOfAsync(request, client);
        }

        var signIn = new BrowserSignIn(request.BrowserSessionId!.Value, request.SignInMark!);
        return new AuthorizationCodePayload(request.Id, signIn, request.Scopes, request.Audiences)
        {
            IsDeviceFlow = true,
            OrganizationId = request.Organization is { } approved ? Guid.Parse(approved) : null,
        };
    }

    private static byte[] HashOf(string deviceCode) => SHA256.HashData(Encoding.UTF8.GetBytes(deviceCode));

    /// <summary>RFC 8628 has one error for every denial. A device can explain more if it learns that a membership was missing.</summary>
    private async Task<Problem> DenialOfAsync(DeviceRequest request, CachedClient client) =>
        await database.FindSessionAsync(request.BrowserSessionId) is { } browser
        && await organizations.SelectAsync(client.Row, browser.UserId, request.Organization) is { Refusal: { } cause }
        && cause.LacksMembership()
            ? ConsentAnswer.Denied with { Detail = cause.DetailWithCode() }
            : ConsentAnswer.Denied;

    private async Task<string> FindFreeCodeAsync(Transaction tx)
    {
        var code = UserCodes.New();
        var hash = UserCodes.HashOf(code, masterKey);
        await tx.Db.LockAsync($"user-code:{Convert.ToHexString(hash)}");
        return await tx.Db.DeviceRequests.AnyAsync(request => request.UserCodeHash == hash) ? await FindFreeCodeAsync(tx) : code;
    }

    /// <summary>Records the time of a poll. Returns false, and writes nothing, if the last poll at any node was too recent.</summary>
    private async Task<bool> RecordPollAsync(DeviceRequest request)
    {
        var now = Dates.Storable(clock.GetUtcNow());
        var latest = now - Interval + Jitter;

        // A recorded poll that lies this far in the future means that the clock was set back since.
        var future = now + Interval;
        return !(request.PolledAt > latest && request.PolledAt < future) && 1 == await database.WriteAsync(tx => tx.Db.DeviceRequests
            .Where(row => row.Id == request.Id && (row.PolledAt == null || row.PolledAt <= latest || row.PolledAt >= future))
            .ExecuteUpdateAsync(set => set.SetProperty(row => row.PolledAt, now)));
    }
}
