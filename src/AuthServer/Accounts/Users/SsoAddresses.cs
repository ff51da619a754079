using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Users;

/// <summary>An organization's <c>requireSso</c> goes by its members' addresses. Whether an address is confirmed does not matter.</summary>
internal static class SsoAddresses
{
    private static readonly Problem Held =
        Problem.Invalid("email", "Your organization requires single sign-on, so this address must stay at one of its domains.");

    private static readonly Problem NeededByProvider =
        Problem.Invalid("email", "You sign in through your organization's provider, so this address must stay at one of its domains.");

    /// <summary>The organization that owns this address's domain, if it is enabled and requires single sign-on.</summary>
    public static IQueryable<Organization> RequiringSsoOf(this AuthDbContext db, string? email) =>
        from domain in db.ClaimsTo(email)
        join organization in db.Organizations on domain.OrganizationId equals organization.Id
        where organization.RequireSso && organization.Enabled
        select organization;

    /// <summary>
    /// Refuses a change of address by which a member would escape the policy, or would lock themselves out of the provider that they came
    /// through. Administrators and SCIM may make it.
    /// </summary>
    public static async Task<Problem?> CheckChangeAsync(AuthDbContext db, Actor actor, Guid userId, string? from, string? to) =>
        actor.Confinement is { OrganizationId: var own } && !await db.ClaimsTo(to).AnyAsync(domain => domain.OrganizationId == own)
            ? NeededByProvider
        : (actor.UserId is not null || actor.IsAnonymous) && !actor.Rights.Holds(Permission.UsersWrite)
        && await FindHolderAsync(db, userId, from) is { } holder && await FindHolderAsync(db, userId, to) != holder
            ? Held
            : null;

    /// <summary>The organization whose policy holds for this user at this address.</summary>
    public static Task<Guid?> FindHolderAsync(AuthDbContext db, Guid userId, string? email) => db.RequiringSsoOf(email)
        .Where(row => db.Memberships.Any(membership => membership.OrganizationId == row.Id && membership.UserId == userId))
        .Select(row => (Guid?)row.Id)
        .SingleOrDefaultAsync();

    /// <summary>The verified claim to this address's domain, if there is one.</summary>
    private static IQueryable<OrganizationDomain> ClaimsTo(this AuthDbContext db, string? email)
    {
        var name = DomainNames.Of(email) ?? "";
        return db.OrganizationDomains.Where(domain => domain.VerifiedName == name);
    }
}
