using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Users;

/// <summary>The audit entries of a user who is created, changed or deleted.</summary>
internal static class UserAudit
{
    public static void AuditCreation(this Transaction tx, Actor actor, User user) =>
        tx.Audit(actor, AuditEvent.Of("user.created", user, tx.Db.DescribeFields(user, subject: null, RightsOf(user))));

    public static void AuditChange(this Transaction tx, Actor actor, User user, List<string> changed, HashSet<Role> oldRoles)
    {
        FieldChange[] roles = oldRoles.SetEquals(user.Roles) ? [] : [FieldChange.Of("roles", NamesOf(oldRoles), NamesOf(user.Roles))];
        tx.Audit(actor, AuditEvent.Of("user.updated", user, tx.Db.DescribeChanges(user, changed, subject: null, roles)));
    }

    public static async Task AuditDeletionAsync(this Transaction tx, Actor actor, User user)
    {
        var externalId = await tx.Db.ProvisionedUsers.Where(link => link.UserId == user.Id)
            .Select(link => link.ExternalId).SingleOrDefaultAsync();
        var identities = await tx.Db.ExternalIdentities.Where(identity => identity.UserId == user.Id)
            .Select(identity => new FormerIdentity(identity.Source, identity.Subject)).ToArrayAsync();
        (string Name, object? Value)[] names =
            [("email", user.Email), ("externalId", externalId), ("phoneNumber", user.PhoneNumber), ("identities", identities)];
        var known = names.Where(name => name.Value is not (null or Array { Length: 0 }))
            .Select(name => FieldChange.Of(name.Name, name.Value));
        var detail = ChangeDescription.Describe(subject: null, [.. known, .. RightsOf(user)]);

        await AuditLostMembershipsAsync(tx, actor, user);
        tx.Audit(actor, AuditEvent.Of(AuditEvent.UserDeleted, user, detail));
        tx.Raised.Add(new DeletedUser(user.Id, user.Email, user.PhoneNumber, externalId, identities));
    }

    /// <summary>The database deletes the memberships with the user. Each organization's log and webhooks must still hear of it.</summary>
    private static async Task AuditLostMembershipsAsync(Transaction tx, Actor actor, User user)
    {
        var lost = await (
            from membership in tx.Db.Memberships
            where membership.UserId == user.Id
            join organization in tx.Db.Organizations on membership.OrganizationId equals organization.Id
            from held in membership.Roles.DefaultIfEmpty()
            orderby organization.Slug, held.Role
            select new { organization, Role = (string?)held.Role }).ToListAsync();
        foreach (var rows in lost.GroupBy(row => row.organization.Id))
        {
            var roles = FieldChange.Of("roles", rows.Select(row => row.Role).OfType<string>().ToArray());
            tx.Audit(actor, AuditEvent.OfMember(AuditEvent.MemberRemoved, rows.First().organization, user, roles));
        }
    }

    private static FieldChange[] RightsOf(User user) => [FieldChange.Of("tier", user.Tier), FieldChange.Of("roles", NamesOf(user.Roles))];

    private static string[] NamesOf(IEnumerable<Role> roles) => [.. roles.Select(role => role.Name!).Order(StringComparer.Ordinal)];
}
