using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.AspNetCore.Identity;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Users;

/// <summary>A user has the first of these states that applies.</summary>
internal enum UserState
{
    Disabled,
    Expired,
    Locked,
    PasswordDue,
    Active,
}

/// <param name="Role">A role's name.</param>
internal sealed record UserFilter(string? Role = null, int? Tier = null, UserState? State = null)
{
    /// <summary>The database can read this many users by id and sort them in a few milliseconds.</summary>
    private const int FewMembers = 1000;

    public static readonly (string Key, string Name, UserState State)[] States =
    [
        ("active", "Active", UserState.Active),
        ("password-due", "Password due", UserState.PasswordDue),
        ("locked", "Locked", UserState.Locked),
        ("expired", "Expired", UserState.Expired),
        ("disabled", "Disabled", UserState.Disabled),
    ];

    /// <summary>The users who are locked out. The lockout is not a column, so they are looked up first.</summary>
    public List<Guid> Locked { get; init; } = [];

    /// <summary>Whether there were more recent failures than were looked at for <see cref="Locked"/>.</summary>
    public bool MayMissLocks { get; init; }

    /// <summary>Parses the filters of a query string. An empty filter matches all users.</summary>
    public static Result<UserFilter> Parse(string? role, string? tier, string? state)
    {
        var level = Tiers.Parse($"tier{tier}");
        var known = States.Where(one => one.Key == state).Select(one => (UserState?)one.State).FirstOrDefault();
        if (!string.IsNullOrEmpty(tier) && level is null)
        {
            return Problem.Invalid("tier", Rights.TierRule);
        }

        if (!string.IsNullOrEmpty(state) && known is null)
        {
            return Problem.Invalid("state", $"Choose one of the listed states: {string.Join(", ", States.Select(one => one.Key))}.");
        }

        return new UserFilter(string.IsNullOrWhiteSpace(role) ? null : Names.Printable(role.Trim(), Names.MaxLength), level, known);
    }

    /// <summary>Null when all users match.</summary>
    public async Task<IQueryable<User>?> NarrowAsync(AuthDbContext db, DateTimeOffset now)
    {
        if (this is { Role: null, Tier: null, State: null })
        {
            return null;
        }

        var users = Role is null ? db.Users : await MembersAsync(db, Names.Normalize(Role));
        users = Tier is { } tier ? users.Where(user => user.Tier == tier) : users;

        var locked = Locked;
        var usable = users.Where(user => user.Enabled && (user.ExpiresAt == null || user.ExpiresAt > now));
        var unlocked = usable.Where(user => !locked.Contains(user.Id));
        return State switch
        {
            UserState.Disabled => users.Where(user => !user.Enabled),
            UserState.Expired => users.Where(user => user.Enabled && user.ExpiresAt <= now),
            UserState.Locked => usable.Where(user => locked.Contains(user.Id)),
            UserState.PasswordDue => unlocked.Where(user => user.PasswordExpiresAt <= now),
            UserState.Active => unlocked.Where(user => user.PasswordExpiresAt == null || user.PasswordExpiresAt > now),
            _ => users,
        };
    }

    /// <summary>A small role's members are read by id. In the order of names, the database would scan all users to find them.</summary>
    private static async Task<IQueryable<User>> MembersAsync(AuthDbContext db, string name)
    {
        var roleId = await db.Roles.Where(role => role.NormalizedName == name).Select(role => role.Id).SingleOrDefaultAsync();
        var links = db.Set<IdentityUserRole<Guid>>().Where(link => link.RoleId == roleId);
        var few = await links.Select(link => link.UserId).Take(FewMembers).ToListAsync();
        return few.Count < FewMembers
            ? db.Users.Where(user => few.Contains(user.Id))
            : db.Users.Where(user => links.Any(link => link.UserId == user.Id));
    }
}
