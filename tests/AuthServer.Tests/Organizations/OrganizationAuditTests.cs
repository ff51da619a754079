using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Webhooks;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations;

public sealed class OrganizationAuditTests
{
    private const string Audit = "/api/v1/audit";
    private const string OfAcme = $"{OrganizationsPath}/acme/audit";

    [Fact]
    public async Task Administrator_finds_an_organizations_entries_by_slug_and_after_its_deletion_by_id()
    {
        await using var server = await TestServer.BorrowAsync();
        var (admin, acme) = (await server.AdminAsync(), await server.AddOrganizationAsync());
        await server.SetMemberAsync(await server.AddOrganizationAsync("globex"), await server.AddMemberAsync("acme", "ann"));

        var bySlug = (await admin.GetAsync($"{Audit}?organization=ACME")).Items;
        (await admin.DeleteAsync($"{OrganizationsPath}/acme")).Expect(204);
        await server.AddOrganizationAsync("acme");

        Assert.Equal(["organization.member_added", "organization.created"], bySlug.Each("kind"));
        Assert.Equal(3, (await admin.GetAsync($"{Audit}?organization={acme}")).Items.Length);
        Assert.Single((await admin.GetAsync($"{Audit}?organization={acme}&user=ann&kind=organization.*")).Items);
        Assert.Single((await admin.GetAsync($"{Audit}?organization=acme")).Items);
        Assert.Empty((await admin.GetAsync($"{Audit}?organization=nowhere")).Items);
    }

    [Fact]
    public async Task Filters_give_the_same_entries_when_one_organization_fills_the_log()
    {
        await using var server = await TestServer.BorrowAsync();
        var (admin, acme) = (await server.AdminAsync(), Guid.Parse(await server.AddOrganizationAsync()));
        await server.SetMemberAsync(await server.AddOrganizationAsync("globex"), await server.AddMemberAsync("acme", "ann"));
        var now = server.Clock.GetUtcNow();
        await server.AddRowsAsync(Enumerable.Range(0, 5100).Select(_ =>
            new AuditEntry { Time = now, Kind = "sign_in", Outcome = "success", Actor = "anonymous", OrganizationId = acme }));

        Assert.Single((await admin.GetAsync($"{Audit}?organization=acme&user=ann")).Items);
        Assert.Single((await admin.GetAsync($"{Audit}?organization=acme&kind=organization.created")).Items);
        Assert.Equal(2, (await admin.GetAsync($"{OfAcme}?kind=organization.*")).Items.Length);
        Assert.Equal(50, (await admin.GetAsync(OfAcme)).Items.Length);
    }

    [Fact]
    public async Task Member_sees_who_did_what_in_the_organization_and_nothing_of_anyone_outside()
    {
        await using var server = await TestServer.BorrowAsync(OptionalOrganizations);
        await server.AddUserAsync("boss", 1, roles: "admin");
        var boss = (await server.AsUserAsync("boss", "admin")).From("203.0.113.9");
        await server.AddOrganizationAsync("acme");
        await server.AddOrganizationAsync("globex");
        await server.AddOrganizationRoleAsync("auditor", "org:audit");
        await server.AddMemberAsync("acme", "ann", "auditor");
        var bob = await server.AddMemberAsync("acme", "bob", "owner");
        await server.SetMemberAsync("globex", bob, "owner");
        await server.AddMemberAsync("globex", "stranger");
        (await server.Http.SignInToAsync("acme", "stranger")).Expect(400, "not_a_member");
        (await server.Http.SwitchAsync((await server.Http.SignInToAsync("globex", "bob")).RefreshToken, "acme")).Expect(200);
        (await boss.PatchAsync($"{OrganizationsPath}/acme", new { attributes = new { risk = "high" } })).Expect(200);
        (await (await server.AsMemberAsync("acme", "bob")).PatchAsync($"{OrganizationsPath}/acme", new { name = "Ours" })).Expect(200);
        (await boss.DeleteAsync($"{OrganizationsPath}/acme/members/{bob}")).Expect(204);
        var ann = await server.AsMemberAsync("acme");

        var log = await ann.GetAsync(OfAcme);
        var changes = (await ann.GetAsync($"{OfAcme}?kind=organization.*&limit=3")).Items;

        Assert.Equal(["organization.member_removed", "organization.updated", "organization.updated"], changes.Each("kind"));
        Assert.Equal(["", "bob", ""], changes.Each("actorName"));
        Assert.Equal(("bob", "acme: roles: [owner]"), (changes.Each("username")[0], changes.Each("detail")[0]));
        string[] hidden = ["boss", "root", "203.0.113.9", "127.0.0.1", "tracking", "globex", "stranger", "risk", "high"];
        Assert.All(hidden, text => Assert.DoesNotContain(text, log.Expect(200).Text));
    }

    [Fact]
    public async Task Deleting_a_user_leaves_an_entry_in_each_of_their_organizations()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddOrganizationAsync("acme");
        var ann = await server.AddMemberAsync("acme", "ann", "owner");
        await server.SetMemberAsync(await server.AddOrganizationAsync("globex"), ann);

        (await admin.DeleteAsync($"{Steps.Users}/{ann}")).Expect(204);

        foreach (var (slug, roles) in new[] { ("acme", "[owner]"), ("globex", "[]") })
        {
            var entry = (await admin.GetAsync($"{OrganizationsPath}/{slug}/audit?kind=organization.member_removed")).Items.Single();
            Assert.Equal((ann, $"{slug}: roles: {roles}"), ($"{entry["userId"]}", $"{entry["detail"]}"));
        }
    }

    [Fact]
    public async Task Webhook_gets_each_event_signed_and_with_the_id_and_the_slug_even_of_a_deleted_organization()
    {
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.StartAsync(receiver.Settings("organization.*"));
        var (admin, id) = (await server.AdminAsync(), await server.AddOrganizationAsync());
        var ann = await server.AddMemberAsync("acme", "ann");
        await server.SetMemberAsync("acme", ann, "owner");
        await server.ChangeOrganizationAsync("acme", new { slug = "apex" });
        (await admin.DeleteAsync($"{Steps.Users}/{ann}")).Expect(204);
        (await admin.DeleteAsync($"{OrganizationsPath}/apex")).Expect(204);

        var calls = (await receiver.NextAsync(6)).OrderBy(call => (long)call.Json()["data"]!["id"]!).ToArray();
        var verified = await Testing.Node.RunAsync(
            "verify-webhooks.mjs", calls.Select(call => new { secret = Hooks.Secret, call.Body, call.Headers }));

        var events = Enumerable.Range(0, calls.Length).Select(index => verified[index].GetProperty("payload").GetProperty("data")).ToList();
        Assert.All(events, data => Assert.Equal(id, data.GetProperty("organizationId").GetString()));
        Assert.Equal(
            ["created acme", "member_added acme", "member_updated acme", "updated apex", "member_removed apex", "deleted apex"],
            events.Select(data => $"{data.GetProperty("kind")} {data.GetProperty("organizationSlug")}".Replace("organization.", "")));
    }
}
