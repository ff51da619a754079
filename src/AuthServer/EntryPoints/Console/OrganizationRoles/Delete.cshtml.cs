using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Organizations.Roles;

namespace AuthServer.EntryPoints.Console.OrganizationRoles;

internal sealed class DeleteOrganizationRoleModel(OrganizationRoleAdministration roles)
    : DeleteRecordPage<OrganizationRole, OrganizationRoleChanges, OrganizationRoleView>(
        roles,
        "Members, invitations and machine clients lose this role in every organization, and its holders' access tokens are revoked.");
