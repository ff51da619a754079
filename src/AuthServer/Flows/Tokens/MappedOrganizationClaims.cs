using AuthServer.Access.Clients;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Tokens;

/// <summary>
/// Release 1.1.0 lets an operator map claims that have the names of a membership's, such as <c>org_id</c>. Those mappings still work, as
/// far as they cannot pass for a membership. Some libraries ignore the letter case of a claim's name, so these rules do too.
/// </summary>
internal static class MappedOrganizationClaims
{
    private static readonly string[] All =
        [OrganizationClaims.Id, OrganizationClaims.Name, OrganizationClaims.Roles, OrganizationClaims.Permissions];

    /// <summary>
    /// Whether a token may have all four claims from mappings, which Guard would take for a membership. That is only so on a server that
    /// makes no use of organizations. There is a query only for a client that maps all four.
    /// </summary>
    public static async ValueTask<bool> AreAllAllowedAsync(Database database, CachedClient client) =>
        HasAll(client.Apis.SelectMany(api => api.Claims).Concat(client.Row.Claims))
        && !await database.ReadAsync(async db => await db.Organizations.AnyAsync()
            || await db.Clients.AnyAsync(other => other.Organizations != OrganizationUsage.None || other.Organization != null));

    /// <summary>Those of the mappings that may be used.</summary>
    /// <param name="usesOrganizations">Whether these names are kept for a real membership, even if the token has none.</param>
    /// <param name="mayMapAll">From <see cref="AreAllAllowedAsync"/>.</param>
    public static IEnumerable<MappedClaim> Filter(MappedClaim[] mapped, bool usesOrganizations, bool mayMapAll) =>
        usesOrganizations ? mapped.Where(claim => !All.Append(Scope.Organizations).Any(name => IsNamed(claim, name)))
        : !mayMapAll && HasAll(mapped) ? mapped.Where(claim => !IsNamed(claim, OrganizationClaims.Permissions))
        : mapped;

    private static bool HasAll(IEnumerable<MappedClaim> mapped) => All.All(name => mapped.Any(claim => IsNamed(claim, name)));

    private static bool IsNamed(MappedClaim claim, string name) => claim.Name.Equals(name, StringComparison.OrdinalIgnoreCase);
}
