using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Roles;
using AuthServer.ServiceDefaults;

namespace AuthServer.EntryPoints.Api;

internal static class OrganizationRoleEndpoints
{
    public static void MapOrganizationRoles(this RouteGroupBuilder group)
    {
        var read = group.MapGroup("").RequirePermission(Permission.OrganizationsRead);
        var write = group.MapGroup("").RequirePermission(Permission.OrganizationsWrite);

        read.MapGet("", async (ApiCall call, [AsParameters] PageQuery page, OrganizationRoleAdministration roles) =>
                call.Ok(await roles.ListAsync(call.Actor, page)))
            .RefuseUnknownParameters()
            .WithSummary("List organization roles");
        write.MapPost("", async (ApiCall call, NewOrganizationRole fields, OrganizationRoleAdministration roles) =>
                call.Created(await roles.CreateAsync(call.Actor, fields.Name, fields), created => created.Name))
            .WithSummary("Create a role that all organizations share");
        read.MapGet("/{name}", async (ApiCall call, string name, OrganizationRoleAdministration roles) =>
                call.Ok(await roles.GetAsync(call.Actor, name)))
            .WithSummary("Read an organization role");
        write.MapPatch("/{name}", async (
                ApiCall call, string name, OrganizationRoleChanges fields, OrganizationRoleAdministration roles) =>
                call.Ok(await roles.UpdateAsync(call.Actor, name, fields, call.IfMatch)))
            .TakesIfMatch()
            .WithSummary("Change an organization role, which revokes the access tokens that carry it");
        write.MapDelete("/{name}", async (ApiCall call, string name, OrganizationRoleAdministration roles) =>
                ApiCall.Done(await roles.DeleteAsync(call.Actor, name, call.IfMatch)))
            .TakesIfMatch()
            .WithSummary("Delete an organization role, and take it from every member");
    }
}
