using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Accounts.Connectors;

/// <summary>Turns the groups of an external identity into a tier and roles. A mapped role that does not exist is left out.</summary>
internal static class GroupMapping
{
    /// <summary>
    /// The tier and the roles that the user should have. A connector that owns the account decides both. Any other adds to what the
    /// user has, and this notes the addition in the user's link, so that exactly that can be taken back later.
    /// </summary>
    /// <param name="user">With their roles and their links.</param>
    public static async Task<(int Tier, string[] Roles)> MapAsync(AuthDbContext db, User user, ExternalIdentity identity)
    {
        var mapped = await db.Roles.NamedAsync(RoleNamesOf(identity.Groups));
        if (identity.Connector.OwnsAccounts)
        {
            return (HighestTier(identity.Groups, identity.Connector.Tier), NamesOf(mapped));
        }

        var link = user.LinkTo(identity.Connector);
        return (AddTier(user, link, identity.Groups), AddRoles(user, link, mapped));
    }

    public static string[] RoleNamesOf(IEnumerable<ProviderGroup> groups) => [.. groups.SelectMany(group => group.Roles ?? [])];

    /// <summary>The highest tier has the lowest number.</summary>
    public static int HighestTier(IEnumerable<ProviderGroup> groups, int baseTier) =>
        groups.Select(group => group.Tier).Append(baseTier).Min();

    private static string[] AddRoles(User user, IdentityLink link, List<Role> mapped)
    {
        var own = user.Roles.FindAll(role => !link.GivenRoles.Contains(role.Id.ToString()));
        var given = mapped.ExceptBy(own.Select(role => role.Id), role => role.Id).ToList();
        link.GivenRoles = [.. given.Select(role => role.Id.ToString()).Order(StringComparer.Ordinal)];
        return NamesOf(own.Concat(given));
    }

    /// <summary>The highest of the user's own tier and the tiers that their providers give.</summary>
    private static int AddTier(User user, IdentityLink link, ProviderGroup[] groups)
    {
        var others = user.Identities.FindAll(other => other != link && other.GivenTier is not null);
        var giver = others.Append(link).FirstOrDefault(one => one.GivenTier == user.Tier);
        if (giver is null)
        {
            // No provider gave the present tier, so an administrator has set it since. It counts as the user's own.
            others.ForEach(other => other.GivenTier = null);
        }

        var ownTier = giver?.OwnTier ?? user.Tier;
        var given = HighestTier(groups, ownTier);
        link.GivenTier = given == ownTier ? null : given;
        link.OwnTier = ownTier;
        return others.Select(other => other.GivenTier ?? ownTier).Append(given).Min();
    }

    private static string[] NamesOf(IEnumerable<Role> roles) => [.. roles.Select(role => role.Name!)];
}
