using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Audit;

internal sealed class AuditListModel(OrganizationAudit audit) : PortalListPage<OrganizationAuditView>
{
    /// <summary>Sign-ins far outnumber changes, so each has a list of its own.</summary>
    [FromQuery]
    public bool SignIns { get; set; }

    protected override Task<Result<Page<OrganizationAuditView>>> ListAsync(PageRequest page) =>
        audit.ListPartAsync(Actor, Key, SignIns, page with { Search = null });
}
