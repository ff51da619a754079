using AuthServer.Organizations.SetupLinks;
using AuthServer.ServiceDefaults;

namespace AuthServer.EntryPoints.Api;

internal static class SetupLinkEndpoints
{
    public static void MapSetupLinks(this RouteGroupBuilder group)
    {
        group.MapGet("", async (ApiCall call, string org, SetupLinkAdministration links) => call.Ok(await links.ListAsync(call.Actor, org)))
            .RefuseUnknownParameters()
            .WithSummary("List an organization's setup links that have not expired");
        group.MapPost("", async (ApiCall call, string org, NewSetupLink? fields, SetupLinkAdministration links) =>
                call.Ok(await links.CreateAsync(call.Actor, org, fields ?? new())))
            .WithSummary("Create a link with which someone who has no account sets up domains, single sign-on and provisioning");
        group.MapDelete("/{id:guid}", async (ApiCall call, string org, Guid id, SetupLinkAdministration links) =>
                ApiCall.Done(await links.RevokeAsync(call.Actor, org, id)))
            .WithSummary("Revoke a setup link");
    }
}
