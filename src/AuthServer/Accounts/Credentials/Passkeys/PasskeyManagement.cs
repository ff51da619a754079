using AuthServer.Access.Sessions;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials.Passkeys;

/// <param name="VerifiesUser">Whether it asks for a PIN or a fingerprint. If not, it serves only as a second factor.</param>
internal sealed record PasskeyView(Guid Id, string Name, bool VerifiesUser, DateTimeOffset CreatedAt, DateTimeOffset? LastUsedAt)
{
    public static PasskeyView Of(Passkey passkey) =>
        new(passkey.Id, passkey.Name, passkey.VerifiesUser, passkey.CreatedAt, passkey.LastUsedAt);
}

/// <summary>What users do to their own passkeys, and administrators to those of others.</summary>
internal sealed class PasskeyManagement(
    Database database, AccountSelfService account, Reauthentication reauthentication, PasskeyRegistration registration,
    RelyingParty relyingParty,
    SignInMethods signInMethods, UserQueries queries, UserAdministration users)
{
    public static readonly Problem NotFound = Problem.NotFound("There is no such passkey.");

    /// <summary>All of them, the oldest first.</summary>
    public async Task<Result<Page<PasskeyView>>> ListAsync(Actor actor, Guid userId)
    {
        if ((await queries.GetAsync(actor, userId)).Problem is { } problem)
        {
            return problem;
        }

        var passkeys = await database.ReadAsync(db => db.ListPasskeysAsync(userId));
        return new Page<PasskeyView>([.. passkeys.Select(PasskeyView.Of)], null);
    }

    /// <summary>Reauthenticates the user. The challenge in the options proves that to <see cref="AddAsync"/>.</summary>
    public async Task<Result<PasskeyCreationOptions>> BeginAsync(Actor actor, string? password, string? code) =>
        relyingParty.Unavailable ?? await (await reauthentication.ProveAsync(actor, password, code)).ThenAsync(registration.OptionsAsync);

    public async Task<Result<PasskeyView>> AddAsync(Actor actor, string? name, string? credential)
    {
        var clientId = (await database.FindSessionAsync(actor.SessionId))?.ClientId;
        return await database.WriteLockedOrRollBackAsync<PasskeyView>(async tx =>
            actor.UserId is { } id && await UserEditor.LoadAsync(tx, id) is { } user
                ? (await registration.AddAsync(tx, actor, user, name, credential, clientId)).Map(PasskeyView.Of)
                : UserEditor.NotFound);
    }

    public async Task<Result<PasskeyView>> RenameAsync(Actor actor, Guid id, string? name)
    {
        var found = await account.FindAsync(actor);
        var named = PasskeyRegistration.ReadName(name);
        var problem = actor.CannotChangeCredentials() ?? found.Problem ?? named.Problem;
        return problem ?? await database.WriteLockedOrRollBackAsync<PasskeyView>(async tx =>
        {
            var user = found.Value;
            if (await tx.Db.Passkeys.AsTracking().SingleOrDefaultAsync(row => row.Id == id && row.UserId == user.Id) is not { } passkey)
            {
                return NotFound;
            }

            if (passkey.Name != named.Value)
            {
                tx.Audit(actor, AuditEvent.Of("user.passkey_renamed", user, $"{passkey.Name} to {named.Value}"));
                passkey.Name = named.Value;
            }

            return PasskeyView.Of(passkey);
        });
    }

    public async Task<Problem?> RemoveOwnAsync(Actor actor, Guid id, string? password, string? code)
    {
        var proved = await reauthentication.ProveAsync(actor, password, code);
        return proved.Problem ?? await account.ChangeAsync(proved.Value, async (tx, user) =>
            await RemoveAsync(tx, actor, user, id) ?? await signInMethods.CheckAnyLeftAsync(tx, user));
    }

    /// <summary>
    /// Lets an administrator remove the passkey of a lost device. This may be the user's last sign-in method, since a thief may have it.
    /// </summary>
    /// <param name="id">Null for all of the user's.</param>
    public async Task<Problem?> RevokeAsync(Actor actor, Guid userId, Guid? id) =>
        UserAdministration.NotOwn(actor, userId, "passkeys")
        ?? (await users.ControlAsync(actor, userId, (tx, user) => RemoveAsync(tx, actor, user, id))).Problem;

    /// <summary>Also ends the sessions that the passkey may have opened, apart from the actor's own.</summary>
    public static async Task<Problem?> RemoveAsync(LockedTransaction tx, Actor actor, User user, Guid? id)
    {
        var held = await tx.Db.ListPasskeysAsync(user.Id);
        var removed = held.FindAll(passkey => id is null || passkey.Id == id);
        if (removed.Count == 0)
        {
            return id is null ? null : NotFound;
        }

        foreach (var passkey in removed)
        {
            await tx.Db.Passkeys.Where(row => row.Id == passkey.Id).ExecuteDeleteAsync();
            tx.Audit(actor, AuditEvent.Of("user.passkey_removed", user, passkey.Name));
        }

        user.HasPasskey = held.Count > removed.Count;
        await UserEditor.SignOutEverywhereAsync(tx, user, EndReason.SecondFactorChanged, actor.SessionId);
        return null;
    }
}
