using System.Diagnostics;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Promises.Upgrade;

/// <summary>Organizations at the real ResourceApi of each release, whose Guard knows nothing of them, and at today's.</summary>
[RunsOnce]
[Slow]
public sealed class OrganizationGuardTests
{
    private const string Heroes = "/api/v1/anti-heroes";

    /// <summary>What an administrator changes, and whose tokens that stops. The slug also names the role and the machine client.</summary>
    private static readonly (string Name, Holders Stops, Func<Endpoint, string, string, Task<Reply>> Make)[] Changes =
    [
        ("member removed", Holders.Member, (admin, slug, user) => admin.DeleteAsync($"{OrganizationsPath}/{slug}/members/{user}")),
        ("member's roles", Holders.Member, (admin, slug, user) => admin.PutMemberAsync(slug, user)),
        ("client's roles", Holders.Machine,
            (admin, slug, _) => admin.PatchAsync($"/api/v1/clients/{slug}", """{"organizationRoles":[]}""")),
        ("client deleted", Holders.Machine, (admin, slug, _) => admin.DeleteAsync($"/api/v1/clients/{slug}")),
        ("role changed", Holders.Both, (admin, slug, _) => admin.PatchAsync($"{OrganizationRolesPath}/{slug}", """{"permissions":[]}""")),
        ("role deleted", Holders.Both, (admin, slug, _) => admin.DeleteAsync($"{OrganizationRolesPath}/{slug}")),
        ("disabled", Holders.Both, (admin, slug, _) => admin.PatchAsync($"{OrganizationsPath}/{slug}", """{"enabled":false}""")),
        ("deleted", Holders.Both, (admin, slug, _) => admin.DeleteAsync($"{OrganizationsPath}/{slug}")),
    ];

    [Flags]
    private enum Holders
    {
        Member = 1,
        Machine = 2,
        Both = Member | Machine,
    }

    [Theory]
    [InlineData("1.0.0")]
    [InlineData("1.1.0")]
    [InlineData(null)]
    public async Task Lost_right_stops_the_token_within_a_second_and_leaves_other_organizations_alone(string? version)
    {
        var release = version is null ? null : Release.Require(version);
        await using var server = await TestServer.StartAsync(OptionalOrganizations);
        await using var running = await (release?.StartApiAsync(server.Address, server.Database.Folder)
            ?? Release.StartTodaysApiAsync(server.Address, server.Database.Folder));
        var (api, admin) = (running.Http, await server.AdminAsync());
        await server.AddOrganizationAsync("globex");
        await server.SetMemberAsync("globex", await server.AddUserAsync("bob"), "owner");
        var bystander = await server.Http.SignInToAsync("globex", "bob");
        await OpensAsync(api, bystander);
        (await api.GetAsync(Heroes)).Expect(401);

        foreach (var (number, (name, stops, make)) in Changes.Index())
        {
            var slug = $"acme{number}";
            var (user, member, machine) = await AddCustomerAsync(server, slug);
            await server.SetMemberAsync("globex", user);
            Reply[] stopped = stops == Holders.Both ? [member, machine] : [stops == Holders.Member ? member : machine];
            await Task.WhenAll(OpensAsync(api, member), OpensAsync(api, machine));

            var sinceRequest = Stopwatch.StartNew();
            Assert.InRange((await make(admin, slug, user)).Status, 200, 204);
            var answered = sinceRequest.ElapsedMilliseconds;
            await Task.WhenAll(stopped.Select(tokens => Eventually.TrueAsync(
                async () => (await api.As(tokens.AccessToken).GetAsync(Heroes)).Code == "token_revoked", withinSeconds: 1)));
            TestContext.Current.TestOutputHelper?.WriteLine(
                $"{version ?? "today"}, {name}: answered after {answered} ms, and refused after {sinceRequest.ElapsedMilliseconds} ms");

            var switched = await server.Http.SwitchAsync(member.RefreshToken, "globex");
            Assert.Equal("globex", (string?)switched.Claims["org_name"]);
            foreach (var tokens in new[] { bystander, switched, member, machine }.Except(stopped))
            {
                (await api.As(tokens.AccessToken).GetAsync(Heroes)).Expect(200);
            }
        }
    }

    [Theory]
    [InlineData("1.0.0")]
    [InlineData("1.1.0")]
    public async Task Anti_heroes_of_a_release_stay_with_the_tokens_of_no_organization(string version)
    {
        var release = Release.Require(version);
        await using var server = await TestServer.StartAsync(OptionalOrganizations);
        var (_, member, _) = await AddCustomerAsync(server, "acme");
        var plain = await server.Http.MachineTokenAsync();
        await using var old = await release.StartApiAsync(server.Address, server.Database.Folder);
        await OpensAsync(old.Http, plain);
        var before = old.Http.As(plain.AccessToken);
        var hero = (await before.PostAsync(Heroes, new { firstName = "Loki" })).Expect(201)["id"];
        string[] paths = [Heroes, $"{Heroes}/{hero}", "/api/v1/whoami"];
        var answers = await Task.WhenAll(paths.Select(async path => (await before.GetAsync(path)).Expect(200).Text));
        await old.StopAsync();

        await using var api = await Release.StartTodaysApiAsync(server.Address, server.Database.Folder);
        await OpensAsync(api.Http, plain);
        var (after, asMember) = (api.Http.As(plain.AccessToken), api.Http.As(member.AccessToken));
        (await asMember.PostAsync(Heroes, new { firstName = "Venom" })).Expect(201);

        Assert.Equal(answers, await Task.WhenAll(paths.Select(async path => (await after.GetAsync(path)).Text)));
        Assert.Equal(["Venom"], (await asMember.GetAsync(Heroes)).Items.Each("firstName"));
    }

    /// <summary>An organization with a role, a member and a machine client of the same name, and the tokens of those two.</summary>
    private static async Task<(string User, Reply Member, Reply Machine)> AddCustomerAsync(TestServer server, string slug)
    {
        await server.AddOrganizationAsync(slug);
        await server.AddOrganizationRoleAsync(slug, "heroes:export");
        var user = await server.AddUserAsync(slug, tier: 3);
        await server.SetMemberAsync(slug, user, slug);
        var client = await (await server.AdminAsync()).PostAsync("/api/v1/clients", $$"""
            {"id":"{{slug}}","grants":["client_credentials"],"organization":"{{slug}}","organizationRoles":["{{slug}}"]}
            """);
        var member = await server.Http.SignInToAsync(slug, slug);
        var machine = await server.Http.MachineTokenAsync(slug, secret: client.Expect(201)["secret"]);
        Assert.All([member, machine], tokens => Assert.Equal(["heroes:export"], tokens.Claims["org_permissions"].Strings()));
        return (user, member, machine);
    }

    private static Task OpensAsync(Endpoint api, Reply tokens) =>
        Eventually.TrueAsync(async () => (await api.As(tokens.AccessToken).GetAsync(Heroes)).Status == 200, withinSeconds: 60);
}
