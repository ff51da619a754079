using AuthServer.Accounts.Connectors;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Domains;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Policies;

/// <summary>An organization's <c>requireSso</c>.</summary>
internal static class SsoPolicy
{
    private const string Field = "requireSso";
    private const string OrganizationMember = "organization";

    private static readonly Problem Required = new(400, "sso_required", "Your organization requires single sign-on.");

    private static readonly Problem NoDomain = Problem.Conflict("Verify a domain before you require single sign-on.").For(Field);

    private static readonly Problem NoProvider =
        Problem.Conflict("Before you require single sign-on, a test sign-in through an enabled provider must succeed.").For(Field);

    /// <summary>The refusal names the organization, so that a client can send the user to its provider.</summary>
    public static Problem RequiredBy(Guid organizationId) =>
        Required with { Extensions = new Dictionary<string, object> { [OrganizationMember] = organizationId } };

    /// <summary>The organization of a refusal from <see cref="RequiredBy"/>. Null for any other problem.</summary>
    public static Guid? SsoRequiredBy(this Problem problem) =>
        problem.Code == Required.Code ? problem.Extensions?.GetValueOrDefault(OrganizationMember) as Guid? : null;

    /// <summary>Whether the policy holds for this member, whose session did not come through the organization's provider.</summary>
    public static async ValueTask<bool> IsUnmetAsync(
        Database database, Organization organization, User user, SsoConfinement? confinement) =>
        organization.RequireSso && confinement?.OrganizationId != organization.Id
        && await database.ReadAsync(db => db.IsAtDomainOfAsync(user.Email, organization.Id));

    /// <summary>Null if the policy can be switched on without shutting the members out.</summary>
    public static async Task<Problem?> CheckReadyAsync(AuthDbContext db, Guid organizationId) =>
        !await db.HasVerifiedDomainAsync(organizationId) ? NoDomain
        : !await db.EnabledProviders().AnyAsync(row => row.OrganizationId == organizationId && row.TestedAt != null) ? NoProvider
        : null;
}
