using AuthServer.Accounts.Connectors;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Domains;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Providers;

/// <summary>
/// Finds the providers that someone can sign in through, by their address or by their organization (home realm discovery). Of an
/// address it reads only the domain, so the answer says nothing about an account.
/// </summary>
internal sealed class ProviderDiscovery(Database database)
{
    /// <summary>A larger organization is taken to have guests, so that an anonymous request never reads all of its members.</summary>
    private const int MaxMembersRead = 500;

    /// <summary>Whether any organization has a provider.</summary>
    public Task<bool> HasAnyAsync() => database.ReadAsync(db => db.EnabledProviders().AnyAsync(row => row.OrganizationId != null));

    /// <summary>All belong to one organization. If both are given, the address must be at one of that organization's domains.</summary>
    /// <param name="address">What was typed or hinted. A text that is not an address finds nothing.</param>
    /// <param name="organization">An id or a slug.</param>
    public Task<List<IdentityProvider>> FindAsync(string? address, string? organization) => database.ReadAsync(async db =>
    {
        var (hasAddress, isNamed) = (!string.IsNullOrWhiteSpace(address), !string.IsNullOrWhiteSpace(organization));
        var domain = await db.FindVerifiedDomainAsync(address?.Trim());
        if (domain is null && (hasAddress || !isNamed))
        {
            return [];
        }

        var named = isNamed ? db.Organizations.WithKey(organization!) : db.Organizations;
        var owners = domain is null
            ? named.Where(row => db.OrganizationDomains.Any(claim => claim.OrganizationId == row.Id && claim.VerifiedName != null))
            : named.Where(row => row.Id == domain.OrganizationId);
        var providers = await (
            from owner in owners
            where owner.Enabled
            join provider in db.EnabledProviders() on owner.Id equals provider.OrganizationId
            select provider).ToListAsync();
        return await PreferWorkingAsync(db, providers.FindAll(provider => domain is null || Serves(provider, domain)));
    });

    /// <summary>
    /// An application that names a provider alone means one of the server's, and a customer may have taken that id. So an organization's
    /// provider must be named together with that organization.
    /// </summary>
    public Task<bool> CanBeNamedAsync(string providerId, string? organization) => database.ReadAsync(async db =>
        await db.Providers.Where(row => row.Id == providerId).Select(row => row.OrganizationId).SingleOrDefaultAsync() is not { } owner
        || (organization is not null && await db.Organizations.WithKey(organization).AnyAsync(row => row.Id == owner)));

    /// <summary>Whether some of the organization's members have no address at its domains, and so cannot use its providers.</summary>
    public Task<bool> MayHaveGuestsAsync(Guid organizationId) => database.ReadAsync(async db =>
    {
        var domains = await db.OrganizationDomains.Where(domain => domain.OrganizationId == organizationId && domain.VerifiedName != null)
            .Select(domain => domain.Name)
            .ToListAsync();
        var addresses = await db.Memberships.Where(membership => membership.OrganizationId == organizationId)
            .OrderBy(membership => membership.UserId)
            .Take(MaxMembersRead + 1)
            .Select(membership => db.Users.Where(user => user.Id == membership.UserId).Select(user => user.Email).First())
            .ToListAsync();
        return addresses.Count > MaxMembersRead || addresses.Exists(address => !domains.Contains(DomainNames.Of(address) ?? ""));
    });

    private static bool Serves(IdentityProvider provider, OrganizationDomain domain) =>
        provider.Domains is [] || provider.Domains.Any(name => DomainNames.Normalize(name) == domain.Name);

    /// <summary>
    /// A provider that is still being set up must not disturb the sign-ins through one that works. A new secret clears a provider's test,
    /// so one that people have signed in through counts as working too.
    /// </summary>
    private static async Task<List<IdentityProvider>> PreferWorkingAsync(AuthDbContext db, List<IdentityProvider> providers)
    {
        List<IdentityProvider> working = [];
        foreach (var provider in providers.Exists(one => one.TestedAt is not null) ? providers : [])
        {
            if (provider.TestedAt is not null || await db.ExternalIdentities.From(provider.Id).AnyAsync())
            {
                working.Add(provider);
            }
        }

        return [.. (working is [] ? providers : working).OrderBy(provider => provider.Title, StringComparer.OrdinalIgnoreCase)];
    }
}
