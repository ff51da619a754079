using AuthServer.Accounts.Connectors;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Invitations;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Providers;

/// <summary>Makes someone who signs in through an organization's provider a member, with the organization roles of their groups.</summary>
internal static class ProviderMemberships
{
    private static readonly Problem Removed =
        new(400, "not_a_member", "You are no longer a member of this organization. Ask its administrator to invite you.");

    /// <summary>Whether <see cref="UpdateAsync"/> would write nothing.</summary>
    public static async Task<bool> IsUpToDateAsync(AuthDbContext db, User user, ExternalIdentity identity)
    {
        var membership = await db.Memberships.Include(row => row.Roles)
            .SingleOrDefaultAsync(row => row.OrganizationId == identity.Connector.OrganizationId && row.UserId == user.Id);
        return membership is not null && (await GivenRolesAsync(db, identity, membership.Roles)).Select(role => role.Id).ToHashSet()
            .SetEquals(membership.Roles.Where(held => held.Sources.HasFlag(RoleSources.Provider)).Select(held => held.Role));
    }

    public static async Task<Problem?> UpdateAsync(
        LockedTransaction tx, Actor actor, Organization organization, User user, ExternalIdentity identity)
    {
        await AttachProvisionedAsync(tx, organization, user);
        var membership = await MembershipEditor.LoadAsync(tx, organization.Id, user.Id);
        var given = await GivenRolesAsync(tx.Db, identity, membership?.Roles ?? []);
        if (membership is not null)
        {
            await MembershipEditor.SetGivenRolesAsync(tx, actor, organization, user, membership, RoleSources.Provider, given);
            return null;
        }

        // A former member who is invited again needs a session to accept, and a session from a provider needs the membership.
        if (await tx.Db.IsFormerMemberAsync(organization.Id, user.Id, identity.Email)
            && !await OpenInvitation.ExistsAsync(tx.Db, organization.Id, user, tx.Now))
        {
            return Removed;
        }

        return (await MembershipEditor.AddAsync(tx, actor, organization, user, given, RoleSources.Provider)).Problem;
    }

    /// <summary>The SCIM user with this address, if another account that had not confirmed it kept them from getting one.</summary>
    public static IQueryable<ProvisionedMember> AwaitingAccount(AuthDbContext db, Guid organizationId, string email)
    {
        var address = EmailNormalization.Canonical(Names.Normalize(email));
        return db.ProvisionedMembers
            .Where(row => row.NormalizedAddress == address && row.OrganizationId == organizationId && row.UserId == null && row.Active);
    }

    private static async Task AttachProvisionedAsync(LockedTransaction tx, Organization organization, User user)
    {
        if (user.EmailConfirmed
            && await AwaitingAccount(tx.Db, organization.Id, user.Email!).AsTracking().SingleOrDefaultAsync() is { } provisioned
            && !await tx.Db.ProvisionedMembers.AnyAsync(other => other.UserId == user.Id && other.OrganizationId == organization.Id))
        {
            (provisioned.UserId, provisioned.HasOutdatedRoles) = (user.Id, true);
        }
    }

    /// <summary>A mapped role that does not exist is left out, and so is one that would take the member over the limit.</summary>
    private static async Task<List<OrganizationRole>> GivenRolesAsync(
        AuthDbContext db, ExternalIdentity identity, List<MembershipRole> held)
    {
        var mapped = (await db.AllOrganizationRolesAsync()).Named(GroupMapping.RoleNamesOf(identity.Groups));
        var others = held.Where(role => role.Sources != RoleSources.Provider).Select(role => role.Role).ToList();
        var added = mapped.ExceptBy(others, role => role.Id).Take(OrganizationLookup.MaxRolesPerMember - others.Count);
        return [.. mapped.IntersectBy(others, role => role.Id), .. added];
    }
}
