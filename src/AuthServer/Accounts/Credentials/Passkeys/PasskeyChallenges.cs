using System.Security.Cryptography;
using AuthServer.Storage;

namespace AuthServer.Accounts.Credentials.Passkeys;

/// <param name="Owner">For a registration, the user and their state when they reauthenticated. Null for a sign-in.</param>
internal sealed record PasskeyChallenge(Guid Nonce, DateTimeOffset ExpiresAt, string? Owner);

/// <summary>
/// Issues sealed challenges, so asking for one stores nothing and any node can check it. Only a valid response spends a challenge.
/// </summary>
internal sealed class PasskeyChallenges(MasterKey masterKey, TimeProvider clock)
{
    public const int LifetimeMilliseconds = 5 * 60 * 1000;

    private const string Purpose = "passkey-challenge";

    /// <returns>In base64url, as WebAuthn's JSON has it.</returns>
    public string Issue(string? owner) => Seal(owner, clock.GetUtcNow().AddMilliseconds(LifetimeMilliseconds));

    /// <summary>Replaces a spent challenge. The new one expires at the same time, because it rests on the same reauthentication.</summary>
    public string Reissue(PasskeyChallenge spent) => Seal(spent.Owner, spent.ExpiresAt);

    public PasskeyChallenge? Open(string text, string? owner) =>
        masterKey.OpenValue<PasskeyChallenge>(Purpose, text) is { } challenge
        && challenge.Owner == owner && challenge.ExpiresAt > clock.GetUtcNow()
            ? challenge
            : null;

    private string Seal(string? owner, DateTimeOffset expiresAt) =>
        masterKey.SealValue(Purpose, new PasskeyChallenge(new Guid(RandomNumberGenerator.GetBytes(16)), expiresAt, owner));
}
