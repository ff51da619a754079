using System.Buffers.Text;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials.Passkeys;

/// <summary>Registers a new passkey for a user. The caller must have authenticated that user.</summary>
internal sealed class PasskeyRegistration(
    Database database, RelyingParty relyingParty, PasskeyChallenges challenges, SignInMethods signInMethods, Branding branding)
{
    public const int MaxPerUser = 20;

    public static readonly Problem Stale = Invalid("This request for a passkey has expired or is used up. Start again.");

    private static readonly Problem TooMany = Problem.Conflict($"An account has at most {MaxPerUser} passkeys. Remove one first.");
    private static readonly Problem Malformed = Invalid("This is not a new passkey for this server, as credential.toJSON() gives it.");

    /// <summary>A blank name gives the default name.</summary>
    public static Result<string> ReadName(string? name) => name?.Trim() switch
    {
        null or "" => "Passkey",
        var text when Names.Fits(text, Passkey.MaxNameLength) => text,
        _ => Problem.Invalid("name", $"A name has at most {Passkey.MaxNameLength} printable characters."),
    };

    public Task<Result<PasskeyCreationOptions>> OptionsAsync(User user) => OptionsWithAsync(user, challenges.Issue(OwnerOf(user)));

    /// <summary>Returns the options again, as long as their challenge has not been spent.</summary>
    public async Task<Result<PasskeyCreationOptions>> ReopenAsync(User user, string challenge) =>
        challenges.Open(challenge, OwnerOf(user)) is { } open
        && !await database.ReadAsync(db => db.SpentNonces.AnyAsync(spent => spent.Id == open.Nonce))
            ? await OptionsWithAsync(user, challenge)
            : Stale;

    /// <summary>
    /// Spends a challenge without a response. A device keeps only one passkey for each user, so the next ceremony destroys the passkey of a
    /// response that is still in flight. After this call, that response has either been stored, so that later options exclude its passkey,
    /// or can never be stored.
    /// </summary>
    /// <returns>Null if the challenge was no longer valid.</returns>
    public async Task<PasskeyChallenge?> CancelAsync(User user, string challenge) =>
        challenges.Open(challenge, OwnerOf(user)) is { } open && await database.WriteAsync(tx => tx.SpendAsync(open.Nonce, open.ExpiresAt))
            ? open
            : null;

    /// <summary>Cancels the challenge and returns new options, without another reauthentication.</summary>
    public async Task<Result<PasskeyCreationOptions>> RenewAsync(User user, string challenge) =>
        await CancelAsync(user, challenge) is { } cancelled ? await OptionsWithAsync(user, challenges.Reissue(cancelled)) : Stale;

    /// <summary>Verifies the answer to <see cref="OptionsAsync"/> and stores it. After a problem, roll the transaction back.</summary>
    /// <param name="user">Tracked, and with the security stamp that the options were made for.</param>
    /// <param name="clientId">The application whose page made the passkey. Null for this server's pages.</param>
    public async Task<Result<Passkey>> AddAsync(
        LockedTransaction tx, Actor actor, User user, string? name, string? credential, string? clientId = null)
    {
        var named = ReadName(name);
        if ((actor.CannotChangeCredentials() ?? relyingParty.Unavailable ?? named.Problem) is { } refused)
        {
            return refused;
        }

        var verified = await VerifyAsync(tx, user, credential, clientId);
        if ((verified.Problem ?? await CheckRoomAsync(tx, user, verified.Value)) is { } problem)
        {
            return problem;
        }

        var passkey = verified.Value;
        passkey.Name = named.Value;
        passkey.CreatedAt = tx.Now;
        tx.Db.Passkeys.Add(passkey);

        // An authenticator app whose enrolment began with only one factor must not become a way around this passkey.
        user.PendingTotpSecret = MfaPolicy.HasSecondFactor(user) ? user.PendingTotpSecret : null;
        user.HasPasskey = true;
        tx.Audit(actor, AuditEvent.Of("user.passkey_added", user, passkey.Name));
        tx.Raised.Add(new SecurityNotice(NoticeKind.Passkey, user, actor, passkey.Name));
        return passkey;
    }

    // A reauthentication from before a new password, or from before the first second factor, no longer counts.
    private static string OwnerOf(User user) => $"{user.Id:N} {user.SecurityStamp} {MfaPolicy.HasSecondFactor(user)}";

    private static Problem Invalid(string reason) => Problem.Invalid("credential", reason);

    private async Task<Result<PasskeyCreationOptions>> OptionsWithAsync(User user, string challenge)
    {
        if (relyingParty.Unavailable is { } off)
        {
            return off;
        }

        var (held, ways) =
            await database.ReadAsync(async db => (await db.ListPasskeysAsync(user.Id), await signInMethods.CountAsync(db, user)));
        if (held.Count >= MaxPerUser)
        {
            return TooMany;
        }

        return new PasskeyCreationOptions(
            new(relyingParty.Id, branding.Name),
            new(Base64Url.EncodeToString(PasskeyUser.HandleOf(user.Id)), user.UserName!, user.DisplayName ?? user.UserName!),
            challenge,
            PasskeyAlgorithm.All,
            PasskeyChallenges.LifetimeMilliseconds,
            [.. held.Select(PasskeyDescriptor.Of)],
            new(UserVerification: ways == 0 ? "required" : "preferred"));
    }

    private async Task<Result<Passkey>> VerifyAsync(LockedTransaction tx, User user, string? credential, string? clientId)
    {
        if (PasskeyResponse.Parse(credential) is not { } answer)
        {
            return Malformed;
        }

        if (challenges.Open(answer.Challenge, OwnerOf(user)) is not { } challenge)
        {
            return Stale;
        }

        if (!relyingParty.Allows(answer.Origin, clientId))
        {
            return Invalid("The passkey was made on an origin that may not use this server's passkeys.");
        }

        var made = WebAuthn.VerifyCreation(answer, relyingParty.Id, user.Id);
        if (made is null || made.PublicKey.Length > Passkey.MaxPublicKeyBytes)
        {
            return Malformed;
        }

        return await tx.SpendAsync(challenge.Nonce, challenge.ExpiresAt) ? made : Stale;
    }

    private async Task<Problem?> CheckRoomAsync(LockedTransaction tx, User user, Passkey passkey)
    {
        if (await tx.Db.Passkeys.AnyAsync(row => row.Id == passkey.Id))
        {
            return Problem.Conflict("This passkey is registered already.");
        }

        if (!passkey.VerifiesUser && await signInMethods.CountAsync(tx.Db, user) == 0)
        {
            return Invalid("This passkey would be your only way to sign in, so it must ask for a PIN, a fingerprint or your face.");
        }

        return await tx.Db.Passkeys.CountAsync(row => row.UserId == user.Id) >= MaxPerUser ? TooMany : null;
    }
}
