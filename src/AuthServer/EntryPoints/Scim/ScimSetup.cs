using AuthServer.Access.Clients;
using AuthServer.EntryPoints.Api;
using AuthServer.EntryPoints.Scim.Groups;
using AuthServer.EntryPoints.Scim.Schemas;
using AuthServer.EntryPoints.Scim.Users;
using AuthServer.Guard.Errors;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Scim;

/// <summary>SCIM 2.0: the schema of RFC 7643 over the protocol of RFC 7644.</summary>
internal static class ScimSetup
{
    public const string Root = "/scim/v2";

    public static void AddScim(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<IProblemFormat, ScimErrors>()
        .AddSingleton<ServerUserStore>()
        .AddSingleton<OrganizationUserStore>()
        .AddSingleton<ScimUsers>()
        .AddSingleton<ScimGroups>();

    public static void MapScim(this WebApplication app)
    {
        // SCIM describes itself, at /Schemas, so it stays out of the OpenAPI document.
        var scim = app.MapGroup(Root).RequireScope(Scope.Scim).WithMetadata(new AllowsProvisioningToken()).ExcludeFromDescription();
        ((IEndpointConventionBuilder)scim).Finally(endpoint => endpoint.RequestDelegate = ScimRefusal.Around(endpoint.RequestDelegate!));
        scim.LimitChangesPerCaller().MapDiscovery();

        var users = scim.MapGroup("/Users");
        users.MapGet("", (ScimCall call, ScimUsers resources) => resources.ListAsync(call, call.Query));
        users.MapPost("/.search", async (ScimCall call, ScimUsers resources) =>
            await resources.ListAsync(call, await call.ReadSearchAsync()));
        users.MapPost("", (ScimCall call, ScimUsers resources) => resources.CreateAsync(call));
        users.MapGet("/{id:guid}", (ScimCall call, Guid id, ScimUsers resources) => resources.GetAsync(call, id));
        users.MapPut("/{id:guid}", (ScimCall call, Guid id, ScimUsers resources) => resources.ReplaceAsync(call, id));
        users.MapPatch("/{id:guid}", (ScimCall call, Guid id, ScimUsers resources) => resources.PatchAsync(call, id));
        users.MapDelete("/{id:guid}", (ScimCall call, Guid id, ScimUsers resources) => resources.DeleteAsync(call, id));

        var groups = scim.MapGroup("/Groups").WithMetadata(new RequestSizeLimitAttribute(ScimLimits.GroupBodyBytes));
        groups.MapGet("", (ScimCall call, ScimGroups resources) => resources.ListAsync(call, call.Query));
        groups.MapPost("/.search", async (ScimCall call, ScimGroups resources) =>
            await resources.ListAsync(call, await call.ReadSearchAsync()));
        groups.MapPost("", (ScimCall call, ScimGroups resources) => resources.CreateAsync(call));
        groups.MapGet("/{id:guid}", (ScimCall call, Guid id, ScimGroups resources) => resources.GetAsync(call, id));
        groups.MapPut("/{id:guid}", (ScimCall call, Guid id, ScimGroups resources) => resources.ReplaceAsync(call, id));
        groups.MapPatch("/{id:guid}", (ScimCall call, Guid id, ScimGroups resources) => resources.PatchAsync(call, id));
        groups.MapDelete("/{id:guid}", (ScimCall call, Guid id, ScimGroups resources) => resources.DeleteAsync(call, id));
    }
}
