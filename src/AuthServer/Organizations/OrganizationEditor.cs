using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Claims;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations;

/// <summary>Changes an organization together with all that follows from it. The caller has checked that its actor may do so.</summary>
internal static class OrganizationEditor
{
    public static async Task<Result<Organization>> CreateAsync(LockedTransaction tx, Actor actor, OrganizationChanges fields)
    {
        var organization = new Organization { Id = Guid.CreateVersion7(tx.Now), CreatedAt = tx.Now };
        var named = fields.Name.IsSet ? fields : fields with { Name = fields.Slug };
        if ((await ApplyAsync(tx, organization, named) ?? await ClusterVersion.RequireCurrentAsync(tx, "Creating an organization"))
            is { } problem)
        {
            return problem;
        }

        tx.Db.Organizations.Add(organization);
        tx.Audit(actor, EventOf("organization.created", organization, tx.Db.DescribeFields(organization, organization.Slug)));
        return organization;
    }

    /// <param name="organization">Must be tracked.</param>
    public static async Task<Problem?> UpdateAsync(LockedTransaction tx, Actor actor, Organization organization, OrganizationChanges changes)
    {
        var before = (Organization)tx.Db.Entry(organization).CurrentValues.ToObject();
        if (await ApplyAsync(tx, organization, changes) is { } problem)
        {
            return problem;
        }

        if (tx.Db.ChangedProperties(organization) is not [_, ..] changed)
        {
            return null;
        }

        tx.Audit(actor, EventOf("organization.updated", organization, tx.Db.DescribeChanges(organization, changed, before.Slug)));
        organization.ConcurrencyStamp = RowVersion.New();
        if (await InvalidatesTokensAsync(tx, before, organization))
        {
            await tx.RevokeOrganizationTokensAsync(before.Id, before.Slug);
        }

        return null;
    }

    /// <summary>Its memberships and invitations go with it. Its members' accounts and sessions stay.</summary>
    public static async Task DeleteAsync(LockedTransaction tx, Actor actor, Organization organization)
    {
        tx.AllowLongStatements();
        await tx.RevokeOrganizationTokensAsync(organization.Id, organization.Slug);
        tx.Audit(actor, EventOf("organization.deleted", organization, tx.Db.DescribeFields(organization, organization.Slug)));
        tx.Raised.Add(organization);
        tx.Db.Organizations.Remove(organization);
    }

    /// <summary>Whether the organization's tokens say something that is no longer true, or could no longer be issued.</summary>
    private static async Task<bool> InvalidatesTokensAsync(LockedTransaction tx, Organization before, Organization after) =>
        before.Slug != after.Slug
        || (before.Enabled && !after.Enabled)
        || (!before.RequireMfa && after.RequireMfa)
        || (before.Attributes != after.Attributes && await ClaimSources.DifferAsync(tx.Db, before, after));

    private static async Task<Problem?> ApplyAsync(LockedTransaction tx, Organization organization, OrganizationChanges changes)
    {
        var slug = changes.Slug.Or(organization.Slug)?.Trim() ?? "";
        if (!OrganizationLookup.IsSlug(slug))
        {
            return Problem.Invalid("slug", OrganizationLookup.SlugRule);
        }

        var name = changes.Name.Or(organization.Name)?.Trim() ?? "";
        var normalizedName = Names.Normalize(name);
        if (!Names.Fits(name) || normalizedName.Length is 0 or > Names.MaxLength)
        {
            return Problem.Invalid("name", $"An organization's name has 1 to {Names.MaxLength} printable characters.");
        }

        var attributes = changes.Attributes.IsSet ? UserAttributes.Store(changes.Attributes.Value) : organization.Attributes;
        if (attributes.Problem is { } invalid)
        {
            return invalid;
        }

        if (slug != organization.Slug && await tx.Db.Organizations.AnyAsync(other => other.Slug == slug))
        {
            return Problem.Conflict($"There is already an organization \"{slug}\".").For("slug");
        }

        organization.Slug = slug;
        organization.Name = name;
        organization.NormalizedName = normalizedName;
        organization.Attributes = attributes.Value;
        organization.Enabled = changes.Enabled.Or(organization.Enabled);
        organization.RequireMfa = changes.RequireMfa.Or(organization.RequireMfa);
        return null;
    }

    private static AuditEvent EventOf(string kind, Organization organization, string detail) =>
        new(kind) { OrganizationId = organization.Id, Detail = detail };
}
