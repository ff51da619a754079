using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Accounts.Users;

/// <summary>What holds for an account that a connector owns. The LDAP directory is the only such connector.</summary>
internal static class ConnectorOwnership
{
    private static readonly string[] OwnedFields =
    [
        nameof(User.UserName), nameof(User.Email), nameof(User.DisplayName), nameof(User.GivenName), nameof(User.FamilyName),
        nameof(User.Tier), nameof(User.PasswordExpiresAt),
    ];

    /// <summary>The only actor that may change the owned fields.</summary>
    public static Actor Owner { get; } = new("directory", Rights.Everything, RequestSource.Local);

    /// <summary>The connector tests the user's password. None is set or reset here, and no sent code can stand in for it.</summary>
    public static bool HasExternalPassword(this User user) => user.InDirectory;

    /// <summary>The user's names, address, language, tier and roles are copied from the connector, and can change at any use.</summary>
    public static bool HasExternalProfile(this User user) => user.InDirectory;

    /// <summary>The users whom no connector owns.</summary>
    public static IQueryable<User> LocalUsers(this AuthDbContext db) => db.Users.Where(user => !user.InDirectory);

    public static Problem? CheckNewPassword(User user) =>
        user.HasExternalPassword() ? Refusal("This user's password is kept in the LDAP directory. Change it there.") : null;

    public static Problem? CheckLink(User user) =>
        user.HasExternalProfile() ? Refusal("This user signs in through the LDAP directory, and through no other system.") : null;

    /// <summary>Refuses a change that the next sign-in would undo.</summary>
    public static Problem? CheckChange(Actor actor, User user, List<string> changed, bool rolesChanged) =>
        user.HasExternalProfile() && actor.Subject != Owner.Subject && (rolesChanged || changed.Intersect(OwnedFields).Any())
            ? Refusal("This user's names, e-mail address, password, tier and roles come from the LDAP directory. Change them there.")
            : null;

    private static Problem Refusal(string detail) => new(409, "directory_user", detail);
}
