namespace AuthServer.Mechanisms.Permissions;

/// <summary>The tier, roles and permissions of a user or a client.</summary>
internal sealed record Rights(int Tier, string[] Roles, string[] Permissions)
{
    public const string TierRule = "The tier must be from 1 to 4.";

    public static Rights None { get; } = new(Tiers.Lowest, [], []);

    public static Rights Everything { get; } = new(Tiers.Highest, [], [Permission.All]);

    /// <summary>The rights of a user whose roles are loaded.</summary>
    public static Rights Of(User user) => Of(user.Tier, user.Roles);

    /// <summary>The rights that a session of this user has.</summary>
    public static Rights Of(User user, SsoConfinement? confinement) => confinement is null ? Of(user) : None;

    public static Rights Of(int tier, IReadOnlyCollection<Role> roles)
    {
        string[] permissions = [.. roles.SelectMany(role => role.Permissions).Distinct().Order(StringComparer.Ordinal)];
        // With *, other permissions are redundant. If they were kept, whoever edits roles could make an administrator's token too large to
        // use.
        return new(
            tier,
            [.. roles.Select(role => role.Name!).Order(StringComparer.Ordinal)],
            permissions.Contains(Permission.All) ? [Permission.All] : permissions);
    }

    /// <summary>
    /// The rights that somebody needs to manage this user, whose roles must be loaded. They are the user's own rights without the delegable
    /// roles. If the user has a management permission, the delegable roles are needed too, because whoever signs in as that user could pass
    /// them on to themselves or to a client.
    /// </summary>
    public static Rights ToManage(User user) =>
        user.Roles.Exists(IsForManagement) ? Of(user) : Of(user.Tier, user.Roles.FindAll(role => !role.Delegable));

    public static bool IsForManagement(Role role) => role.Permissions.Any(Permission.IsForManagement);

    public bool Holds(string permission) => Permissions.Any(held => PermissionPattern.Covers(held, permission));

    /// <summary>
    /// Names the first right in <paramref name="other"/> that these rights lack, or gives null. A role must be held by name, not only by
    /// its permissions, because an API may check for the role itself.
    /// </summary>
    public string? FirstLacking(Rights other) => this switch
    {
        _ when Holds(Permission.All) => null,
        _ when other.Permissions.FirstOrDefault(permission => !Holds(permission)) is { } permission => $"the permission {permission}",
        _ when other.Roles.Except(Roles).FirstOrDefault() is { } role => $"the role {role}",
        _ when other.Tier < Tier => $"tier {other.Tier}",
        _ => null,
    };
}
