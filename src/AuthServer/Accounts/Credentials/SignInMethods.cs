using AuthServer.Accounts.Connectors;
using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Accounts.Users;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials;

/// <summary>Counts a user's sign-in methods, so that nobody removes the last one.</summary>
internal sealed class SignInMethods(RelyingParty relyingParty)
{
    private static readonly Problem Last = Problem.Conflict("This is your last way to sign in. Add another one first.");

    /// <summary>Whether the user has a password, either on this server or in the directory.</summary>
    public static bool HasPassword(User user) => user.PasswordHash is not null || user.HasExternalPassword();

    /// <summary>Sent codes do not count: they depend on a sender, and on a client that offers them.</summary>
    public async Task<int> CountAsync(AuthDbContext db, User user)
    {
        var passwords = HasPassword(user) ? 1 : 0;
        var passkeys = relyingParty.IsOn ? await db.Passkeys.CountAsync(passkey => passkey.UserId == user.Id && passkey.VerifiesUser) : 0;
        var providers = await db.EnabledProvidersOf(user.Id).CountAsync();
        return passwords + passkeys + providers;
    }

    /// <summary>
    /// Call this after the removal has been saved, in a transaction that rolls back on a problem. An organization's provider opens that
    /// organization alone and can be taken away by it, so it counts only for an account that the organization created.
    /// </summary>
    public async Task<Problem?> CheckAnyLeftAsync(LockedTransaction tx, User user)
    {
        var ofOthers = await tx.Db.EnabledProvidersOf(user.Id)
            .CountAsync(provider => provider.OrganizationId != null && provider.OrganizationId != user.CreatedByOrganizationId);
        return await CountAsync(tx.Db, user) == ofOthers ? Last : null;
    }
}
