using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Invitations;

/// <summary>An invitation that can be accepted now, found by the secret in its link.</summary>
internal sealed record OpenInvitation(OrganizationInvitation Row, Organization Organization, List<OrganizationRole> Roles)
{
    public static readonly Problem Invalid = new(
        400, "token_invalid", "This invitation has expired, was withdrawn or was used. If you have not accepted it, ask for a new one.");

    public static Task<Result<OpenInvitation>> FindAsync(AuthDbContext db, string? token, DateTimeOffset now)
    {
        var hash = InvitationToken.HashOf(token);
        return FindAsync(db, db.OrganizationInvitations.Where(row => row.TokenHash == hash), now);
    }

    /// <summary>Whether this user's address has an invitation to the organization that can be accepted now.</summary>
    public static async Task<bool> ExistsAsync(AuthDbContext db, Guid organizationId, User user, DateTimeOffset now)
    {
        var address = EmailNormalization.Canonical(user.NormalizedEmail!);
        var rows = db.OrganizationInvitations.Where(row => row.OrganizationId == organizationId && row.NormalizedEmail == address);
        return (await FindAsync(db, rows, now)).Problem is null;
    }

    /// <summary>Whether the user has the invited address, in any spelling. A user name that looks like it does not count.</summary>
    public bool IsFor(User user) => user.NormalizedEmail is { } address && EmailNormalization.Canonical(address) == Row.NormalizedEmail;

    /// <summary>
    /// Whether having the link shows that one reads this user's mail. The inviter chose the spelling that the mail went to, and a
    /// look-alike of an address can be another person's mailbox.
    /// </summary>
    public bool ProvesAddressOf(User user) => Row.WasSent && IsFor(user) && EmailNormalization.IsSameMailbox(Row.Email, user.Email!);

    private static async Task<Result<OpenInvitation>> FindAsync(
        AuthDbContext db, IQueryable<OrganizationInvitation> rows, DateTimeOffset now)
    {
        var found = await (
            from row in rows
            where row.ExpiresAt > now
            join organization in db.Organizations on row.OrganizationId equals organization.Id
            where organization.Enabled
            select new { row, organization }).SingleOrDefaultAsync();
        if (found is null)
        {
            return Invalid;
        }

        var roles = (await db.AllOrganizationRolesAsync()).Named(found.row.Roles);
        var inviter = await Inviter.ReadAsync(db, found.row.InvitedBy, found.organization, now);
        return inviter.CanGive(roles) ? new OpenInvitation(found.row, found.organization, roles) : Invalid;
    }
}
