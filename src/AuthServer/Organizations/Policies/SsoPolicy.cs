using AuthServer.Accounts.Connectors;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Policies;

/// <summary>An organization's <c>requireSso</c>.</summary>
internal static class SsoPolicy
{
    private const string Field = "requireSso";

    private static readonly Problem NoDomain = Problem.Conflict("Verify a domain before you require single sign-on.").For(Field);

    private static readonly Problem NoProvider =
        Problem.Conflict("Before you require single sign-on, a test sign-in through an enabled provider must succeed.").For(Field);

    /// <summary>Null if the policy can be switched on without shutting the members out.</summary>
    public static async Task<Problem?> CheckReadyAsync(AuthDbContext db, Guid organizationId) =>
        !await db.OrganizationDomains.AnyAsync(domain => domain.OrganizationId == organizationId && domain.VerifiedName != null) ? NoDomain
        : !await db.EnabledProviders().AnyAsync(row => row.OrganizationId == organizationId && row.TestedAt != null) ? NoProvider
        : null;
}
