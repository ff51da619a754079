using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Claims;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Organizations.Policies;
using AuthServer.Organizations.Providers;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations;

/// <summary>Changes an organization together with all that follows from it. The caller has checked that its actor may do so.</summary>
internal static class OrganizationEditor
{
    public static async Task<Result<Organization>> CreateAsync(LockedTransaction tx, Actor actor, OrganizationChanges fields)
    {
        var created = New(fields, tx.Now);
        var problem = created.Problem
            ?? await CheckSlugIsFreeAsync(tx, created.Value)
            ?? (created.Value.RequireSso ? await SsoPolicy.CheckReadyAsync(tx.Db, created.Value.Id) : null)
            ?? await ClusterVersion.RequireCurrentAsync(tx, "Creating an organization");
        if (problem is not null)
        {
            return problem;
        }

        Add(tx, actor, created.Value);
        return created;
    }

    /// <summary>An organization with valid fields, which is not stored yet.</summary>
    public static Result<Organization> New(OrganizationChanges fields, DateTimeOffset now)
    {
        var organization = new Organization { Id = Guid.CreateVersion7(now), CreatedAt = now };
        return Apply(organization, fields.Name.IsSet ? fields : fields with { Name = fields.Slug }) is { } problem ? problem : organization;
    }

    /// <summary>The caller has shut out older nodes.</summary>
    public static void Add(Transaction tx, Actor actor, Organization organization)
    {
        tx.Db.Organizations.Add(organization);
        tx.Audit(actor, EventOf("organization.created", organization, tx.Db.DescribeFields(organization, organization.Slug)));
    }

    /// <param name="organization">Must be tracked.</param>
    public static async Task<Problem?> UpdateAsync(
        LockedTransaction tx, Actor actor, Organization organization, OrganizationChanges changes)
    {
        var before = (Organization)tx.Db.Entry(organization).CurrentValues.ToObject();
        var problem = Apply(organization, changes)
            ?? await CheckSlugIsFreeAsync(tx, organization)
            ?? (organization.RequireSso && !before.RequireSso ? await SsoPolicy.CheckReadyAsync(tx.Db, organization.Id) : null);
        if (problem is not null)
        {
            return problem;
        }

        if (tx.Db.ChangedProperties(organization) is not [_, ..] changed)
        {
            return null;
        }

        tx.Audit(actor, EventOf("organization.updated", organization, tx.Db.DescribeChanges(organization, changed, before.Slug)));
        organization.ConcurrencyStamp = RowVersion.New();
        if (before.Enabled && !organization.Enabled)
        {
            await OrganizationProviderEditor.CutOffAllAsync(tx, actor, organization.Id);
        }

        if (await InvalidatesTokensAsync(tx, before, organization))
        {
            await tx.RevokeOrganizationTokensAsync(before.Id, before.Slug);
        }

        return null;
    }

    /// <summary>Its memberships, invitations and providers go with it. Its members' accounts and their other sessions stay.</summary>
    public static async Task DeleteAsync(LockedTransaction tx, Actor actor, Organization organization)
    {
        tx.AllowLongStatements();
        await tx.Db.LockAsync(OrganizationRevocation.DeletionLock);
        await OrganizationProviderEditor.DeleteAllAsync(tx, actor, organization.Id);
        await tx.RevokeOrganizationTokensAsync(organization.Id, organization.Slug);
        tx.Audit(actor, EventOf("organization.deleted", organization, tx.Db.DescribeFields(organization, organization.Slug)));
        await tx.Db.ProvisioningTokens.Where(token => token.OrganizationId == organization.Id).ExecuteDeleteAsync();
        tx.Raised.Add(organization);
        tx.Db.Organizations.Remove(organization);
    }

    /// <summary>Whether the organization's tokens say something that is no longer true, or could no longer be issued.</summary>
    private static async Task<bool> InvalidatesTokensAsync(LockedTransaction tx, Organization before, Organization after) =>
        before.Slug != after.Slug
        || (before.Enabled && !after.Enabled)
        || (!before.RequireMfa && after.RequireMfa)
        || (!before.RequireSso && after.RequireSso)
        || (before.Attributes != after.Attributes && await ClaimSources.DifferAsync(tx.Db, before, after, ClaimSources.Read));

    private static async Task<Problem?> CheckSlugIsFreeAsync(LockedTransaction tx, Organization organization) =>
        await tx.Db.Organizations.AnyAsync(other => other.Slug == organization.Slug && other.Id != organization.Id)
            ? Problem.Conflict($"There is already an organization \"{organization.Slug}\".").For("slug")
            : null;

    private static Problem? Apply(Organization organization, OrganizationChanges changes)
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

        organization.Slug = slug;
        organization.Name = name;
        organization.NormalizedName = normalizedName;
        organization.Attributes = attributes.Value;
        organization.Enabled = changes.Enabled.Or(organization.Enabled);
        organization.RequireMfa = changes.RequireMfa.Or(organization.RequireMfa);
        organization.RequireSso = changes.RequireSso.Or(organization.RequireSso);
        return null;
    }

    private static AuditEvent EventOf(string kind, Organization organization, string detail) =>
        new(kind) { OrganizationId = organization.Id, Detail = detail };
}
