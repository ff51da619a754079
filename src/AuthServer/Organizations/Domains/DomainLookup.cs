using AuthServer.Accounts.Users;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Domains;

/// <summary>Finds the organization that owns an address's domain. A domain does not include its subdomains.</summary>
internal static class DomainLookup
{
    /// <summary>The verified claim to this address's domain, if there is one.</summary>
    public static async Task<OrganizationDomain?> FindVerifiedDomainAsync(this AuthDbContext db, string? email) =>
        DomainNames.Of(email) is { } name ? await db.OrganizationDomains.SingleOrDefaultAsync(row => row.VerifiedName == name) : null;

    public static async Task<bool> IsAtDomainOfAsync(this AuthDbContext db, string? email, Guid organizationId) =>
        (await db.FindVerifiedDomainAsync(email))?.OrganizationId == organizationId;

    /// <summary>
    /// An account is its person's. An organization manages it only if it created the account, the address is at one of its verified
    /// domains, and the account has the lowest tier, no role on the server and no other membership. Otherwise a customer could take over
    /// another's user, or the rights that the operator has given.
    /// </summary>
    /// <param name="user">With their roles loaded.</param>
    public static async Task<bool> IsManagedByAsync(this AuthDbContext db, User user, Guid organizationId) =>
        user.CreatedByOrganizationId == organizationId
        && !user.HasServerRights()
        && await db.IsAtDomainOfAsync(user.Email, organizationId)
        && !await db.Memberships.AnyAsync(membership => membership.UserId == user.Id && membership.OrganizationId != organizationId);

    /// <summary>Another customer may have owned the domain before, and its provider or its provisioning can assert any address.</summary>
    public static async Task<bool> MayBeConfirmedByAnotherAsync(this AuthDbContext db, User user, Guid organizationId) =>
        (user.CreatedByOrganizationId ?? organizationId) != organizationId
        || await db.ExternalIdentities.AnyAsync(link => link.UserId == user.Id
            && db.Providers.Any(row => row.Id == link.Source && row.OrganizationId != null && row.OrganizationId != organizationId));
}
