using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Users;

/// <summary>Reads users.</summary>
internal sealed class UserQueries(Database database, Lockout lockout, TimeProvider clock)
{
    /// <summary>In the order of their names. A search matches the start of the user name or of the e-mail address.</summary>
    public async Task<Result<Page<UserView>>> ListAsync(Actor actor, PageRequest page, UserFilter? filter = null)
    {
        if ((actor.Lacks(Permission.UsersRead) ?? page.Check()) is { } problem)
        {
            return problem;
        }

        return await database.ReadAsync(async db =>
        {
            var among = filter is null ? null : await filter.NarrowAsync(db, clock.GetUtcNow());
            var names = await page.TakeAsync(Matching(db, among, Names.Normalize(page.Search ?? ""), page.After()), name => name.Name);
            var ids = names.Items.Select(name => name.UserId).ToList();
            var users = await db.Users.Include(user => user.Roles).Where(user => ids.Contains(user.Id)).ToListAsync();
            var locks = await lockout.LockedUntilAsync(db, users);
            return new Page<UserView>(
                [.. ids.Join(users, id => id, user => user.Id, (id, user) => UserView.Of(user, locks[id]))],
                names.NextCursor);
        });
    }

    public async Task<Result<UserView>> GetAsync(Actor actor, Guid id) =>
        (actor.UserId == id ? null : actor.Lacks(Permission.UsersRead)) is { } problem ? problem
        : await database.FindUserAsync(id) is { } user ? (await ViewAsync(user)).Within(actor.Confinement)
        : UserEditor.NotFound;

    public async Task<UserView> ViewAsync(User user) =>
        UserView.Of(user, (await database.ReadAsync(db => lockout.LockedUntilAsync(db, [user])))[user.Id]);

    /// <summary>One name for each matching user, found by an index scan from a lower bound.</summary>
    /// <param name="among">Null for all users.</param>
    private static IQueryable<SignInName> Matching(AuthDbContext db, IQueryable<User>? among, string prefix, string? after)
    {
        if (prefix.Length == 0)
        {
            return (among ?? db.Users).Where(user => user.NormalizedUserName!.CompareTo(after ?? "") > 0)
                .OrderBy(user => user.NormalizedUserName)
                .Select(user => new SignInName { Name = user.NormalizedUserName!, UserId = user.Id });
        }

        var end = Names.EndOfPrefix(prefix);
        var names = after is not null && after.StartsWith(prefix, StringComparison.Ordinal)
            ? db.SignInNames.Where(name => name.Name.CompareTo(after) > 0)
            : db.SignInNames.Where(name => name.Name.CompareTo(prefix) >= 0);
        names = among is null ? names : names.Where(name => among.Any(user => user.Id == name.UserId));

        // A user whose name and address both match is listed under the name.
        return names
            .Where(name => name.Name.CompareTo(end) < 0 && !db.Users.Any(user =>
                user.Id == name.UserId && user.NormalizedUserName != name.Name && user.NormalizedUserName!.StartsWith(prefix)))
            .OrderBy(name => name.Name);
    }
}
