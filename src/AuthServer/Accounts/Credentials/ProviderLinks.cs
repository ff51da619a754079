using AuthServer.Access.Sessions;
using AuthServer.Accounts.Connectors;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials;

internal sealed record LinkedIdentity(string Provider, string Subject, string? Label, DateTimeOffset CreatedAt);

/// <summary>Links providers to accounts, and unlinks them.</summary>
internal sealed class ProviderLinks(
    Database database, AccountSelfService own, Reauthentication reauthentication, UserAdministration users, SignInMethods signInMethods,
    IProviderRoles organizationRoles)
{
    private static readonly Problem NoSuchLink = Problem.NotFound("This account is not linked to that provider.");

    /// <summary>The providers that the sign-in page shows. An organization's own is never among them.</summary>
    public async Task<List<IdentityProvider>> OfferedAsync() =>
        [.. (await database.ReadAsync(db => db.EnabledProviders().Where(provider => provider.OrganizationId == null).ToListAsync()))
            .OrderBy(provider => provider.Title, StringComparer.OrdinalIgnoreCase)];

    public Task<List<IdentityProvider>> UsableByAsync(Guid userId) => database.ReadAsync(db => db.EnabledProvidersOf(userId).ToListAsync());

    public async Task<Result<Page<LinkedIdentity>>> ListAsync(Actor actor, Guid userId)
    {
        if (actor.UserId != userId && actor.Lacks(Permission.UsersRead) is { } lacking)
        {
            return lacking;
        }

        return await database.FindUserAsync(userId) is null
            ? UserEditor.NotFound
            : new Page<LinkedIdentity>(await database.ReadAsync(db => LinksOf(db, userId)
                .OrderBy(link => link.Source)
                .Select(link => new LinkedIdentity(link.Source, link.Subject, link.Label, link.CreatedAt))
                .ToListAsync()), null);
    }

    /// <param name="seen">The user as they were when they reauthenticated, before they were sent to the provider.</param>
    public async Task<Problem?> LinkOwnAsync(Actor actor, User seen, ExternalIdentity identity) =>
        actor.CannotChangeCredentials() ?? await own.ChangeAsync(seen, (tx, user) => ExternalAccounts.LinkAsync(tx, actor, user, identity));

    /// <summary>Ends the user's other sessions, since the provider may have let someone else in.</summary>
    public async Task<Problem?> UnlinkOwnAsync(Actor actor, User seen, string providerId) =>
        await reauthentication.RequireFreshSignInAsync(actor, seen)
        ?? await own.ChangeAsync(seen, async (tx, user) =>
            await RemoveWithRolesAsync(tx, actor, user, providerId) ?? await signInMethods.CheckAnyLeftAsync(tx, user));

    public async Task<Problem?> UnlinkAsync(Actor actor, Guid userId, string providerId) =>
        UserAdministration.NotOwn(actor, userId, "links")
        ?? (await users.ControlAsync(actor, userId, (tx, user) => RemoveWithRolesAsync(tx, actor, user, providerId))).Problem;

    /// <summary>For an account that is in no organization. The caller has checked that its actor may do so.</summary>
    public static async Task<Problem?> RemoveAllAsync(LockedTransaction tx, Actor actor, User user)
    {
        foreach (var providerId in await LinksOf(tx.Db, user.Id).Select(link => link.Source).ToListAsync())
        {
            if (await RemoveAsync(tx, actor, user, providerId) is { } problem)
            {
                return problem;
            }

            await tx.Db.SaveChangesAsync();
        }

        return null;
    }

    private static IQueryable<IdentityLink> LinksOf(AuthDbContext db, Guid userId) =>
        db.ExternalIdentities.Where(link => link.UserId == userId && link.Source != IdentityLink.Directory);

    /// <summary>No later sign-in would take back the organization roles that the groups of an organization's provider gave.</summary>
    private async Task<Problem?> RemoveWithRolesAsync(LockedTransaction tx, Actor actor, User user, string providerId)
    {
        var problem = await RemoveAsync(tx, actor, user, providerId);
        var owners = tx.Db.Providers.Where(row => row.Id == providerId).Select(row => row.OrganizationId);
        if (problem is null && await owners.SingleOrDefaultAsync() is { } organizationId)
        {
            await organizationRoles.TakeBackAsync(tx, actor, organizationId, user);
        }

        return problem;
    }

    private static async Task<Problem?> RemoveAsync(LockedTransaction tx, Actor actor, User user, string providerId)
    {
        if (!Names.IsId(providerId) || await LinksOf(tx.Db, user.Id).From(providerId).AsTracking().SingleOrDefaultAsync() is not { } link)
        {
            return NoSuchLink;
        }

        // The provider's roles go with the link, or unlinking would keep them for good. A link can outlast its provider.
        var provider = await tx.Db.Providers.SingleOrDefaultAsync(row => row.Id == providerId) ?? new() { Id = providerId };
        var problem = await AccountSync.TakeBackAsync(tx, actor.Source, user, link, provider);
        tx.Db.ExternalIdentities.Remove(link);
        tx.Audit(actor, AuditEvent.Of("user.provider_unlinked", user, providerId));
        await UserEditor.SignOutEverywhereAsync(tx, user, EndReason.ProviderUnlinked, except: actor.SessionId);
        return problem;
    }
}
