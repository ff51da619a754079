using AuthServer.Accounts.Connectors.Ldap;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Passwords;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials;

/// <summary>Tests a user's password.</summary>
internal sealed class PasswordVerifier(
    Database database, PasswordHasher hasher, Lockout lockout, LdapConnector ldap, AuditEventThrottle events)
{
    /// <summary>An unknown name costs the same as a wrong password. The caller has passed the lockout.</summary>
    public async Task<VerificationResult> TestAsync(string typedName, string password)
    {
        var user = await database.FindUserAsync(typedName);
        if (user is not null && !user.HasExternalPassword())
        {
            // A local account takes precedence. The directory is not asked, and never sees that account's password.
            return new(user, await MatchesHashAsync(user, password));
        }

        return await TestInDirectoryAsync(typedName, password, user);
    }

    /// <summary>
    /// For a directory name such as <c>CORP\ann</c>, returns <c>ann</c>, with which it shares a lockout count. Otherwise returns null.
    /// </summary>
    public async Task<string?> DirectoryNameInAsync(string typedName) =>
        ldap.UserNameIn(typedName) is { } name && await database.FindUserAsync(typedName) is null ? name : null;

    /// <summary>The record that a password typed with this name would be tested for.</summary>
    public async Task<User?> FindAccountAsync(string typedName)
    {
        var user = await database.FindUserAsync(typedName);
        var inDomain = ldap.UserNameIn(typedName) is { } name ? await database.FindUserAsync(name) : null;
        return user ?? (inDomain?.HasExternalPassword() == true ? inDomain : null);
    }

    /// <summary>
    /// Tests the password for a known device of this account. It asks the directory by id. By name, the directory might find somebody else,
    /// whose password could then be guessed outside their own lockout.
    /// </summary>
    public async Task<VerificationResult> VerifyForKnownDeviceAsync(string typedName, string password)
    {
        var proof = await TestAccountAsync(await FindAccountAsync(typedName), password);
        if (proof is not { IsRight: true, Refusal: null, User: { } user })
        {
            return proof;
        }

        var current = await ldap.RecheckAsync(user);
        return current.Problem is { } refusal ? proof with { Refusal = refusal } : proof with { User = current.Value };
    }

    /// <param name="known">The record that the name is known to belong to, for the audit log.</param>
    public async Task<VerificationResult> TestInDirectoryAsync(string typedName, string password, User? known = null) =>
        await ldap.SignInAsync(typedName, password) ?? new(known, await MatchesHashAsync(null, password));

    /// <summary>Asks a signed-in user for the password again, before a change that could take the account over.</summary>
    public async Task<Problem?> ConfirmAsync(Actor actor, User user, string field, string? password)
    {
        if (string.IsNullOrEmpty(password))
        {
            return Problem.Invalid(field, "This change needs your current password.");
        }

        var admitted = await lockout.AdmitAsync(LockoutKey.ForConfirmation(user.Id));
        if (admitted.Problem is { } locked)
        {
            return await RefuseAsync(actor, user, locked);
        }

        await using var guess = admitted.Value;
        var proof = await TestAccountAsync(user, password);
        if (proof.IsRight)
        {
            await database.WriteAsync(guess.ResetCountAsync);
            return proof.Refusal is { } refusal ? await RefuseAsync(actor, user, refusal) : null;
        }

        var wrong = new Problem(400, "invalid_credentials", "The password is wrong.").For(field);
        await database.WriteAsync(tx =>
        {
            tx.Audit(actor, AuditEvent.Of("user.confirmation", user) with { Reason = wrong.Code });
            return guess.MarkWrongAsync(tx);
        });
        return wrong;
    }

    /// <summary>The lockout does not limit these refusals, so the audit log counts them as repeated events.</summary>
    private async Task<Problem> RefuseAsync(Actor actor, User user, Problem problem)
    {
        var refusal = AuditEvent.Of("user.confirmation", user) with { Reason = problem.Code };
        await database.WriteAsync(tx => events.AuditAsync(tx, actor.Source, refusal));
        return problem;
    }

    private async Task<VerificationResult> TestAccountAsync(User? user, string password) =>
        user?.HasExternalPassword() == true ? await ldap.ConfirmAsync(user, password) : new(user, await MatchesHashAsync(user, password));

    private async Task<bool> MatchesHashAsync(User? user, string password)
    {
        // This is not cancelled when the caller disconnects, because every attempt that the lockout admits must be tested and counted.
        var check = await hasher.VerifyAsync(password, user?.PasswordHash, CancellationToken.None);
        if (check == PasswordCheck.RightButOutdated && user is not null && !hasher.IsBusy)
        {
            var old = user.PasswordHash;
            var fresh = await hasher.HashAsync(password, CancellationToken.None);
            await database.WriteAsync(tx => tx.Db.Users.Where(row => row.Id == user.Id && row.PasswordHash == old)
                .ExecuteUpdateAsync(set => set.SetProperty(row => row.PasswordHash, fresh)));
        }

        return check != PasswordCheck.Wrong;
    }
}
