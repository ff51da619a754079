using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Audit;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console;

/// <param name="User">An id, a user name or an e-mail address.</param>
internal sealed record AuditQuery(
    string? TrackingId = null, string? User = null, string? ClientId = null, string? Kind = null, string? Outcome = null,
    string? From = null, string? To = null, string? Actor = null, string? Organization = null);

internal sealed class AuditModel(AuditLog log) : ListPage<AuditEntry>
{
    [FromQuery]
    public AuditQuery Query { get; set; } = new();

    protected override async Task<Result<Page<AuditEntry>>> ListAsync(PageRequest page)
    {
        var from = FormText.Time("from", Query.From);
        var to = FormText.Time("to", Query.To);
        if ((from.Problem ?? to.Problem) is { } problem)
        {
            return problem;
        }

        var filter = new AuditFilter(null, Query.ClientId, Query.Kind, Query.Outcome, Query.TrackingId, from.Value, to.Value);
        filter = filter with { User = Query.User, Actor = Query.Actor, Organization = Query.Organization };
        var found = await log.ListAsync(Actor, filter, page);
        return found is { Problem: null, Value.Items: [] } && Query.User is { } name && !await log.KnowsUserAsync(name)
            ? Problem.Invalid("user", "There is no such user, and none was deleted under that name.")
            : found;
    }
}
