using System.Text.RegularExpressions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Permissions;

/// <summary>Finds organizations and their roles by the names that callers send.</summary>
internal static partial class OrganizationLookup
{
    public const int MaxRolesPerMember = 20;

    public const string SlugRule =
        "A slug has 1 to 63 lower-case letters, digits, dashes and underscores, starts with a letter or digit, and is not a GUID.";

    public static OrganizationRole OwnerRole =>
        new() { Id = OrganizationRole.Owner, Permissions = [Permission.All], ConcurrencyStamp = "0" };

    /// <summary>
    /// A slug never looks like an id, because a route or a parameter may hold either. PostgreSQL and Python also read a GUID whose dashes
    /// are in other places, so an API there would take such a slug for another organization's id.
    /// </summary>
    public static bool IsSlug(string text) =>
        SlugGrammar().IsMatch(text) && !Guid.TryParse(text.Replace("-", ""), out _) && !Guid.TryParse(text, out _);

    /// <summary>An id or a slug in its stored spelling. Null for a text that can be neither.</summary>
    public static string? NormalizeKey(string key) =>
        Guid.TryParse(key, out var id) ? id.ToString() : key.Trim().ToLowerInvariant() is var slug && IsSlug(slug) ? slug : null;

    public static bool HasKey(this Organization organization, string key) =>
        NormalizeKey(key) is { } normalized && (normalized == organization.Slug || normalized == organization.Id.ToString());

    /// <summary>The organization with this id or slug, if there is one.</summary>
    public static IQueryable<Organization> WithKey(this IQueryable<Organization> organizations, string key)
    {
        var slug = NormalizeKey(key) ?? "";
        return Guid.TryParse(key, out var id)
            ? organizations.Where(organization => organization.Id == id)
            : organizations.Where(organization => organization.Slug == slug);
    }

    /// <summary>Every organization role, with the built-in one first.</summary>
    public static async Task<List<OrganizationRole>> AllOrganizationRolesAsync(this AuthDbContext db) =>
        [OwnerRole, .. await db.OrganizationRoles.AsNoTracking().OrderBy(role => role.Id).ToListAsync()];

    /// <summary>A machine client's rights in its own organization. A role that does not exist gives nothing.</summary>
    public static async Task<OrganizationRights> RightsOfClientAsync(this AuthDbContext db, Client client, Organization organization) =>
        OrganizationRights.Of(organization, (await db.AllOrganizationRolesAsync()).Named(client.OrganizationRoles));

    /// <summary>Those of the named roles that exist. Names are compared without case.</summary>
    public static List<OrganizationRole> Named(this List<OrganizationRole> roles, IEnumerable<string> names) =>
        roles.FindAll(role => names.Any(name => role.Id.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase)));

    /// <summary>The named roles, or the problem that one does not exist.</summary>
    public static Result<List<OrganizationRole>> Require(this List<OrganizationRole> roles, string[] names)
    {
        if (names.Length > MaxRolesPerMember || names.Any(string.IsNullOrWhiteSpace))
        {
            return Problem.Invalid("roles", $"Roles must be a list of at most {MaxRolesPerMember} names of organization roles.");
        }

        return names.FirstOrDefault(name => roles.Named([name]) is []) is { } missing
            ? Problem.Invalid("roles", $"There is no organization role named \"{Names.Printable(missing, Schema.IdLength)}\".")
            : roles.Named(names);
    }

    [GeneratedRegex(@"^[a-z0-9][a-z0-9_-]{0,62}\z")]
    private static partial Regex SlugGrammar();

    public static Task<bool> HasVerifiedDomainAsync(this AuthDbContext db, Guid organizationId) =>
        db.OrganizationDomains.AnyAsync(domain => domain.OrganizationId == organizationId && domain.VerifiedName != null);
}
