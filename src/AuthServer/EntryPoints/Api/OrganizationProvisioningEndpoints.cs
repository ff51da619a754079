using AuthServer.Accounts.Provisioning;
using AuthServer.Organizations.Provisioning;
using AuthServer.ServiceDefaults;

namespace AuthServer.EntryPoints.Api;

internal static class OrganizationProvisioningEndpoints
{
    public static void MapOrganizationProvisioningTokens(this RouteGroupBuilder group)
    {
        group.MapGet("", async (ApiCall call, string org, [AsParameters] PageQuery page, OrganizationProvisioningTokens tokens) =>
                call.Ok(await tokens.ListAsync(call.Actor, org, page)))
            .RefuseUnknownParameters()
            .WithSummary("List an organization's provisioning tokens");
        group.MapPost("", async (ApiCall call, string org, NewProvisioningToken token, OrganizationProvisioningTokens tokens) =>
                call.Created(await tokens.CreateAsync(call.Actor, org, token), created => created.Id))
            .WithSummary("Create a token for /scim/v2 that is confined to the organization. It is shown this once");
        group.MapGet("/{id:guid}", async (ApiCall call, string org, Guid id, OrganizationProvisioningTokens tokens) =>
                call.Ok(await tokens.GetAsync(call.Actor, org, id)))
            .WithSummary("Read an organization's provisioning token");
        group.MapDelete("/{id:guid}", async (ApiCall call, string org, Guid id, OrganizationProvisioningTokens tokens) =>
                ApiCall.Done(await tokens.RevokeAsync(call.Actor, org, id)))
            .WithSummary("Revoke an organization's provisioning token");
    }

    public static void MapOrganizationGroups(this RouteGroupBuilder group)
    {
        group.MapGet("", async (ApiCall call, string org, [AsParameters] PageQuery page, GroupAdministration groups) =>
                call.Ok(await groups.ListAsync(call.Actor, org, page)))
            .RefuseUnknownParameters()
            .WithSummary("List the groups that an organization has provisioned, with the roles that they give");
        group.MapGet("/{id:guid}", async (ApiCall call, string org, Guid id, GroupAdministration groups) =>
                call.Ok(await groups.GetAsync(call.Actor, org, id)))
            .WithSummary("Read a provisioned group");
        group.MapPut("/{id:guid}", async (ApiCall call, string org, Guid id, GroupRoleChanges body, GroupAdministration groups) =>
                call.Ok(await groups.SetRolesAsync(call.Actor, org, id, body, call.IfMatch)))
            .TakesIfMatch()
            .WithSummary("Set the roles that a provisioned group gives its members");
    }
}
