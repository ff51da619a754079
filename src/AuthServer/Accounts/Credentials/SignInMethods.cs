using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Accounts.External;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials;

/// <summary>Counts what a user can begin a sign-in with, so that nobody removes the last of it.</summary>
internal sealed class SignInMethods(RelyingParty relyingParty)
{
    private static readonly Problem Last = Problem.Conflict("This is your last way to sign in. Add another one first.");

    /// <summary>One of this server's, or the directory's.</summary>
    public static bool HasPassword(User user) => user.PasswordHash is not null || user.InDirectory;

    /// <summary>Sent codes do not count: they depend on a sender, and on a client that offers them.</summary>
    public async Task<int> CountAsync(AuthDbContext db, User user)
    {
        var passwords = HasPassword(user) ? 1 : 0;
        var passkeys = relyingParty.IsOn ? await db.Passkeys.CountAsync(passkey => passkey.UserId == user.Id && passkey.VerifiesUser) : 0;
        var providers = await db.EnabledProvidersOf(user.Id).CountAsync();
        return passwords + passkeys + providers;
    }

    /// <summary>Goes after a removal that has reached the database, in a transaction that a problem rolls back.</summary>
    public async Task<Problem?> CheckAnyLeftAsync(LockedTransaction tx, User user) => await CountAsync(tx.Db, user) == 0 ? Last : null;
}
