using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Invitations;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.SetupLinks;

/// <summary>Someone who holds a setup link that is valid at this moment.</summary>
internal sealed record SetupLinkHolder(SetupLink Link, Organization Organization, Actor Actor);

/// <summary>Decides whether a setup link works, and with which rights. They are read again at each request.</summary>
internal sealed class SetupLinkHolders(Database database, TimeProvider clock)
{
    private const string SubjectPrefix = "setup-link:";

    /// <summary>The id of the link whose holder has this subject, or null for any other subject.</summary>
    public static Guid? LinkOf(string? subject) =>
        subject?.StartsWith(SubjectPrefix, StringComparison.Ordinal) == true && Guid.TryParse(subject[SubjectPrefix.Length..], out var id)
            ? id
            : null;

    public static AuditEvent EventOf(string kind, Organization organization, SetupLink link) => new(kind)
    {
        OrganizationId = organization.Id,
        Detail = ChangeDescription.Describe(organization.Slug, FieldChange.Of("id", link.Id), FieldChange.Of("expiresAt", link.ExpiresAt)),
    };

    /// <summary>
    /// What the link's holder may do, or null if its creator could not create it any more. To map groups to roles, the holder also has the
    /// applications' permissions that the creator can grant. They never get another <c>org:</c> permission.
    /// </summary>
    public static async Task<OrganizationRights?> ReadRightsAsync(
        AuthDbContext db, SetupLink link, Organization organization, DateTimeOffset now)
    {
        var creator = await Inviter.ReadAsync(db, link.CreatedBy, organization, now);
        bool CanGrant(string permission) =>
            link.IsFromMember ? creator.Member?.Holds(permission) == true : creator.Rights.Holds(Permission.OrganizationsWrite);

        string[] own = [Permission.OrgProvisioning, Permission.OrgSso];
        if (!organization.Enabled || !own.All(CanGrant))
        {
            return null;
        }

        var ofApplications = (await db.AllOrganizationRolesAsync()).SelectMany(role => role.Permissions)
            .Where(permission => !Permission.IsForOrganization(permission));
        return new(organization, Roles: [], [.. own, .. ofApplications.Distinct().Where(CanGrant)]);
    }

    public Task<SetupLinkHolder?> FindAsync(Guid id, RequestSource source) =>
        database.ReadAsync(db => FindAsync(db, db.SetupLinks.Where(link => link.Id == id), source));

    /// <param name="token">The secret in the link.</param>
    public Task<SetupLinkHolder?> FindAsync(string token, RequestSource source)
    {
        var hash = InvitationToken.HashOf(token);
        return database.ReadAsync(db => FindAsync(db, db.SetupLinks.Where(link => link.TokenHash == hash), source));
    }

    /// <summary>Spends nothing, so a mail scanner that follows the link does no harm.</summary>
    public Task RecordOpeningAsync(SetupLinkHolder holder) => database.WriteAsync(async tx =>
    {
        DateTimeOffset? now = tx.Now;
        tx.Audit(holder.Actor, EventOf("organization.setup_link_opened", holder.Organization, holder.Link));
        return await tx.Db.SetupLinks.Where(link => link.Id == holder.Link.Id)
            .ExecuteUpdateAsync(set => set.SetProperty(link => link.LastUsedAt, now));
    });

    private async Task<SetupLinkHolder?> FindAsync(AuthDbContext db, IQueryable<SetupLink> links, RequestSource source)
    {
        var now = clock.GetUtcNow();
        var found = await (
            from link in links
            where link.ExpiresAt > now
            join organization in db.Organizations on link.OrganizationId equals organization.Id
            select new { link, organization }).SingleOrDefaultAsync();
        return found is not null && await ReadRightsAsync(db, found.link, found.organization, now) is { } rights
            ? new(found.link, found.organization, new(SubjectPrefix + found.link.Id, Rights.None, source) { Organization = rights })
            : null;
    }
}
