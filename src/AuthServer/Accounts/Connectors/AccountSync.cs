using System.Text.Json;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Connectors;

/// <summary>Brings a linked account in line with its external identity: the profile, the attributes, the tier and the roles.</summary>
internal static class AccountSync
{
    /// <param name="user">Tracked.</param>
    public static async Task<Problem?> UpdateAsync(LockedTransaction tx, RequestSource source, User user, ExternalIdentity identity)
    {
        await tx.Db.ExternalIdentities.AsTracking().Where(row => row.UserId == user.Id).LoadAsync();
        var (link, actor) = (user.LinkTo(identity.Connector), identity.Connector.ActorAt(source));
        link.Label = identity.Label;
        if (MustAuditMissingGroups(link, identity))
        {
            tx.Audit(actor, AuditEvent.Of("user.provider_groups_missing", user, $"{link.Source}: {identity.MissingGroupsReason}"));
        }

        return await UserEditor.UpdateAsync(tx, actor, user, await ChangesAsync(tx.Db, user, identity));
    }

    /// <summary>Whether <see cref="UpdateAsync"/> would write nothing.</summary>
    /// <param name="user">An untracked copy with its links, on which the update is tried out.</param>
    public static async Task<bool> IsUpToDateAsync(AuthDbContext db, User user, ExternalIdentity identity)
    {
        var link = user.LinkTo(identity.Connector);
        if (link.Label != identity.Label || MustAuditMissingGroups(link, identity))
        {
            return false;
        }

        var givenBefore = user.Identities.ConvertAll(GivenBy);
        var changes = await ChangesAsync(db, user, identity);
        return givenBefore.SequenceEqual(user.Identities.Select(GivenBy)) && HasValues(user, changes);
    }

    /// <summary>Takes back the tier, the roles and the attributes that a provider gave, when it is unlinked or cut off.</summary>
    public static Task<Problem?> TakeBackAsync(
        LockedTransaction tx, RequestSource source, User user, IdentityLink link, IdentityProvider provider) =>
        UpdateAsync(tx, source, user, new(Connector.Of(provider), link.Subject)
        {
            Label = link.Label,
            Attributes = provider.Attributes.ToDictionary(mapping => mapping.Name, _ => default(JsonElement?)),
        });

    /// <summary>The values that the user should have. <see cref="GroupMapping"/> also notes in the user's links what groups gave.</summary>
    public static async Task<UserChanges> ChangesAsync(AuthDbContext db, User user, ExternalIdentity identity)
    {
        // An organization's provider gives organization roles and nothing else, whatever its mappings hold.
        if (identity.Connector.OrganizationId is not null)
        {
            identity = identity with { Groups = [], Attributes = [] };
        }

        var profile = identity.Connector.OwnsAccounts ? await CopiedProfileAsync(db, user, identity) : new UserChanges();
        var (tier, roles) = await GroupMapping.MapAsync(db, user, identity);
        return profile with { Tier = tier, Roles = roles, Attributes = UserAttributes.Merge(user.Attributes, identity.Attributes) };
    }

    public static UserChanges ProfileOf(ExternalIdentity identity) => new()
    {
        Email = identity.Email,
        DisplayName = Names.Fitted(identity.DisplayName),
        GivenName = Names.Fitted(identity.GivenName),
        FamilyName = Names.Fitted(identity.FamilyName),
        Locale = identity.Locale,
    };

    /// <summary>An address that is malformed, or that another account has, is left out so that it cannot keep the user out.</summary>
    private static async Task<UserChanges> CopiedProfileAsync(AuthDbContext db, User user, ExternalIdentity identity)
    {
        var email = identity.Email?.Trim() ?? "";
        var normalized = Names.Normalize(email);
        var isUsable = UserFields.IsEmail(email)
            && !await db.SignInNames.AnyAsync(taken => taken.Name == normalized && taken.UserId != user.Id);
        return ProfileOf(identity) with
        {
            Username = identity.Username!.Trim(),
            Email = isUsable ? email : null,
            Locale = identity.Locale ?? user.Locale,
        };
    }

    /// <summary>Some providers omit the claim for a user in no group, so its absence alone is not worth an audit entry.</summary>
    private static bool MustAuditMissingGroups(IdentityLink link, ExternalIdentity identity) =>
        identity.MissingGroupsReason is not null && (identity.HasGroupOverage || link.GivenRoles.Length > 0 || link.GivenTier is not null);

    private static (string Roles, int? Tier, int? OwnTier) GivenBy(IdentityLink link) =>
        (string.Join(' ', link.GivenRoles), link.GivenTier, link.OwnTier);

    /// <summary>Compares every field that <see cref="ChangesAsync"/> can set.</summary>
    private static bool HasValues(User user, UserChanges changes) =>
        Keeps(changes.Username, user.UserName!) && Keeps(changes.Email, user.Email) && Keeps(changes.DisplayName, user.DisplayName)
        && Keeps(changes.GivenName, user.GivenName) && Keeps(changes.FamilyName, user.FamilyName) && Keeps(changes.Locale, user.Locale)
        && Keeps(changes.Tier, user.Tier)
        && user.Roles.Select(role => role.Name!).ToHashSet().SetEquals(changes.Roles.Value)
        && UserAttributes.Store(changes.Attributes.Value) is { Problem: null } attributes && attributes.Value == user.Attributes;

    private static bool Keeps<T>(Optional<T> change, T current) => Equals(change.Or(current), current);
}
