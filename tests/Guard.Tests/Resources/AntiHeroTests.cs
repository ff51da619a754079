using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using ResourceApi.Storage;

namespace Guard.Tests.Resources;

public sealed class AntiHeroTests(Services services) : IAsyncLifetime
{
    private const string Heroes = "/api/v1/anti-heroes";

    private readonly Task<RunningApi> _api = RunningApi.ResourceApiAsync(services.Issuer.Settings);
    private readonly string _token = services.Issuer.Token(new { scope = "tier1", permissions = new[] { "heroes:export" } });

    private RunningApi Api => _api.Result;

    public async ValueTask InitializeAsync() => await (await _api).BecomesAsync("200", "GET /health/ready");

    public ValueTask DisposeAsync() => Api.DisposeAsync();

    [Fact]
    public async Task Anti_hero_is_created_read_replaced_and_deleted()
    {
        var created = await CreateAsync(new { firstName = " Wade ", lastName = "Wilson", house = "Marvel", knownAs = "死侍" });
        var address = created.Header("Location");
        Assert.Equal((201, "Wade", "死侍"), (created.Status, created["firstName"], created["knownAs"]));
        Assert.Equal(created.Text, (await Api.SendAsync($"GET {address}", _token)).Text);

        await Api.SendAsync($"PUT {address}", _token, new { firstName = "Eddie", id = "ignored" });
        var read = await Api.SendAsync($"GET {address}", _token);
        Assert.Equal((created["id"], "Eddie", ""), (read["id"], read["firstName"], read["house"]));

        Assert.Equal("412 precondition_failed", (await Api.SendAsync($"DELETE {address}", _token, headers: "If-Match: junk")).Outcome);
        Assert.Equal("204", await Api.OutcomeAsync($"DELETE {address}", _token));
        Assert.Equal("404 not_found", await Api.OutcomeAsync($"GET {address}", _token));
        Assert.Equal("404 not_found", await Api.OutcomeAsync($"DELETE {address}", _token));
    }

    [Fact]
    public async Task Of_simultaneous_edits_of_one_version_exactly_one_wins()
    {
        var created = await CreateAsync(new { firstName = "Venom" });

        var edits = await Task.WhenAll(Enumerable.Range(0, 10).Select(number => Api.SendAsync(
            $"PUT {created.Header("Location")}", _token, new { firstName = $"Venom {number}" },
            $"If-Match: {created.Header("ETag")}")));

        Assert.Equal([200, .. Enumerable.Repeat(412, 9)], edits.Select(edit => edit.Status).Order());
    }

    [Fact]
    public async Task Every_bad_field_and_parameter_is_named()
    {
        static IEnumerable<string> Fields(Reply reply) =>
            reply.Json.GetProperty("errors").EnumerateObject().Select(field => field.Name);

        Assert.Equal(
            ["firstName", "house", "knownAs"], Fields(await CreateAsync(new { house = new string('a', 101), knownAs = "a\0b" })));
        foreach (var query in new[] { "limit=0", "limit=201", "limit=ten", "cursor=-1", $"search={new string('a', 101)}" })
        {
            Assert.Equal([query.Split('=')[0]], Fields(await Api.SendAsync($"GET {Heroes}?{query}", _token)));
        }

        Assert.Empty(Names(await Api.SendAsync($"GET {Heroes}", _token)));
    }

    [Fact]
    public async Task Pages_skip_nothing_when_a_row_goes_and_search_takes_text_literally()
    {
        foreach (var name in new[] { "Loki", "Venom", "100% Lobo" })
        {
            await CreateAsync(new { firstName = name });
        }

        var first = await Api.SendAsync($"GET {Heroes}?limit=2", _token);
        await Api.SendAsync($"DELETE {Heroes}/{first.Json.GetProperty("items")[1].GetProperty("id")}", _token);
        var second = await Api.SendAsync($"GET {Heroes}?limit=2&cursor={first["nextCursor"]}", _token);

        Assert.Equal(["Loki", "Venom", "100% Lobo"], Names(first).Concat(Names(second)));
        Assert.Equal(JsonValueKind.Null, second.Json.GetProperty("nextCursor").ValueKind);
        Assert.Equal(["Loki", "100% Lobo"], Names(await Api.SendAsync($"GET {Heroes}?search=lo", _token)));
        Assert.Equal(["100% Lobo"], Names(await Api.SendAsync($"GET {Heroes}?search=%25", _token)));
    }

    [Fact]
    public async Task Export_holds_every_row_and_keeps_formulas_as_text()
    {
        await CreateAsync(new { firstName = "=1+1", lastName = "a;=2", house = "say \"hi\", twice" });
        using var scope = Api.App.Services.CreateScope();
        var db = scope.ServiceProvider.GetRequiredService<HeroesDb>();
        db.AddRange(Enumerable.Range(0, 1200).Select(number => new AntiHero { Id = $"{number}", CreatedAt = DateTime.UtcNow }));
        await db.SaveChangesAsync();

        var lines = (await Api.SendAsync($"GET {Heroes}/export", _token)).Text.TrimEnd().Split("\r\n");

        Assert.Equal((1202, "id,firstName,lastName,house,knownAs,createdAt"), (lines.Length, lines[0]));
        Assert.Contains(",\"'=1+1\",\"a;=2\",\"say \"\"hi\"\", twice\",", lines[1]);
    }

    [Fact]
    public async Task Anti_heroes_of_an_organization_are_seen_and_changed_by_its_tokens_alone()
    {
        var rights = new { scope = "tier1", permissions = new[] { "*" }, amr = new[] { "mfa" }, auth_time = Time.In(0) };
        Dictionary<string, string> tokens = new()
        {
            ["none"] = services.Issuer.Token(rights),
            ["acme"] = services.Issuer.MemberToken(Organization.Acme, rights),
            ["globex"] = services.Issuer.MemberToken(Organization.Globex, rights),
        };
        Dictionary<string, string?> addresses = [];
        foreach (var (owner, token) in tokens)
        {
            var hero = new { firstName = $"of {owner}", organizationId = Organization.Acme.Id };
            addresses[owner] = (await Api.SendAsync($"POST {Heroes}", token, hero)).Header("Location");
        }

        foreach (var (owner, token) in tokens)
        {
            foreach (var address in addresses.Where(other => other.Key != owner).Select(other => other.Value))
            {
                Assert.Equal("404 not_found", await Api.OutcomeAsync($"GET {address}", token));
                Assert.Equal("404 not_found", (await Api.SendAsync($"PUT {address}", token, new { firstName = "taken" })).Outcome);
                Assert.Equal("404 not_found", (await Api.SendAsync($"DELETE {address}", token, headers: "If-Match: \"7\"")).Outcome);
            }

            var page = await Api.SendAsync($"GET {Heroes}?limit=1&search=of", token);
            Assert.Equal([$"of {owner}"], Names(page));
            Assert.Equal("", page["nextCursor"]);
            var export = await Api.SendAsync($"GET {Heroes}/export", token);
            Assert.Contains($"of {owner}", Assert.Single(export.Text.TrimEnd().Split('\n')[1..]));

            // The next owner's turn shows that this has left the others' anti-heroes alone.
            Assert.Equal("204", await Api.OutcomeAsync($"DELETE {Heroes}", token));
            Assert.Empty(Names(await Api.SendAsync($"GET {Heroes}", token)));
        }
    }

    [Fact]
    public async Task Permission_in_an_organization_exports_its_anti_heroes_under_any_slug_that_it_has()
    {
        var renamed = services.Issuer.MemberToken(Organization.Acme with { Slug = "apex", Permissions = ["heroes:export"] });
        var writer = services.Issuer.MemberToken(Organization.Acme, new { scope = "tier3" });
        await Api.SendAsync($"POST {Heroes}", writer, new { firstName = "Loki" });
        await CreateAsync(new { firstName = "Venom" });

        var export = await Api.SendAsync("GET /api/v1/organizations/apex/anti-heroes/export", renamed);

        Assert.Contains("Loki", export.Text);
        Assert.DoesNotContain("Venom", export.Text);
        Assert.Equal("403 wrong_organization", await Api.OutcomeAsync("GET /api/v1/organizations/acme/anti-heroes/export", renamed));
        Assert.Equal("403 wrong_organization", await Api.OutcomeAsync("GET /api/v1/organizations/apex/anti-heroes/export", _token));
        Assert.Equal("403 insufficient_permission", await Api.OutcomeAsync($"GET {Heroes}/export", renamed));
    }

    [Fact]
    public async Task Database_is_migrated_in_wal_mode_and_a_newer_one_is_refused()
    {
        using var scope = Api.App.Services.CreateScope();
        var database = scope.ServiceProvider.GetRequiredService<HeroesDb>().Database;
        Assert.False(database.HasPendingModelChanges());
        Assert.Equal(["wal"], await database.SqlQueryRaw<string>("PRAGMA journal_mode").ToListAsync());

        await CreateAsync(new { firstName = "Loki" });
        Api.App.PrepareDatabase();
        Assert.Equal(["Loki"], Names(await Api.SendAsync($"GET {Heroes}", _token)));

        await database.ExecuteSqlRawAsync("INSERT INTO __EFMigrationsHistory VALUES ('99990101000000_Later', '99')");
        Assert.Contains("newer ResourceApi", Assert.Throws<SettingException>(Api.App.PrepareDatabase).Message);
    }

    private static IEnumerable<string> Names(Reply page) =>
        page.Json.GetProperty("items").EnumerateArray().Select(hero => hero.GetProperty("firstName").ToString());

    private Task<Reply> CreateAsync(object hero) => Api.SendAsync($"POST {Heroes}", _token, hero);
}
