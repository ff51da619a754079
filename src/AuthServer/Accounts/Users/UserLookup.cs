using System.Linq.Expressions;
using AuthServer.Storage;

namespace AuthServer.Accounts.Users;

internal static class UserLookup
{
    private static readonly UserWithRoles<Guid> ById = new((db, id) =>
        from user in db.Users
        where user.Id == id
        from held in db.UserRoles.Where(held => held.UserId == user.Id).DefaultIfEmpty()
        from role in db.Roles.Where(role => role.Id == held.RoleId).DefaultIfEmpty()
        select new Row(user, role));

    private static readonly UserWithRoles<string> ByName = new((db, name) =>
        from known in db.SignInNames
        where known.Name == name
        join user in db.Users on known.UserId equals user.Id
        from held in db.UserRoles.Where(held => held.UserId == user.Id).DefaultIfEmpty()
        from role in db.Roles.Where(role => role.Id == held.RoleId).DefaultIfEmpty()
        select new Row(user, role));

    /// <summary>The user with their roles.</summary>
    public static Task<User?> FindUserAsync(this AuthDbContext db, Guid id) => ById.RunAsync(db, id);

    public static Task<User?> FindUserAsync(this Database database, Guid id) => database.ReadAsync(db => db.FindUserAsync(id));

    /// <summary>By user name or e-mail address, however it is typed.</summary>
    public static Task<User?> FindUserAsync(this Database database, string typedName) => database.ReadAsync(async db =>
    {
        // Query every spelling, found or not, so that the time taken reveals nothing. If two are stored, the typed one wins.
        User? found = null;
        foreach (var spelling in EmailNormalization.All(Names.Normalize(typedName)))
        {
            var user = await ByName.RunAsync(db, spelling);
            found ??= user;
        }

        return found;
    });

    private sealed record Row(User User, Role? Role);

    /// <summary>
    /// Uses one statement whether or not it finds the user. On SQLite, <c>Include</c> would send a second one only for a user who exists.
    /// </summary>
    private sealed class UserWithRoles<TKey>(Expression<Func<AuthDbContext, TKey, IQueryable<Row>>> query)
    {
        private readonly CompiledList<TKey, Row> _rows = new(query);

        public async Task<User?> RunAsync(AuthDbContext db, TKey key)
        {
            var rows = await _rows.RunAsync(db, key);
            var user = rows.FirstOrDefault()?.User;
            user?.Roles = [.. rows.Select(row => row.Role).OfType<Role>().OrderBy(role => role.Id)];
            return user;
        }
    }
}
