using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Connectors;

/// <summary>
/// An external system that users sign in through: the LDAP directory, or one provider. Whatever its protocol, it gives an
/// <see cref="ExternalIdentity"/>. The code that keeps accounts tells connectors apart only by these properties.
/// </summary>
/// <param name="Id">What links and sessions store: a provider's id, or <see cref="IdentityLink.Directory"/>.</param>
/// <param name="Title">What users know it as.</param>
internal sealed record Connector(string Id, string Title)
{
    /// <summary>
    /// True if its accounts are only copies of its own records. Each sync then replaces the profile, the tier and the roles, and
    /// <see cref="ConnectorOwnership"/> stops everyone else from changing them. False if the account is the user's own: the profile is
    /// copied once, and groups add to the tier and the roles that the user has here.
    /// </summary>
    public bool OwnsAccounts { get; init; }

    /// <summary>Whether an identity that is not linked yet gets a new account.</summary>
    public bool CreatesUsers { get; init; }

    /// <summary>The tier of the accounts that it creates or owns, unless a group gives a higher one.</summary>
    public int Tier { get; init; }

    /// <summary>The provider's row version when it was asked. Null for a connector that cannot change while the server runs.</summary>
    public string? Version { get; init; }

    /// <inheritdoc cref="IdentityProvider.OrganizationId"/>
    public Guid? OrganizationId { get; init; }

    public static Connector Of(IdentityProvider provider) => new(provider.Id, provider.Title)
    {
        CreatesUsers = provider.CreateUsers,
        Tier = provider.Tier,
        Version = provider.ConcurrencyStamp,
        OrganizationId = provider.OrganizationId,
    };

    /// <summary>Who the audit log names for the changes that this connector causes.</summary>
    public Actor ActorAt(RequestSource source) =>
        OwnsAccounts ? ConnectorOwnership.Owner : new($"provider:{Id}", Rights.Everything, source);

    /// <summary>A provider could delay its response until it is disabled or replaced. That response must not count.</summary>
    public async Task<bool> HasChangedAsync(AuthDbContext db) =>
        Version is not null && !await db.EnabledProviders().AnyAsync(row => row.Id == Id && row.ConcurrencyStamp == Version);
}
