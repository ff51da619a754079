using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.EntryPoints.Portal.PortalSteps;

namespace AuthServer.Tests.EntryPoints.Portal;

public sealed class PortalDomainTests
{
    [Fact]
    public async Task Refused_domain_comes_back_as_typed_with_the_reason_in_the_persons_language()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddOrganizationAsync();
        var visit = await server.VisitBySetupLinkAsync("domains?choose-language=de");

        (await visit.SubmitAsync("name=gmail.com")).Shows("Domains", "Bei dieser Domain kann jeder");

        Assert.Contains("value=\"gmail.com\"", visit.Last.Expect(400).Text);
    }

    [Fact]
    public async Task Joining_is_switched_on_and_a_verified_domain_is_removed_after_a_warning()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddOrganizationAsync();
        await server.AddVerifiedDomainAsync("acme", "acme.test");
        var visit = await server.VisitBySetupLinkAsync("domains/acme.test");

        (await visit.SubmitAsync("autoJoin=true")).Shows("acme.test", "Your changes are saved");
        Assert.True((await server.ReadAsync(db => db.OrganizationDomains.SingleAsync())).AutoJoin);

        (await visit.ClickAsync("Remove domain")).Shows("Remove the domain acme.test?", "is signed out at once");
        (await visit.SubmitAsync()).Shows("Domains", "The domain is removed");
        Assert.False(await server.ReadAsync(db => db.OrganizationDomains.AnyAsync()));
        (await visit.GoAsync(PathOf("domains/acme.test"))).Shows("Domains", "no longer exists");
    }

    [Fact]
    public async Task Failed_lookup_is_not_reported_as_a_missing_record()
    {
        await using var dns = new Dnsmasq();
        await dns.StartAsync();
        await using var server = await TestServer.StartAsync(dns.Setting);
        await server.AddOrganizationAsync();
        var visit = await (await server.VisitBySetupLinkAsync("domains")).SubmitAsync($"name={Dnsmasq.BrokenDomain}");

        await visit.PostAsync($"{visit.Action}?handler=verify", visit.Fields());

        visit.Shows(Dnsmasq.BrokenDomain, "DNS gave no answer").Last.Expect(503);
    }

    [Fact]
    public async Task Administrator_verifies_in_the_console_a_domain_that_the_customer_could_not_prove()
    {
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddOrganizationAsync();
        await (await server.VisitBySetupLinkAsync("domains")).SubmitAsync("name=acme.test");
        await server.AddUserAsync("boss", 1, null, "admin");
        var console = await (await Visit.SignedInAsync(server, "boss")).GoAsync($"/console/organizations/{id}/sign-in");

        (await console.Shows("acme", "Not verified").SubmitAsync("name=Acme.test")).Shows("acme", "The domain is verified");

        Assert.Equal("acme.test", (await server.ReadAsync(db => db.OrganizationDomains.SingleAsync())).VerifiedName);
    }
}
