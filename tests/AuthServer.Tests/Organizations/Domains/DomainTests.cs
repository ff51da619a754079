using System.Net.Sockets;
using AuthServer.Accounts.Connectors;
using AuthServer.Organizations.Domains;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Domains;

public sealed class DomainTests(Dnsmasq dns) : IClassFixture<Dnsmasq>
{
    private const string OfAcme = $"{OrganizationsPath}/acme/domains", OfGlobex = $"{OrganizationsPath}/globex/domains";
    private const string Name = "acme.test", RecordName = $"_authserver-challenge.{Name}";
    private const string Domain = $"{OfAcme}/{Name}", Verify = $"{Domain}/verify";

    [Fact]
    public async Task Domain_is_verified_as_soon_as_its_record_is_there_and_a_failure_says_what_was_found()
    {
        await using var server = await BorrowAsync();
        var ann = await server.AsMemberAsync("acme");
        var added = (await ann.PostAsync(OfAcme, new { name = Name })).Expect(201);
        Assert.Equal(("false", RecordName), (added["verified"], (string?)added.Json["record"]!["name"]));

        var missing = (await ann.PostAsync(Verify)).Expect(409, "record_not_found");
        Assert.Contains($"{RecordName} with the value \"{ValueOf(added)}\". There is none.", missing["detail"]);
        await dns.PublishAsync(RecordName, "authserver-verification=mistyped");
        var wrong = (await ann.PostAsync(Verify)).Expect(409, "record_not_found");
        Assert.Contains("Found instead: \"authserver-verification=mistyped\"", wrong["detail"]);
        Assert.Equal(["authserver-verification=mistyped"], wrong.Json["found"].Strings());

        await dns.PublishAsync(RecordName, $"\"{ValueOf(added)[..30]}", $"{ValueOf(added)[30..]}\"");
        Assert.Equal("true", (await ann.PostAsync(Verify)).Expect(200)["verified"]);
        await dns.StartAsync();
        Assert.Equal("true", (await ann.PostAsync(Verify)).Expect(200)["verified"]);
        (await ann.PatchAsync(Domain, new { autoJoin = true })).Expect(200);
        (await ann.DeleteAsync(Domain)).Expect(204);

        var log = (await ann.GetAsync($"{OrganizationsPath}/acme/audit?kind=organization.*")).Items[..4];
        Assert.Equal(["removed", "updated", "verified", "added"], log.Each("kind").Select(kind => kind.Split("domain_")[^1]));
        Assert.Equal($"acme: domain: {Name}, proof: dns", log.Each("detail")[2]);
    }

    [Fact]
    public async Task Record_is_found_among_more_than_one_packet_holds()
    {
        await using var server = await BorrowAsync();
        var ann = await server.AsMemberAsync("acme");
        var added = await ann.PostAsync(OfAcme, new { name = Name });
        await dns.PublishAsync(RecordName, ValueOf(added));
        foreach (var letter in "abcdef")
        {
            await dns.PublishAsync(RecordName, [.. Enumerable.Repeat(new string(letter, 250), 3)]);
        }

        (await ann.PostAsync(Verify)).Expect(200);
    }

    [Fact]
    public async Task Alias_does_not_show_the_records_of_another_name()
    {
        await using var server = await BorrowAsync();
        var ann = await server.AsMemberAsync("acme");
        var added = await ann.PostAsync(OfAcme, new { name = Name });
        await dns.PublishAsync("vault.internal.test", "a secret");
        await dns.PublishAliasAsync(RecordName, "vault.internal.test");

        var refused = (await ann.PostAsync(Verify)).Expect(409, "record_not_found");

        Assert.Contains("A CNAME there", refused["detail"]);
        Assert.DoesNotContain("secret", refused.Text);
        await dns.PublishAsync("vault.internal.test", ValueOf(added));
        (await ann.PostAsync(Verify)).Expect(200);
    }

    [Fact]
    public async Task Failure_of_DNS_is_not_taken_for_a_missing_record()
    {
        await using var server = await BorrowAsync();
        var ann = await server.AsMemberAsync("acme");
        (await ann.PostAsync(OfAcme, new { name = Dnsmasq.BrokenDomain })).Expect(201);

        var failed = (await ann.PostAsync($"{OfAcme}/{Dnsmasq.BrokenDomain}/verify")).Expect(503, "unavailable");

        Assert.Contains($"_authserver-challenge.{Dnsmasq.BrokenDomain} could not be looked up", failed["detail"]);
    }

    [Fact, Slow]
    public async Task Silent_DNS_server_holds_up_no_other_change_and_is_given_up_on()
    {
        using var silent = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        await using var server = await TestServer.StartAsync($"Dns:Servers={silent.Client.LocalEndPoint}");
        await server.AddOrganizationAsync("acme");
        var admin = await server.AdminAsync();
        (await admin.PostAsync(OfAcme, new { name = Name })).Expect(201);

        var verifying = admin.PostAsync(Verify);
        await silent.ReceiveAsync(TestContext.Current.CancellationToken);
        (await admin.PatchAsync(Domain, new { autoJoin = true })).Expect(200);

        Assert.False(verifying.IsCompleted);
        Assert.Contains("did not answer", (await verifying).Expect(503, "unavailable")["detail"]);
    }

    [Fact]
    public async Task Lookups_are_limited_for_each_organization()
    {
        await using var server = await BorrowAsync("RateLimits:Enabled=true");
        var admin = await server.AdminAsync();
        await admin.PostAsync(OfAcme, new { name = Name });
        await admin.PostAsync(OfGlobex, new { name = Name });

        var replies = await Steps.AtOnceAsync(DomainProof.LookupsPerHour + 5, _ => admin.PostAsync(Verify));

        Assert.Contains(replies, reply => reply.Code == "rate_limited");
        (await admin.PostAsync($"{OfGlobex}/{Name}/verify")).Expect(409, "record_not_found");
    }

    [Fact]
    public async Task Claim_blocks_nobody_and_only_its_proof_tells_that_another_organization_owns_the_domain()
    {
        await using var server = await BorrowAsync();
        var (ann, bob) = (await server.AsMemberAsync("acme"), await server.AsMemberAsync("globex", "bob"));
        (await bob.PostAsync(OfGlobex, new { name = Name })).Expect(201);
        await dns.PublishAsync(RecordName, ValueOf(await ann.PostAsync(OfAcme, new { name = Name })));
        (await ann.PostAsync(Verify)).Expect(200);

        (await bob.DeleteAsync($"{OfGlobex}/{Name}")).Expect(204);
        var claim = (await bob.PostAsync(OfGlobex, new { name = Name })).Expect(201);
        (await bob.PostAsync($"{OfGlobex}/{Name}/verify")).Expect(409, "record_not_found");
        await dns.PublishAsync(RecordName, ValueOf(claim));
        Assert.DoesNotContain("acme", (await bob.PostAsync($"{OfGlobex}/{Name}/verify")).Expect(409, "conflict")["detail"]);

        (await ann.DeleteAsync(Domain)).Expect(204);
        (await bob.PostAsync($"{OfGlobex}/{Name}/verify")).Expect(200);
    }

    [Fact]
    public async Task Of_two_organizations_that_verify_at_once_one_owns_the_domain()
    {
        await using var server = await BorrowAsync();
        var admin = await server.AdminAsync();
        string[] lists = [OfAcme, OfGlobex];
        foreach (var list in lists)
        {
            await dns.PublishAsync(RecordName, ValueOf(await admin.PostAsync(list, new { name = Name })));
        }

        var replies = await Steps.AtOnceAsync(8, index => admin.PostAsync($"{lists[index % 2]}/{Name}/verify"));

        Assert.Equal([200, 200, 200, 200, 409, 409, 409, 409], replies.Select(reply => reply.Status).Order());
        Assert.Equal(1, await server.CountAsync(db => db.AuditEntries.Where(entry => entry.Kind == "organization.domain_verified")));
    }

    [Fact]
    public async Task Only_the_servers_administrator_skips_the_proof_and_not_for_a_public_mail_domain()
    {
        await using var server = await BorrowAsync();
        var (ann, admin) = (await server.AsMemberAsync("acme"), await server.AdminAsync());
        await server.AddMemberAsync("acme", "cat");

        (await ann.PostAsync(OfAcme, new { name = Name, verified = true })).Expect(403);
        (await admin.PostAsync(OfAcme, new { name = "GMail.com.", verified = true })).Expect(400, "validation_failed");
        (await (await server.AsMemberAsync("acme", "cat")).PostAsync(OfAcme, new { name = Name })).Expect(403);
        Assert.Empty((await ann.GetAsync(OfAcme)).Items);
        (await ann.PostAsync(OfAcme, new { name = Name })).Expect(201);
        (await ann.PatchAsync(Domain, new { verified = true })).Expect(403);

        var verified = (await admin.PatchAsync(Domain, new { verified = true })).Expect(200);
        (await admin.PostAsync(OfGlobex, new { name = Name, verified = true })).Expect(409, "conflict");
        (await ann.PatchAsync(Domain, verified.Text)).Expect(200);
        (await ann.PatchAsync(Domain, new { verified = false })).Expect(400, "validation_failed");
        (await ann.PatchAsync(Domain, new { name = "other.test" })).Expect(400, "validation_failed");
        (await ann.With("If-Match", "\"stale\"").DeleteAsync(Domain)).Expect(412);
    }

    [Fact]
    public async Task Every_spelling_of_a_domain_is_the_same_domain()
    {
        await using var server = await BorrowAsync();
        var ann = await server.AsMemberAsync("acme");

        Assert.Equal("xn--bcher-kva.test", (await ann.PostAsync(OfAcme, new { name = " Bücher.TEST. " })).Expect(201)["name"]);

        foreach (var name in new[] { "bücher.test", "XN--BCHER-KVA.test", "@BÜCHER.test", "bu\u0308cher。test" })
        {
            (await ann.PostAsync(OfAcme, new { name })).Expect(409, "conflict");
            (await ann.GetAsync($"{OfAcme}/{Uri.EscapeDataString(name)}")).Expect(200);
        }

        (await ann.GetAsync($"{OfAcme}/no%20domain")).Expect(404);
    }

    [Theory, RunsOnce]
    [InlineData("ann@acme.test", "an e-mail address")]
    [InlineData("https://www.acme.test/", "a web address")]
    [InlineData("*.acme.test", "wildcard")]
    [InlineData("ｇmail.com", "Anyone can get")]
    [InlineData("qq.com", "Anyone can get")]
    [InlineData(null, "Write a domain")]
    [InlineData("acme", "Write a domain")]
    [InlineData("acme..test", "Write a domain")]
    [InlineData("acme.test..", "Write a domain")]
    [InlineData("acme.test:443", "Write a domain")]
    [InlineData("acme.test, other.test", "Write a domain")]
    [InlineData("acme\0.test", "Write a domain")]
    [InlineData("-acme.test", "Write a domain")]
    [InlineData("192.0.2.1", "Write a domain")]
    [InlineData("192.0.2.999", "Write a domain")]
    public void What_is_no_domain_of_a_company_is_refused_with_the_reason(string? typed, string reason) =>
        Assert.Contains(reason, DomainRules.Check(typed).Problem?.Detail);

    [Fact]
    public async Task Number_and_length_of_domains_are_limited()
    {
        await using var server = await BorrowAsync();
        var admin = await server.AdminAsync();
        var longest = string.Join('.', Enumerable.Repeat(new string('a', 57), 4));
        (await admin.PostAsync(OfAcme, new { name = $"a{longest}" })).Expect(400, "validation_failed");
        (await admin.PostAsync(OfAcme, new { name = longest })).Expect(201);
        (await admin.PostAsync($"{OfAcme}/{longest}/verify")).Expect(409, "record_not_found");

        await Steps.AtOnceAsync(DomainEditor.MaxPerOrganization + 2, index => admin.PostAsync(OfAcme, new { name = $"d{index}.test" }));

        Assert.Equal(DomainEditor.MaxPerOrganization, (await admin.GetAsync(OfAcme)).Items.Length);
    }

    [Fact]
    public async Task Removing_a_domain_ends_the_sessions_that_its_organizations_providers_began_for_addresses_there()
    {
        await using var server = await BorrowAsync();
        var admin = await server.AdminAsync();
        var acme = Guid.Parse((await admin.GetAsync($"{OrganizationsPath}/acme"))["id"]);
        await server.AddVerifiedDomainAsync("acme", "bücher.test");
        await server.AddVerifiedDomainAsync("acme", Name);
        var cat = Guid.Parse(await server.AddUserAsync("cat", email: "cat@BÜCHER.test"));
        var dan = Guid.Parse(await server.AddUserAsync("dan", email: $"dan@{Name}"));
        await server.SetMemberAsync("acme", $"{cat}");
        Session SessionOf(Guid user, Guid? through) =>
            new() { Id = Guid.NewGuid(), UserId = user, SsoOrganizationId = through, ExpiresAt = server.Clock.GetUtcNow().AddDays(1) };
        Session[] sessions = [SessionOf(cat, acme), SessionOf(cat, through: null), SessionOf(dan, acme)];
        await server.AddRowsAsync(sessions);
        await server.AddRowsAsync([new IdentityProvider { Id = "of-acme", OrganizationId = acme, ConcurrencyStamp = "before" }]);
        var ofPendingSignIn = Connector.Of(await server.ReadAsync(db => db.Providers.SingleAsync()));
        Assert.False(await server.ReadAsync(ofPendingSignIn.HasChangedAsync));

        (await admin.DeleteAsync($"{OfAcme}/xn--bcher-kva.test")).Expect(204);

        var ended = Assert.Single(await server.ReadAsync(db => db.Sessions.Where(session => session.EndedAt != null).ToListAsync()));
        Assert.Equal((sessions[0].Id, "domain_removed"), (ended.Id, ended.EndReason));
        Assert.True(await server.ReadAsync(ofPendingSignIn.HasChangedAsync));
        (await admin.GetAsync($"{OrganizationsPath}/acme/members/{cat}")).Expect(200);
    }

    private static string ValueOf(Reply added) => (string)added.Expect(201).Json["record"]!["value"]!;

    /// <summary>Ann owns acme, and Bob owns globex.</summary>
    private async Task<TestServer> BorrowAsync(params string[] settings)
    {
        await dns.StartAsync();
        var server = await TestServer.BorrowAsync([OptionalOrganizations, dns.Setting, .. settings]);
        await server.AddMemberAsync(await server.AddOrganizationAsync("acme"), "ann", "owner");
        await server.AddMemberAsync(await server.AddOrganizationAsync("globex"), "bob", "owner");
        return server;
    }
}
