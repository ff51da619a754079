using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;
using OtpNet;

namespace AuthServer.Accounts.Credentials;

/// <summary>TOTP (RFC 6238) and recovery codes. Each code works once.</summary>
internal sealed class AuthenticatorCodes(Database database, MasterKey masterKey, Lockout lockout)
{
    public const string SecretPurpose = "totp-secret";
    public const string RecoveryPurpose = "recovery-code";

    public static readonly Problem WrongCode = new(400, "invalid_credentials", "The code is wrong, or has been used.");

    private const int RecoveryCodeCount = 10;
    private const string RecoveryAlphabet = "abcdefghjkmnpqrstuvwxyz23456789";
    private static readonly TimeSpan ConfirmWithin = TimeSpan.FromMinutes(30);

    /// <summary>Normalizes a typed code: letter case, spaces, dashes and full-width forms do not count.</summary>
    public static string Tidy(string code) => string.Concat(Names.Normalize(code).Where(char.IsLetterOrDigit));

    public (byte[] Sealed, string Base32) NewSecret(Guid userId, DateTimeOffset now)
    {
        var secret = RandomNumberGenerator.GetBytes(20);
        return (
            masterKey.Seal(SecretPurpose, JsonSerializer.SerializeToUtf8Bytes(new SealedSecret(userId, secret, now))),
            Base32Encoding.ToString(secret));
    }

    public async Task<string[]> ReplaceRecoveryCodesAsync(Transaction tx, Guid userId)
    {
        await tx.Db.RecoveryCodes.Where(code => code.UserId == userId).ExecuteDeleteAsync();
        string[] codes = [.. Enumerable.Range(0, RecoveryCodeCount).Select(_ =>
            string.Join('-', RandomNumberGenerator.GetString(RecoveryAlphabet, 24).Chunk(6).Select(group => new string(group))))];
        tx.Db.RecoveryCodes.AddRange(codes.Select(code => new RecoveryCode { UserId = userId, Hash = HashOf(code) }));
        return codes;
    }

    public Task<int> CountRecoveryCodesAsync(Guid userId) =>
        database.ReadAsync(db => db.RecoveryCodes.CountAsync(code => code.UserId == userId));

    public Task<bool> IsAnyUnspentAsync(Guid userId, string[] recoveryCodes) => database.ReadAsync(async db =>
    {
        var stored = await db.RecoveryCodes.Where(code => code.UserId == userId).Select(code => code.Hash).ToListAsync();
        return recoveryCodes.Select(HashOf).Any(hash => stored.Exists(held => held.SequenceEqual(hash)));
    });

    /// <summary>Spends a TOTP code or a recovery code of the user. Wrong ones count towards the user's lockout and are audited.</summary>
    public Task<Problem?> SpendAsync(Actor actor, User user, string code, AuditEvent attempt) =>
        GuessAsync(actor, LockoutKey.ForSecondFactor(user.Id), attempt, async tx =>
        {
            if (StepOf(Open(user, user.TotpSecret), code, tx.Now) is { } step)
            {
                return await tx.Db.Users.Where(row => row.Id == user.Id && row.TotpStep < step)
                        .ExecuteUpdateAsync(set => set.SetProperty(row => row.TotpStep, step)) == 1;
            }

            var hash = HashOf(code);
            if (await tx.Db.RecoveryCodes.Where(row => row.UserId == user.Id && row.Hash == hash).ExecuteDeleteAsync() == 0)
            {
                return false;
            }

            tx.Audit(actor, AuditEvent.Of("user.recovery_code_used", user));
            return true;
        });

    /// <summary>Runs a test of a code under the lockout.</summary>
    public async Task<Problem?> GuessAsync(Actor actor, LockoutKey key, AuditEvent attempt, Func<Transaction, Task<bool>> isRight)
    {
        var admitted = await lockout.AdmitAsync(key);
        await using var guess = admitted.Problem is null ? admitted.Value : null;
        return await database.WriteAsync(async tx =>
        {
            if (guess is not null && await isRight(tx))
            {
                return null;
            }

            var problem = admitted.Problem ?? WrongCode;
            tx.Audit(actor, attempt with { Reason = problem.Code, Detail = "second factor" });
            if (guess is not null)
            {
                await guess.MarkWrongAsync(tx);
            }

            return problem;
        });
    }

    /// <summary>
    /// The time step that a code matches for the unconfirmed secret. Null if it matches none, or if that secret has expired.
    /// </summary>
    public long? PendingStepOf(User user, string code, DateTimeOffset now) => StepOf(OpenPending(user, now), code, now);

    /// <summary>Whether a secret that was offered earlier is still the one that awaits confirmation.</summary>
    public bool IsPending(User user, string base32, DateTimeOffset now) =>
        OpenPending(user, now) is { } pending && Base32Encoding.ToString(pending.Key) == base32;

    // Accepts one time step before and after the current one, to allow for slow typing and clock drift.
    private static long? StepOf(SealedSecret? secret, string code, DateTimeOffset now) =>
        secret is not null
        && new Totp(secret.Key).VerifyTotp(now.UtcDateTime, Tidy(code), out var step, VerificationWindow.RfcSpecifiedNetworkDelay)
            ? step
            : null;

    private SealedSecret? OpenPending(User user, DateTimeOffset now) =>
        Open(user, user.PendingTotpSecret) is { } pending && pending.MadeAt + ConfirmWithin > now ? pending : null;

    // The user's id is sealed together with the secret, so a secret that is copied to another user's row does not open.
    private SealedSecret? Open(User user, byte[]? stored) =>
        stored is not null && masterKey.Open(SecretPurpose, stored) is { } json
        && JsonSerializer.Deserialize<SealedSecret>(json) is { } secret && secret.UserId == user.Id
            ? secret
            : null;

    private byte[] HashOf(string recoveryCode) =>
        HMACSHA256.HashData(masterKey.DerivePermanent(RecoveryPurpose), Encoding.UTF8.GetBytes(Tidy(recoveryCode)));

    private sealed record SealedSecret(Guid UserId, byte[] Key, DateTimeOffset MadeAt);
}
