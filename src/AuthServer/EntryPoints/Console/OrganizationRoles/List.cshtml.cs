using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Organizations.Roles;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Console.OrganizationRoles;

internal sealed class OrganizationRoleListModel(OrganizationRoleAdministration roles) : ListPage<OrganizationRoleView>
{
    protected override Task<Result<Page<OrganizationRoleView>>> ListAsync(PageRequest page) => roles.ListAsync(Actor, page);
}
