using AuthServer.Accounts.Users;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations;

/// <param name="Slug">Its unique name in addresses and tokens. Only an administrator of the server can change it later.</param>
/// <param name="Name">What people know it as. By default the slug.</param>
internal sealed record NewOwnOrganization(string? Slug, string? Name = null);

internal sealed record OrganizationSettings(bool SelfService)
{
    public static OrganizationSettings Read(IConfiguration configuration) => new(configuration.Flag("Organizations:SelfService", false));
}

/// <summary>Lets a user create an organization, which they then own.</summary>
internal sealed class OrganizationSelfService(
    Database database, OrganizationSettings settings, Branding branding, RateLimitSettings limitSettings, RateLimits rateLimits,
    MonotonicClock clock)
{
    public const int MaxOwned = 10;
    public const int MaxPerDay = 5;

    /// <summary>These could pass for the operator, for a part of an address, or for a missing value.</summary>
    private static readonly string[] Reserved =
    [
        "account", "accounts", "admin", "administrator", "admins", "all", "api", "app", "assets", "auth", "authserver", "billing",
        "connect", "console", "create", "default", "docs", "false", "help", "internal", "login", "logout", "mail", "me", "new", "none",
        "null", "oauth", "official", "org", "organization", "organizations", "orgs", "owner", "portal", "public", "root", "scim",
        "security", "server", "settings", "setup", "signin", "signup", "sso", "staff", "static", "status", "support", "system", "true",
        "undefined", "www",
    ];

    private readonly KeyedRateLimiter<Guid> _created = new(MaxPerDay, TimeSpan.FromDays(1));

    public async Task<Result<MembershipView>> CreateAsync(Actor actor, NewOwnOrganization request)
    {
        if (!settings.SelfService)
        {
            return Permission.Denied("Only an administrator can create organizations here, because Organizations:SelfService is off.");
        }

        var slug = request.Slug?.Trim() ?? "";
        return await database.WriteLockedOrRollBackAsync<MembershipView>(async tx =>
        {
            if (await tx.Db.Users.SingleOrDefaultAsync(row => row.Id == actor.UserId) is not { } user)
            {
                return UserEditor.NotFound;
            }

            if ((actor.CannotReach(null) ?? await CheckOwnedAsync(tx.Db, user) ?? await CheckSlugAsync(tx.Db, slug)) is { } refused)
            {
                return refused;
            }

            var created = await OrganizationEditor.CreateAsync(tx, actor, new() { Slug = slug, Name = request.Name ?? slug });
            var owner = await created.ThenAsync(row => MembershipEditor.AddAsync(tx, actor, row, user, [OrganizationLookup.OwnerRole]));

            // It is counted last, so that a mistake in the form costs nothing.
            return (owner.Problem ?? Count(actor, user)) is { } problem
                ? problem
                : new MembershipView(created.Value.Id, slug, created.Value.Name, owner.Value.RoleNames());
        });
    }

    private static async Task<Problem?> CheckOwnedAsync(AuthDbContext db, User user)
    {
        var owned = db.Memberships.Where(row => row.UserId == user.Id && row.Roles.Any(held => held.Role == OrganizationRole.Owner));
        return await owned.CountAsync() >= MaxOwned
            ? Problem.Conflict($"You own {MaxOwned} organizations or more, so only an administrator can create another for you.")
            : null;
    }

    private static string LettersOf(string text) => string.Concat(text.Where(char.IsAsciiLetterOrDigit)).ToLowerInvariant();

    private async Task<Problem?> CheckSlugAsync(AuthDbContext db, string slug)
    {
        if (!OrganizationLookup.IsSlug(slug))
        {
            return Problem.Invalid("slug", "Write up to 63 lower-case letters, digits and dashes, such as acme-ltd.");
        }

        // A machine client may name an organization that does not exist, and would then belong to whoever takes that slug.
        var isTaken = Reserved.Append(LettersOf(branding.Name)).Contains(LettersOf(slug))
            || await db.Organizations.AnyAsync(row => row.Slug == slug)
            || await db.Clients.AnyAsync(client => client.Organization == slug);
        return isTaken ? Problem.Conflict("This one is taken or reserved. Choose another.").For("slug") : null;
    }

    private Problem? Count(Actor actor, User user) => limitSettings.Enabled && _created.Take(user.Id, clock.GetUtcNow()) is { } wait
        ? RateLimits.Exceeded(wait)
        : rateLimits.CountRegistration(actor.Source);
}
