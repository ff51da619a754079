using System.Text;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Flows.Import;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Accounts.Connectors;

public sealed class ProviderRecordTests
{
    private const string Providers = "/api/v1/providers";
    private const string Keycloak = """
        [{"username": "bo", "enabled": true, "credentials": [],
          "federatedIdentities": [{"identityProvider": "corp", "userId": "u1", "userName": "bo@corp.example"}]}]
        """;

    [Theory]
    [InlineData("GitHub", "https://github.com/login/oauth/authorize?")]
    [InlineData("gitee", "https://gitee.com/oauth/authorize?")]
    public async Task Web_integration_is_added_without_a_restart_and_its_secret_is_never_shown(string type, string address)
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();

        var created = await admin.PostAsync(Providers, new { id = "hub", type, clientId = "ours", clientSecret = "hush-hush" });
        var changed = await admin.PatchAsync($"{Providers}/hub", new { clientSecret = "hush-more" });
        var visit = await new Visit(server).GoAsync("/sign-in/hub");

        Assert.StartsWith(address, visit.Last.Headers["Location"]);
        Assert.Equal(("ours", created.Expect(201)["redirectUri"]), (visit.Answer["client_id"], visit.Answer["redirect_uri"]));
        var stored = await server.Get<Database>().ReadAsync(db => db.Providers.SingleAsync());
        Assert.DoesNotContain("hush", created.Text + changed.Text + (await admin.GetAsync("/api/v1/audit")).Text);
        Assert.DoesNotContain("hush", Encoding.Latin1.GetString(stored.ClientSecret!));
    }

    [Theory]
    [InlineData("authority", """ "displayName": "x" """)]
    [InlineData("authority", """ "authority": "http://id.example" """)]
    [InlineData("authority", """ "authority": "https://id.example/.well-known/openid-configuration" """)]
    [InlineData("authority", """ "type": "Google", "authority": "https://id.example" """)]
    [InlineData("type", """ "type": "Gogle" """)]
    [InlineData("type", """ "type": "Keycloak" """)]
    [InlineData("tenant", """ "type": "GitHub", "tenant": "x" """)]
    [InlineData("tenant", """ "type": "Microsoft", "tenant": "example.com" """)]
    [InlineData("tenant", """ "type": "Microsoft", "trustMfa": true """)]
    [InlineData("domains", """ "type": "GitHub", "domains": ["example.com"] """)]
    [InlineData("tier", """ "type": "GitHub", "tier": 0 """)]
    [InlineData("domains", """ "type": "Google", "domains": ["@example.com"] """)]
    [InlineData("domains", """ "type": "Google", "domains": [null] """)]
    [InlineData("groups", """ "type": "GitHub", "groups": [null] """)]
    [InlineData("groups", """ "type": "GitHub", "groups": [{"name": "a", "roles": ["nobody"]}] """)]
    [InlineData("attributes", """ "type": "GitHub", "attributes": {"a b": "c"} """)]
    public async Task Wrong_field_is_named(string field, string members)
    {
        await using var server = await TestServer.BorrowAsync();

        var refused = await (await server.AdminAsync()).PostAsync(Providers, $$"""{"id": "p", "clientId": "c", {{members}} }""");

        Assert.NotNull(refused.Expect(400).Json["errors"]![field]);
    }

    [Fact]
    public async Task Nobody_gains_by_a_provider_what_they_do_not_hold()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddRoleAsync("operator", Permission.ProvidersRead, Permission.ProvidersWrite);
        await server.AddUserAsync(roles: "operator");
        await server.ImportAsync(Keycloak);
        var ann = await server.AsUserAsync(scope: "admin");
        (await ann.PostAsync(Providers, new { id = "p", type = "GitHub", clientId = "c", clientSecret = "s" })).Expect(201);
        object[] grabs =
        [
            new { tier = 3 }, new { createUsers = true }, new { trustMfa = true }, new { attributes = new { dept = "x" } },
            new { groups = new[] { new { name = "g", roles = new[] { "admin" } } } },
            new { groups = new[] { new { name = "g", tier = 1 } } },
        ];

        foreach (var grab in grabs)
        {
            (await ann.PatchAsync($"{Providers}/p", grab)).Expect(403);
        }

        (await ann.PostAsync(Providers, new { id = "corp", authority = "https://mine.example", clientId = "c" })).Expect(403);
        Assert.Contains("clientSecret", (await ann.PatchAsync($"{Providers}/p", new { type = "Gitee" })).Expect(400).Text);
    }

    [Fact]
    public async Task Imported_links_sign_in_and_outlast_an_export_but_not_their_provider()
    {
        await using var corp = await Upstream.StartAsync();
        await using var next = await TestServer.BorrowAsync();
        await corp.Server.ImportAsync(Keycloak);
        await corp.Server.ImportAsync("""
            [{"user_id": "auth0|1", "email": "cy@example.com", "email_verified": true,
              "identities": [{"provider": "auth0", "user_id": "1"}, {"provider": "oidc", "connection": "corp", "user_id": "corp|u2"}]},
             {"user_id": "github|77", "email": "di@example.com", "email_verified": true}]
            """);

        (await corp.SignInAsync("u1")).Shows("Profile", "You sign in as bo");
        (await corp.SignInAsync("u2")).Shows("Profile", "You sign in as cy@example.com");
        Assert.Equal(1, (await corp.Server.ImportAsync(Keycloak.Replace("\"bo\"", "\"twin\""), new() { SkipInvalid = true })).Invalid);

        await next.ImportAsync(await corp.Server.ExportAsync());
        Task<List<string>> LinksAsync() => next.Get<Database>().ReadAsync(db =>
            db.ExternalIdentities.OrderBy(link => link.Subject).Select(link => link.Source + " " + link.Subject).ToListAsync());
        Assert.Equal(["github 77", "corp u1", "corp u2"], await LinksAsync());

        var admin = await next.AdminAsync();
        (await admin.PostAsync(Providers, new { id = "corp", type = "GitHub", clientId = "c" })).Expect(201);
        (await admin.DeleteAsync($"{Providers}/corp")).Expect(204);
        var di = (await admin.GetAsync($"{Steps.Users}?search=di")).Items.Each("id").Single();
        Assert.Equal(["77"], (await admin.GetAsync($"{Steps.Users}/{di}/providers")).Items.Each("subject"));
        (await admin.DeleteAsync($"{Steps.Users}/{di}/providers/github")).Expect(204);
        Assert.Empty(await LinksAsync());
    }
}
