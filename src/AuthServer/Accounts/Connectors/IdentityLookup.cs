using AuthServer.Storage;

namespace AuthServer.Accounts.Connectors;

internal static class IdentityLookup
{
    public static IQueryable<IdentityLink> From(this IQueryable<IdentityLink> links, string connectorId) =>
        links.Where(link => link.Source == connectorId);

    /// <param name="user">With their links loaded, among them one to this connector.</param>
    public static IdentityLink LinkTo(this User user, Connector connector) => user.Identities.Single(link => link.Source == connector.Id);

    /// <summary>One user, or none.</summary>
    public static IQueryable<User> UsersLinkedTo(this AuthDbContext db, ExternalIdentity identity) =>
        from link in db.ExternalIdentities.From(identity.Connector.Id)
        where link.Subject == identity.Subject
        join user in db.Users on link.UserId equals user.Id
        select user;

    public static IQueryable<IdentityProvider> EnabledProviders(this AuthDbContext db) => db.Providers.Where(provider => provider.Enabled);

    /// <summary>The providers that the user can sign in through.</summary>
    public static IQueryable<IdentityProvider> EnabledProvidersOf(this AuthDbContext db, Guid userId) =>
        db.EnabledProviders().Where(provider => db.ExternalIdentities.Any(link => link.UserId == userId && link.Source == provider.Id));

    /// <summary>The providers that the operator has set up, without those of organizations.</summary>
    public static IQueryable<IdentityProvider> ServerProviders(this AuthDbContext db) =>
        db.Providers.Where(provider => provider.OrganizationId == null);

    public static IQueryable<IdentityProvider> ProvidersOf(this AuthDbContext db, Guid organizationId) =>
        db.Providers.Where(provider => provider.OrganizationId == organizationId);

    public static IQueryable<IdentityLink> DirectoryLinks(this AuthDbContext db) => db.ExternalIdentities.From(IdentityLink.Directory);
}
