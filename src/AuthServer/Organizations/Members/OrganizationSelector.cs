using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Members;

/// <summary>The organization that a request is for, with the subject's rights in it, or the reason why it cannot have one.</summary>
internal sealed record OrganizationSelection(OrganizationRights? Rights, Problem? Refusal = null)
{
    /// <summary>The request is for no organization, and needs none.</summary>
    public static readonly OrganizationSelection None = new(Rights: null);

    /// <summary>Also the answer for an unknown or a disabled organization, so that nobody can probe for customers.</summary>
    public static readonly OrganizationSelection NotAMember =
        new(Rights: null, new(400, "not_a_member", "This account is not a member of that organization, or the organization is disabled."));

    public static readonly OrganizationSelection NoMembership =
        new(Rights: null, new(400, "not_a_member", "This application is for members of an organization, and this account is in none."));

    public static readonly OrganizationSelection ChoiceRequired =
        new(Rights: null, new(400, "organization_required", "This account is in several organizations. Name one in organization."));

    /// <summary>The same for a member and a stranger, so that a customer's provider learns nothing of other memberships.</summary>
    public static readonly OrganizationSelection Confined = new(Rights: null, SsoConfinement.OtherOrganization);

    /// <summary>Null unless the subject has been found to belong to an organization.</summary>
    public Guid? Id => Rights?.Organization.Id;

    /// <summary>The membership's <see cref="Membership.ActiveUntil"/>.</summary>
    public DateTimeOffset? ActiveUntil { get; init; }
}

/// <summary>Decides which organization a request is for, and reads the subject's current rights in it.</summary>
internal sealed class OrganizationSelector(Database database, TimeProvider clock)
{
    private static readonly TimeSpan ActivePeriod = TimeSpan.FromHours(1);

    /// <summary>A token is signed well within this time of being drafted.</summary>
    private static readonly TimeSpan RenewalMargin = TimeSpan.FromMinutes(5);

    /// <summary>The user's rights in this organization, if they are a member and it is enabled.</summary>
    public static async Task<OrganizationSelection> ReadAsync(AuthDbContext db, Guid userId, string key)
    {
        var rows = await (
            from organization in db.Organizations.WithKey(key)
            where organization.Enabled
            from membership in db.Memberships.Where(row => row.OrganizationId == organization.Id && row.UserId == userId)
            from held in membership.Roles.DefaultIfEmpty()
            from role in db.OrganizationRoles.Where(role => role.Id == held.Role).DefaultIfEmpty()
            select new { organization, membership.ActiveUntil, IsOwner = held.Role == OrganizationRole.Owner, role }).ToListAsync();
        if (rows is not [var first, ..])
        {
            return OrganizationSelection.NotAMember;
        }

        var roles = rows.Select(row => row.IsOwner ? OrganizationLookup.OwnerRole : row.role).OfType<OrganizationRole>();
        return new(OrganizationRights.Of(first.organization, [.. roles])) { ActiveUntil = first.ActiveUntil };
    }

    /// <summary>Whether a token for no organization would not be what this client has asked for.</summary>
    public static bool NeedsOrganization(Client client, string? requested) =>
        (client.Organizations, requested) is (OrganizationUsage.Required, _) or (OrganizationUsage.Optional, not null);

    /// <summary>The id or slug that a request names, if it can be one and the client may ask for an organization.</summary>
    public static string? KeyNamedBy(Client client, string? requested) =>
        requested is not null && NeedsOrganization(client, requested) ? OrganizationLookup.NormalizeKey(requested) : null;

    /// <summary>For a page or a call that issues no token.</summary>
    /// <param name="requested">The id or slug that the request names, if it names one.</param>
    public async Task<OrganizationSelection> SelectAsync(
        Client client, Guid userId, string? requested, SsoConfinement? confinement = null) =>
        (client.Organizations, requested) switch
        {
            (not OrganizationUsage.None, _) when confinement is not null => await SelectOwnAsync(userId, requested, confinement),
            (OrganizationUsage.None, _) or (OrganizationUsage.Optional, null) => OrganizationSelection.None,
            (_, { } key) => await database.ReadAsync(db => ReadAsync(db, userId, key)),
            _ => await database.ReadAsync(db => ReadOnlyMembershipAsync(db, userId)),
        };

    /// <summary>
    /// As <see cref="SelectAsync"/>, and marks the membership as active, so that a later change revokes the token. Read the position of
    /// the change log before calling this.
    /// </summary>
    public async Task<OrganizationSelection> SelectForTokenAsync(Client client, Guid userId, string? requested, SsoConfinement? confinement)
    {
        // Every token of a confined session depends on its membership, even one that is for no organization.
        if (confinement is not null && client.Organizations == OrganizationUsage.None)
        {
            await MarkActiveAsync(userId, await SelectOwnAsync(userId, requested: null, confinement));
        }

        return await MarkActiveAsync(userId, await SelectAsync(client, userId, requested, confinement));
    }

    /// <summary>For a machine client that acts for itself. Roles that its settings name but that do not exist give nothing.</summary>
    public async Task<OrganizationSelection> SelectForClientAsync(Client client, string? requested)
    {
        if (client.Organization is not { } own)
        {
            return NeedsOrganization(client, requested) ? OrganizationSelection.NotAMember : OrganizationSelection.None;
        }

        return await database.ReadAsync(async db =>
            await db.Organizations.WithKey(own).SingleOrDefaultAsync() is { Enabled: true } organization
            && (requested is null || organization.HasKey(requested))
                ? new(await db.RightsOfClientAsync(client, organization))
                : OrganizationSelection.NotAMember);
    }

    private static async Task<OrganizationSelection> ReadOnlyMembershipAsync(AuthDbContext db, Guid userId)
    {
        var ids = await (
            from membership in db.Memberships
            where membership.UserId == userId
            join organization in db.Organizations on membership.OrganizationId equals organization.Id
            where organization.Enabled
            orderby organization.Id
            select organization.Id).Take(2).ToListAsync();
        return ids switch
        {
            [] => OrganizationSelection.NoMembership,
            [var only] => await ReadAsync(db, userId, only.ToString()),
            _ => OrganizationSelection.ChoiceRequired,
        };
    }

    private async Task<OrganizationSelection> SelectOwnAsync(Guid userId, string? requested, SsoConfinement confinement)
    {
        var own = await database.ReadAsync(db => ReadAsync(db, userId, confinement.OrganizationId.ToString()));
        return requested is not null && own.Rights?.Organization.HasKey(requested) == false ? OrganizationSelection.Confined : own;
    }

    private async Task<OrganizationSelection> MarkActiveAsync(Guid userId, OrganizationSelection selection)
    {
        if (selection.Rights is not { Organization.Id: var id } || selection.ActiveUntil > clock.GetUtcNow() + RenewalMargin)
        {
            return selection;
        }

        return await database.WriteAsync(async tx =>
        {
            await tx.Db.LockSharedAsync(OrganizationRevocation.ActivityLock);
            DateTimeOffset? until = tx.Now + ActivePeriod;
            await tx.Db.Memberships.Where(membership => membership.OrganizationId == id && membership.UserId == userId)
                .ExecuteUpdateAsync(set => set.SetProperty(membership => membership.ActiveUntil, until));

            // A change that committed before this update has revoked nothing of this member, so the rights are read again.
            return await ReadAsync(tx.Db, userId, id.ToString());
        });
    }
}
