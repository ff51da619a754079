using AuthServer.Access.Sessions;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials;

/// <summary>Sets up, replaces and removes a user's authenticator.</summary>
internal sealed class TotpEnrollment(
    AuthenticatorCodes codes, TimeProvider clock, AccountSelfService account, Reauthentication reauthentication, Lockout lockout,
    UserAdministration users, Branding branding)
{
    /// <summary>The new secret counts only once it is confirmed. Until then an earlier one goes on working.</summary>
    /// <param name="code">A current code, needed when this replaces an authenticator.</param>
    /// <param name="shownSecret">A secret that the caller was shown before. If it is still pending, it is returned again.</param>
    public async Task<Result<TotpOffer>> BeginAsync(Actor actor, string? password, string? code, string? shownSecret = null) =>
        await (await reauthentication.ProveAsync(actor, password, code)).ThenAsync(async user =>
            FindOffer(user, shownSecret) ?? await OfferAsync(user));

    /// <summary>For a caller that has just reauthenticated the user as <see cref="BeginAsync"/> would.</summary>
    public async Task<Result<TotpOffer>> OfferAsync(User seen)
    {
        var (sealedSecret, secret) = codes.NewSecret(seen.Id, clock.GetUtcNow());
        var problem = await account.ChangeAsync(seen, (_, user) =>
        {
            user.PendingTotpSecret = sealedSecret;
            var isAsSeen = user.TwoFactorEnabled == seen.TwoFactorEnabled && user.HasPasskey == seen.HasPasskey;
            return Task.FromResult(isAsSeen ? null : Problem.Conflict("A second factor was just set up."));
        });
        return problem is null ? TotpOffer.Of(secret, branding.Name, seen.UserName!) : problem;
    }

    /// <summary>The same offer again, for a browser that has kept its secret. Null once it has expired or been replaced.</summary>
    public TotpOffer? FindOffer(User user, string? secret) =>
        secret is not null && codes.IsPending(user, secret, clock.GetUtcNow()) ? TotpOffer.Of(secret, branding.Name, user.UserName!) : null;

    /// <summary>Gives the recovery codes, which are shown this once.</summary>
    public async Task<Result<string[]>> ConfirmAsync(Actor actor, string? code)
    {
        var found = await account.FindAsync(actor);
        if ((found.Problem ?? actor.CannotChangeCredentials()) is { } refused)
        {
            return refused;
        }

        var seen = found.Value;
        if (seen.PendingTotpSecret is null)
        {
            return Problem.Conflict("There is no new authenticator to confirm. Start setting one up first.");
        }

        // Count failures against the pending secret. This step needs only a token, and a thief of that token must not be able to lock the
        // user out.
        var key = LockoutKey.For($"totp-offer:{Convert.ToBase64String(seen.PendingTotpSecret)}");
        string[]? recoveryCodes = null;
        var wrong = await codes.GuessAsync(actor, key, AuditEvent.Of("user.confirmation", seen), async tx =>
        {
            recoveryCodes = await ActivateAsync(await tx.LockLogAsync(), actor, seen.Id, code ?? "");
            return recoveryCodes is not null;
        });
        if (wrong is null)
        {
            return recoveryCodes!;
        }

        if (await lockout.CheckAsync(key) is not null)
        {
            await VoidOfferAsync(seen);
        }

        return wrong.For("code");
    }

    /// <summary>Gives new recovery codes, which are shown this once. The old ones stop working.</summary>
    public async Task<Result<string[]>> RenewRecoveryCodesAsync(Actor actor, string? password, string? code)
    {
        var proved = await reauthentication.ProveAsync(actor, password, code);
        string[] renewed = [];
        var problem = proved.Problem ?? await account.ChangeAsync(proved.Value, async (tx, user) =>
        {
            if (!user.TwoFactorEnabled)
            {
                return Problem.Conflict("Recovery codes come with an authenticator app. Set one up first.");
            }

            renewed = await codes.ReplaceRecoveryCodesAsync(tx, user.Id);
            tx.Audit(actor, AuditEvent.Of("user.recovery_codes_renewed", user));
            return null;
        });
        return problem is null ? renewed : problem;
    }

    public async Task<Problem?> RemoveAsync(Actor actor, string? password, string? code)
    {
        var proved = await reauthentication.ProveAsync(actor, password, code);

        // It may have been removed in another tab. Then there is nothing to record, and no session to end.
        return proved.Problem ?? await account.ChangeAsync(proved.Value, async (tx, user) =>
            user is { TwoFactorEnabled: false, PendingTotpSecret: null } ? null : await ClearAsync(tx, actor, user));
    }

    /// <summary>Lets an administrator remove the authenticator of a lost device.</summary>
    public async Task<Problem?> ResetAsync(Actor actor, Guid userId) =>
        UserAdministration.NotOwn(actor, userId, "second factor")
        ?? (await users.ControlAsync(actor, userId, (tx, user) => ClearAsync(tx, actor, user))).Problem;

    /// <summary>Also ends the sessions that the old factor opened, apart from the actor's own.</summary>
    public static async Task<Problem?> ClearAsync(LockedTransaction tx, Actor actor, User user)
    {
        user.TotpSecret = null;
        user.PendingTotpSecret = null;
        user.TotpStep = 0;
        user.TwoFactorEnabled = false;
        await tx.Db.RecoveryCodes.Where(code => code.UserId == user.Id).ExecuteDeleteAsync();
        await Lockout.ClearAsync(tx, LockoutKey.ForSecondFactor(user.Id).Subject);
        tx.Audit(actor, AuditEvent.Of("user.mfa_removed", user));
        await UserEditor.SignOutEverywhereAsync(tx, user, EndReason.SecondFactorChanged, actor.SessionId);
        return null;
    }

    /// <summary>Activates the pending secret and returns the recovery codes, or returns null for a wrong code.</summary>
    private async Task<string[]?> ActivateAsync(LockedTransaction tx, Actor actor, Guid userId, string code)
    {
        if (await UserEditor.LoadAsync(tx, userId) is not { } user || codes.PendingStepOf(user, code, tx.Now) is not { } step)
        {
            return null;
        }

        var replaces = user.TwoFactorEnabled;
        user.TotpSecret = user.PendingTotpSecret;
        user.PendingTotpSecret = null;
        user.TotpStep = step;
        user.TwoFactorEnabled = true;
        user.ConcurrencyStamp = RowVersion.New();
        var recoveryCodes = await codes.ReplaceRecoveryCodesAsync(tx, user.Id);
        tx.Audit(actor, AuditEvent.Of("user.mfa_enrolled", user));
        tx.Raised.Add(new SecurityNotice(NoticeKind.SecondFactor, user, actor));
        if (replaces)
        {
            await UserEditor.SignOutEverywhereAsync(tx, user, EndReason.SecondFactorChanged, actor.SessionId);
        }

        return recoveryCodes;
    }

    private Task<Problem?> VoidOfferAsync(User seen) => account.ChangeAsync(seen, (_, user) =>
    {
        if (user.PendingTotpSecret.SequenceEqual(seen.PendingTotpSecret))
        {
            user.PendingTotpSecret = null;
        }

        return Task.FromResult<Problem?>(null);
    });
}
