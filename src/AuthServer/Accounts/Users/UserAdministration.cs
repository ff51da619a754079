using AuthServer.Access.Sessions;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Claims;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;

namespace AuthServer.Accounts.Users;

/// <summary>What an administrator does to users, each with its permission check.</summary>
internal sealed class UserAdministration(Database database, UserQueries queries, NewPasswords passwords, SessionList sessions)
{
    public async Task<Result<UserView>> CreateAsync(Actor actor, NewUser request)
    {
        if (actor.Lacks(Permission.UsersWrite) is { } problem)
        {
            return problem;
        }

        var hash = await passwords.HashForNewUserAsync(request);
        return await hash.ThenAsync(passwordHash => database.WriteLockedOrRollBackAsync<UserView>(async tx =>
        {
            var created = await UserEditor.CreateAsync(tx, actor, request, passwordHash);
            var refused = created.Problem ?? await CheckGrantAsync(tx, actor, created.Value);
            return refused is null ? UserView.Of(created.Value) : refused;
        }));
    }

    public async Task<Result<UserView>> UpdateAsync(Actor actor, Guid id, UserChanges changes, IReadOnlyCollection<string>? versions = null)
    {
        // A password is reset through a confirmed contact, so those are credentials too.
        static object ContactsOf(User user) => (user.Email, user.EmailConfirmed, user.PhoneNumber, user.PhoneNumberConfirmed);

        var updated = await ControlAsync(actor, id, async (tx, user) =>
        {
            var contacts = ContactsOf(user);
            return RowVersion.Check(user.ConcurrencyStamp, versions)
                ?? await UserEditor.UpdateAsync(tx, actor, user, changes)
                ?? await CheckGrantAsync(tx, actor, user)
                ?? (contacts.Equals(ContactsOf(user)) ? null : NotOwn(actor, id, "e-mail address and phone number"));
        });
        return updated.Problem is { } problem ? problem : await queries.ViewAsync(updated.Value);
    }

    public async Task<Problem?> DeleteAsync(Actor actor, Guid id, IReadOnlyCollection<string>? versions = null) =>
        (await ControlAsync(actor, id, async (tx, user) =>
            RowVersion.Check(user.ConcurrencyStamp, versions) ?? await UserEditor.DeleteAsync(tx, actor, user))).Problem;

    /// <param name="temporary">Whether the user must choose another at the next sign-in.</param>
    public async Task<Problem?> SetPasswordAsync(Actor actor, Guid id, string? password, bool temporary = false)
    {
        var found = await FindAsync(actor, Permission.UsersWrite, id);
        var hash = await found.ThenAsync(user => passwords.HashAsync("password", password, user));
        return hash.Problem ?? NotOwn(actor, id, "password") ?? (await ControlAsync(actor, id, async (tx, user) =>
        {
            await UserEditor.SetPasswordAsync(tx, actor, user, hash.Value, temporary);
            await Lockout.ClearAsync(tx, LockoutKey.ForSecondFactor(id).Subject);
            return null;
        })).Problem;
    }

    /// <summary>
    /// Clears every count of failures. Repeating that would allow endless guessing, so it needs the same rights as taking the account over.
    /// </summary>
    public async Task<Problem?> UnlockAsync(Actor actor, Guid id) => (await ControlAsync(actor, id, async (tx, user) =>
    {
        await Lockout.ClearAsync(tx, LockoutKey.SubjectsOf(user));
        tx.Audit(actor, AuditEvent.Of("user.unlocked", user));
        return null;
    })).Problem;

    public async Task<Result<Page<SessionView>>> ListSessionsAsync(Actor actor, Guid id, PageRequest page) =>
        await (await FindAsync(actor, Permission.UsersRead, id)).ThenAsync(_ => sessions.ListAsync(actor, id, page));

    public async Task<Problem?> EndSessionAsync(Actor actor, Guid id, Guid sessionId) =>
        await CannotEndSessionAsync(actor, id) ?? await sessions.EndAsync(actor, id, sessionId);

    /// <summary>Ending one session takes over nothing, so the user's attributes and organizations do not count.</summary>
    public async Task<Problem?> CannotEndSessionAsync(Actor actor, Guid id)
    {
        var found = await FindAsync(actor, Permission.UsersWrite, id);
        return found.Problem ?? actor.CannotControl(found.Value);
    }

    /// <summary>Why <see cref="ControlAsync"/> would refuse, for a page that offers only what will work.</summary>
    public async Task<Problem?> CannotChangeAsync(Actor actor, Guid id)
    {
        var found = await FindAsync(actor, Permission.UsersWrite, id);
        return found.Problem ?? await database.ReadAsync(db => CheckControlAsync(db, actor, found.Value));
    }

    public async Task<Problem?> EndAllSessionsAsync(Actor actor, Guid id) => (await ControlAsync(actor, id, async (tx, user) =>
    {
        await UserEditor.SignOutEverywhereAsync(tx, user, EndReason.Revoked);
        tx.Audit(actor, AuditEvent.Of("session.ended", user, "All sessions."));
        return null;
    })).Problem;

    /// <summary>
    /// Administrators change their own credentials under /me, which asks for the current ones. A stolen token must not get around that.
    /// </summary>
    public static Problem? NotOwn(Actor actor, Guid id, string what) =>
        actor.UserId == id ? Problem.Conflict($"Change your own {what} under /account or /api/v1/me.") : null;

    /// <summary>Changes a user, if the actor may write users and holds all of this user's rights except delegable roles.</summary>
    public async Task<Result<User>> ControlAsync(Actor actor, Guid id, Func<LockedTransaction, User, Task<Problem?>> change) =>
        actor.Lacks(Permission.UsersWrite) ?? await database.WriteLockedOrRollBackAsync<User>(async tx =>
        {
            if (await UserEditor.LoadAsync(tx, id) is not { } user)
            {
                return UserEditor.NotFound;
            }

            var problem = await CheckControlAsync(tx.Db, actor, user) ?? await change(tx, user);
            return problem is null ? user : problem;
        });

    private static async Task<Problem?> CheckControlAsync(AuthDbContext db, Actor actor, User user) =>
        actor.CannotControl(user)
        ?? await AttributeRights.CheckAsync(db, actor, user)
        ?? await OrganizationManagers.CheckAsync(db, actor, user);

    private static async Task<Problem?> CheckGrantAsync(LockedTransaction tx, Actor actor, User user) =>
        actor.CannotGrantTo(user) ?? await AttributeRights.CheckAsync(tx.Db, actor, user);

    private async Task<Result<User>> FindAsync(Actor actor, string permission, Guid id) =>
        actor.Lacks(permission) is { } problem ? problem : await database.FindUserAsync(id) is { } user ? user : UserEditor.NotFound;
}
