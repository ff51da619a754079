using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class OrganizationAuditModel(AuditLog log) : OrganizationPage
{
    public Page<AuditEntry> Found { get; private set; } = new([], null);

    protected override string[] Needs => [Permission.AuditRead];

    public async Task<IActionResult> OnGetAsync(string? cursor) =>
        Show(await log.ListAsync(Actor, new() { Organization = Key }, new(Cursor: cursor)), page => Found = page);
}
