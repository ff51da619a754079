using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Provisioning;

/// <summary>A company gives a leaver's address to someone new. The account goes with the address, and the leaver must stay out.</summary>
internal static class AccountHandover
{
    /// <summary>Removes every way to sign in but the address, and the consents. The next sign-in counts as the first.</summary>
    public static async Task<Problem?> ClearAsync(LockedTransaction tx, Actor actor, User user)
    {
        var problem = await ProviderLinks.RemoveAllAsync(tx, actor, user)
            ?? await UserEditor.UpdateAsync(tx, actor, user, new() { Phone = null })
            ?? await PasskeyManagement.RemoveAsync(tx, actor, user, id: null)
            ?? (user.TwoFactorEnabled ? await TotpEnrollment.ClearAsync(tx, actor, user) : null);
        if (problem is not null)
        {
            return problem;
        }

        if (user.PasswordHash is not null)
        {
            (user.PasswordHash, user.PasswordExpiresAt) = (null, null);
            tx.Audit(actor, AuditEvent.Of("user.password_changed", user, "removed"));
        }

        (user.LastSignInAt, user.LastSignInAddress) = (null, null);
        await tx.Db.Consents.Where(consent => consent.UserId == user.Id).ExecuteDeleteAsync();
        await UserEditor.SignOutEverywhereAsync(tx, user, EndReason.AccountDisabled);
        await tx.Db.SaveChangesAsync();
        return null;
    }
}
