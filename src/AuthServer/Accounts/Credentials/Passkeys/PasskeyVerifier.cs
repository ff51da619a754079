using AuthServer.Accounts.Users;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials.Passkeys;

/// <summary>Asks for a passkey, and tests the answer.</summary>
internal sealed class PasskeyVerifier(Database database, RelyingParty relyingParty, PasskeyChallenges challenges)
{
    public static readonly Problem Wrong =
        new(400, "invalid_credentials", "This passkey was not accepted. It may have been removed, or the request has expired.");

    private static readonly Problem NotVerified =
        new(400, "invalid_credentials", "This passkey asked for no PIN or fingerprint, so it serves only after your password.");

    /// <param name="known">The user who has given a first factor. Null where the passkey is to say who it is.</param>
    public async Task<Result<PasskeyRequestOptions>> OptionsAsync(User? known)
    {
        if (relyingParty.Unavailable is { } off)
        {
            return off;
        }

        var held = known is null ? [] : await database.ReadAsync(db => db.ListPasskeysAsync(known.Id));

        // Never send "discouraged". Chromium registers a security key with credProtect level 3, which hides the key unless the user is
        // verified.
        return new PasskeyRequestOptions(
            relyingParty.Id, challenges.Issue(owner: null), PasskeyChallenges.LifetimeMilliseconds, [.. held.Select(PasskeyDescriptor.Of)],
            UserVerification: known is null ? "required" : "preferred");
    }

    /// <param name="known">The user who has given a first factor. Without one, the authenticator must have verified its user.</param>
    public async Task<VerificationResult> TestAsync(string? credential, string? clientId, User? known = null)
    {
        if (PasskeyResponse.Parse(credential) is not { } answer || challenges.Open(answer.Challenge, owner: null) is not { } challenge)
        {
            return new(known, false);
        }

        var id = Passkey.IdOf(answer.CredentialId);
        var passkey = await database.ReadAsync(db => db.Passkeys.SingleOrDefaultAsync(row => row.Id == id));
        if (passkey is null || (known ?? await database.FindUserAsync(passkey.UserId)) is not { } user)
        {
            return new(known, false);
        }

        // WebAuthn section 7.2, step 6: where the user was not identified before, the answer must have a user handle.
        var isTheirs = passkey.UserId == user.Id && (known is not null || answer.UserHandle.Length > 0);
        if (!isTheirs || !relyingParty.Allows(answer.Origin, clientId)
            || WebAuthn.VerifyUse(answer, relyingParty.Id, passkey) is not { } use
            || !await database.WriteAsync(tx => SpendAsync(tx, challenge, id, use, isAfterFirstFactor: known is not null)))
        {
            return new(user, false);
        }

        var standsAlone = passkey.VerifiesUser && use.IsUserVerified;
        return new(user, true) { Refusal = known is null && !standsAlone ? NotVerified : null };
    }

    /// <summary>The counter is tested again as it is written, because a clone may answer at the same moment.</summary>
    private static async Task<bool> SpendAsync(
        Transaction tx, PasskeyChallenge challenge, Guid id, PasskeyAssertion use, bool isAfterFirstFactor)
    {
        var now = tx.Now;
        var (count, isVerified) = use;
        return await tx.SpendAsync(challenge.Nonce, challenge.ExpiresAt)
            && await tx.Db.Passkeys.Where(row => row.Id == id && (row.SignCount < count || row.SignCount == 0))
                .ExecuteUpdateAsync(set =>
                {
                    set.SetProperty(row => row.SignCount, count).SetProperty(row => row.LastUsedAt, now);

                    // WebAuthn section 7.2, on uvInitialized: whoever finds a key without a PIN can give it one.
                    if (isVerified && isAfterFirstFactor)
                    {
                        set.SetProperty(row => row.VerifiesUser, true);
                    }
                }) == 1;
    }
}
