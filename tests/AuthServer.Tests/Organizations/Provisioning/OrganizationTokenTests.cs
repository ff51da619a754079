using AuthServer.Tests.EntryPoints.Scim;
using static AuthServer.Tests.Organizations.Provisioning.ProvisioningSteps;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Provisioning;

public sealed class OrganizationTokenTests
{
    [Fact]
    public async Task Member_with_the_permission_creates_lists_and_revokes_tokens()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        await server.AddOrganizationRoleAsync("it", "org:provisioning");
        await server.AddMemberAsync("acme", "ann", "it");
        await server.AddMemberAsync("acme", "bob");
        var (ann, bob) = (await server.AsMemberAsync("acme"), await server.AsMemberAsync("acme", "bob"));

        var created = (await ann.PostAsync(TokensOf("acme"), new { name = "Okta" })).Expect(201);

        (await bob.PostAsync(TokensOf("acme"), new { name = "mine" })).Expect(403);
        (await acme.Http.As(created["token"]).GetAsync("/Users")).Expect(200);
        (await server.Http.As(created["token"]).GetAsync(TokensOf("acme"))).Expect(401);
        Assert.DoesNotContain(created["token"], (await ann.GetAsync(TokensOf("acme"))).Expect(200).Text, StringComparison.Ordinal);
        (await ann.DeleteAsync($"{TokensOf("acme")}/{created["id"]}")).Expect(204);
        (await acme.Http.As(created["token"]).GetAsync("/Users")).Refused(401);
    }

    [Fact]
    public async Task Tokens_are_limited_and_kept_apart_from_the_servers_own()
    {
        await using var scim = await Provider.BorrowAsync(Settings);
        await scim.Server.AddOrganizationAsync();
        var own = Assert.Single((await scim.Admin.GetAsync(Provider.Tokens)).Items)["id"];

        var created = await Steps.AtOnceAsync(12, _ => scim.Admin.PostAsync(TokensOf("acme"), new { name = "token" }));

        Assert.Equal((10, 2), (created.Count(reply => reply.Status == 201), created.Count(reply => reply.Status == 409)));
        Assert.Single((await scim.Admin.GetAsync(Provider.Tokens)).Items);
        (await scim.Admin.DeleteAsync($"{Provider.Tokens}/{created.First(reply => reply.Status == 201)["id"]}")).Expect(404);
        (await scim.Admin.DeleteAsync($"{TokensOf("acme")}/{own}")).Expect(404);
    }

    [Fact]
    public async Task Token_stops_while_its_organization_is_disabled_and_for_good_when_it_is_deleted()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();
        await acme.AddGroupAsync("staff", await acme.HireAsync("ann@acme.example"));

        await server.ChangeOrganizationAsync("acme", new { enabled = false });
        (await acme.Http.GetAsync("/Users")).Refused(401);
        await server.ChangeOrganizationAsync("acme", new { enabled = true });
        (await acme.Http.GetAsync("/Users")).Expect(200);
        (await acme.Admin.DeleteAsync($"{OrganizationsPath}/acme")).Expect(204);

        Assert.Empty((await (await server.AddCustomerAsync()).Http.GetAsync("/Users")).Resources());
        (await acme.Http.GetAsync("/Users")).Refused(401);
    }

    [Fact]
    public async Task Two_customers_and_the_server_use_the_same_names_and_see_only_their_own()
    {
        await using var scim = await Provider.BorrowAsync(Settings);
        List<(Provider Client, string User, string Group)> all = [];
        foreach (var name in new[] { "server", "acme", "globex" })
        {
            var client = name == "server" ? scim : await scim.Server.AddCustomerAsync(name);
            var emails = new[] { new { value = $"ann@{name}.example" } };
            var sent = new { userName = "ann", externalId = "1", title = "Chief", emails };
            var user = (await client.SendAsync("POST", "/Users", sent)).Expect(201)["id"];
            all.Add((client, user, await client.AddGroupAsync("staff", user)));
        }

        string[] filters =
        [
            "userName eq \"ann\"", "externalId eq \"1\"", "title pr or emails co \"ann\"", "not (title eq \"x\")", "active eq true",
            "groups[display eq \"staff\"]", "emails[value sw \"ann\" and not (type pr)]", "meta.created gt \"2020-01-01T00:00:00Z\"",
        ];
        foreach (var (client, user, group) in all)
        {
            foreach (var filter in filters)
            {
                Assert.Equal([user], (await client.FilterAsync("/Users", filter)).Resources().Each("id"));
            }

            Assert.Equal("1", (await client.Http.GetAsync("/Users?count=0"))["totalResults"]);
            Assert.Equal([group], (await client.FilterAsync("/Groups", "displayName eq \"staff\"")).Resources().Each("id"));
            foreach (var other in all.Where(other => other.User != user))
            {
                (await client.JoinAsync(group, other.User)).Refused(400, "invalidValue");
                Assert.Empty((await client.FilterAsync("/Groups", $"members eq \"{other.User}\"")).Resources());
                foreach (var path in new[] { $"/Users/{other.User}", $"/Groups/{other.Group}" })
                {
                    (await client.Http.GetAsync(path)).Refused(404);
                    (await client.SendAsync("PUT", path, new { userName = "x", displayName = "x", active = false })).Refused(404);
                    (await client.ReplaceAsync(path, "displayName", "x")).Refused(404);
                    (await client.Http.With("If-Match", "\"stale\"").DeleteAsync(path)).Refused(404);
                }
            }
        }
    }

    [Fact]
    public async Task Users_groups_and_the_rate_of_changes_are_limited_for_each_organization()
    {
        await using var server = await TestServer.BorrowAsync(
            "Scim:UsersPerOrganization=2", "Scim:GroupsPerOrganization=1", "RateLimits:Enabled=true",
            "RateLimits:ScimPerOrganizationPerMinute=7");
        var (acme, globex) = (await server.AddCustomerAsync(), await server.AddCustomerAsync("globex"));

        var hired = await Steps.AtOnceAsync(4, n => acme.PostUserAsync($"u{n}@acme.example"));
        var group = await acme.AddGroupAsync("one");

        Assert.Equal(2, hired.Count(reply => reply.Status == 201));
        hired.First(reply => reply.Status != 201).Refused(400, "tooMany");
        (await acme.SendAsync("POST", "/Groups", new { displayName = "two" })).Refused(400, "tooMany");
        (await (await server.ConnectAsync("acme")).JoinAsync(group, [.. Strangers(100)])).Refused(429);
        await globex.HireAsync("ann@globex.example");
        server.Clock.Advance(TimeSpan.FromMinutes(1));
        (await acme.JoinAsync(group, [.. Strangers(5001)])).Refused(400, "tooMany");

        static IEnumerable<string> Strangers(int count) => Enumerable.Range(0, count).Select(_ => $"{Guid.NewGuid()}");
    }

    [Fact]
    public async Task Audit_entries_name_the_organization_and_its_own_log_names_the_token()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var acme = await server.AddCustomerAsync();

        await acme.SetActiveAsync(await acme.HireAsync("ann@acme.example"), false);

        Assert.Equal(2, (await acme.Admin.GetAsync("/api/v1/audit?organization=acme&kind=user.*")).Items.Length);
        var own = (await acme.Admin.GetAsync($"{OrganizationsPath}/acme/audit")).Items
            .Where(entry => $"{entry["actorName"]}" == "Entra ID");
        Assert.Equal(
            ["member_added", "member_removed", "provisioned_user_created", "provisioned_user_updated"],
            own.Each("kind").Select(kind => kind.Split('.')[1]).Order());
    }
}
