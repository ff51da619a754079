using System.Security.Cryptography;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;

namespace AuthServer.Flows.SignIn;

/// <summary>
/// A device on which a user has completed a sign-in carries a sealed token that says so. The token grants no access. It gives
/// the device its own count of failures, and in the captcha mode <c>NewDevices</c> the device needs no captcha.
/// </summary>
internal sealed class KnownDevices(Database database, MasterKey masterKey, PasswordVerifier passwords, Lockout lockout, TimeProvider clock)
{
    public const string Purpose = "device-token";

    public static readonly TimeSpan Lifetime = TimeSpan.FromDays(90);

    private const string Prefix = "asdt_";
    private const int MaxTokenLength = 512;

    public static LockoutKey LockoutKeyOf(Guid deviceId) => LockoutKey.ForDevice(deviceId, Lifetime);

    public string Issue(User user, Session session)
    {
        var id = new Guid(RandomNumberGenerator.GetBytes(16));
        return Prefix
            + masterKey.SealValue(Purpose, new Device(id, user.Id, user.SecurityStamp!, session.Id, clock.GetUtcNow() + Lifetime));
    }

    /// <summary>Whose token this is. Null when it is not ours, or has expired.</summary>
    public Guid? UserOf(string token) => Open(token)?.UserId;

    /// <summary>The id of the device, if one of its tokens is good for the account that this name signs in to.</summary>
    /// <param name="typedName">Null before a name is known. The first token's own account is then taken.</param>
    public async Task<Guid?> RecognizeAsync(IEnumerable<string> tokens, string? typedName)
    {
        // Nobody is looked up for a caller without a real token.
        var devices = tokens.Select(Open).OfType<Device>().ToList();
        if (devices.Count == 0)
        {
            return null;
        }

        var user = typedName is null ? await database.FindUserAsync(devices[0].UserId) : await passwords.FindAccountAsync(typedName);
        var device = devices.Find(device => user is not null && device.IsKnownTo(user));
        return device is not null && await lockout.CheckAsync(LockoutKeyOf(device.Id)) is null ? device.Id : null;
    }

    private Device? Open(string token) =>
        token.Length <= MaxTokenLength && token.StartsWith(Prefix, StringComparison.Ordinal)
        && masterKey.OpenValue<Device>(Purpose, token[Prefix.Length..], (old, replacedAt) => old.ExpiresAt <= replacedAt + Lifetime)
            is { } device
        && device.ExpiresAt > clock.GetUtcNow()
            ? device
            : null;

    private sealed record Device(Guid Id, Guid UserId, string Stamp, Guid SessionId, DateTimeOffset ExpiresAt)
    {
        public bool IsKnownTo(User user) => user.Id == UserId && (user.SecurityStamp == Stamp || user.SparedSessionId == SessionId);
    }
}
