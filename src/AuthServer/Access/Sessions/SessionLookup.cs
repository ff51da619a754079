using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Access.Sessions;

internal static class SessionLookup
{
    /// <summary>The session, alive or not. Null when there is no id, or it has been pruned.</summary>
    public static async Task<Session?> FindSessionAsync(this Database database, Guid? id) =>
        id is { } wanted ? await database.ReadAsync(db => db.Sessions.SingleOrDefaultAsync(session => session.Id == wanted)) : null;

    /// <summary>The session's organization, while its user is a member. Its audit log must not follow those who have left.</summary>
    public static async Task<Guid?> AuditedOrganizationOfAsync(this AuthDbContext db, Session session) =>
        session is { OrganizationId: { } id, UserId: var userId }
        && await db.Memberships.AnyAsync(membership => membership.OrganizationId == id && membership.UserId == userId)
            ? id
            : null;
}
