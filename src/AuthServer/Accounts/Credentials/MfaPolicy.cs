using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Accounts.Credentials;

/// <summary>Who must use a second factor.</summary>
/// <param name="RequiredTier">Users of this tier or a higher one. 0 for none.</param>
internal sealed record MfaPolicy(int RequiredTier)
{
    public static MfaPolicy Read(IConfiguration configuration) => new(configuration.Number("Mfa:RequiredTier", 0, 0, Tiers.Lowest));

    public static bool HasSecondFactor(User user) => user.TwoFactorEnabled || user.HasPasskey;

    public bool Requires(User user) => user.Tier <= RequiredTier || user.Roles.Exists(role => role.RequireMfa);

    /// <summary>A confined session has neither the user's tier nor their roles, so those ask nothing of it.</summary>
    public bool Requires(User user, SsoConfinement? confinement) => confinement is null ? Requires(user) : RequiredTier == Tiers.Lowest;
}
