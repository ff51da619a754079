using AuthServer.Organizations.Domains;
using AuthServer.ServiceDefaults;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Api;

internal static class OrganizationDomainEndpoints
{
    public static void MapOrganizationDomains(this RouteGroupBuilder group)
    {
        group.MapGet("", async (ApiCall call, string org, DomainAdministration domains) =>
                call.Ok((await domains.ListAsync(call.Actor, org)).Map(all => new Page<DomainView>(all, null))))
            .RefuseUnknownParameters(PageQuery.Paging)
            .WithSummary("List an organization's domains");
        group.MapPost("", async (ApiCall call, string org, NewDomain fields, DomainAdministration domains) =>
                call.Created(await domains.AddAsync(call.Actor, org, fields), added => added.Name))
            .WithSummary("Claim a domain, and get the TXT record that proves the claim");
        group.MapGet("/{name}", async (ApiCall call, string org, string name, DomainAdministration domains) =>
                call.Ok(await domains.GetAsync(call.Actor, org, name)))
            .WithSummary("Read a domain");
        group.MapPatch("/{name}", async (ApiCall call, string org, string name, DomainChanges changes, DomainAdministration domains) =>
                call.Ok(await domains.UpdateAsync(call.Actor, org, name, changes, call.IfMatch)))
            .TakesIfMatch()
            .WithSummary("Change a domain");
        group.MapPost("/{name}/verify", async (ApiCall call, string org, string name, DomainAdministration domains) =>
                call.Ok(await domains.VerifyAsync(call.Actor, org, name)))
            .WithSummary("Look up a domain's TXT record, and verify the domain if it is there");
        group.MapDelete("/{name}", async (ApiCall call, string org, string name, DomainAdministration domains) =>
                ApiCall.Done(await domains.RemoveAsync(call.Actor, org, name, call.IfMatch)))
            .TakesIfMatch()
            .WithSummary("Remove a domain, and end the sessions that the organization's providers began for addresses there");
    }
}
