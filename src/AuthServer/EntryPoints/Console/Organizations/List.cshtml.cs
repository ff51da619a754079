using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Organizations;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Console.Organizations;

internal sealed class OrganizationListModel(OrganizationAdministration organizations) : ListPage<OrganizationView>
{
    protected override Task<Result<Page<OrganizationView>>> ListAsync(PageRequest page) => organizations.ListAsync(Actor, page);
}
