using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Access.Sessions;

/// <summary>
/// Stores the organization of a refresh that has another than its session. No other refresh writes that column, so one that runs at the
/// same moment cannot undo a switch.
/// </summary>
/// <param name="OrganizationId">Null if the session's client has stopped using organizations.</param>
internal sealed record OrganizationSwitch(User User, Guid? OrganizationId)
{
    public async Task SaveAsync(Transaction tx, Session session, RequestSource source)
    {
        var (sessionId, id) = (session.Id, OrganizationId);
        var changed = await tx.Db.Sessions.Where(row => row.Id == sessionId && row.OrganizationId != id)
            .ExecuteUpdateAsync(set => set.SetProperty(row => row.OrganizationId, id));
        if (changed == 1 && id is not null)
        {
            // The organization's own administrators read this entry, so it does not say where the user came from.
            var switched = AuditEvent.Of("session.switched", User, sessionId.ToString());
            tx.Audit(Actor.Of(User, source), switched with { ClientId = session.ClientId, OrganizationId = id });
        }
    }
}
