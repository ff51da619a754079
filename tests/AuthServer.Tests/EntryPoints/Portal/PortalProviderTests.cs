using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using AuthServer.Accounts.Connectors.Providers;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.EntryPoints.Portal.PortalSteps;

namespace AuthServer.Tests.EntryPoints.Portal;

/// <summary>No test here starts a sign-in, so no provider is ever called.</summary>
public sealed partial class PortalProviderTests : IAsyncLifetime
{
    private const string Tenant = "1b2c3d4e-0000-1111-2222-333344445555";
    private const string Secret = "s3cret~value";

    private static readonly string[] Client = ["clientId= ours ", $"clientSecret={Secret}"];
    private static readonly string[] Other = ["authority=https://id.invalid", .. Client];

    private TestServer _server = null!;

    public async ValueTask InitializeAsync()
    {
        _server = await TestServer.BorrowAsync();
        await _server.AddOrganizationAsync();
        await _server.AddOrganizationRoleAsync("editor", "heroes:write");
        await _server.AddOrganizationRoleAsync("viewer", "heroes:read");
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    [Fact]
    public async Task Redirect_address_is_known_first_and_is_the_same_tomorrow_and_a_second_tab_saves_nothing()
    {
        var today = await OpenAsync("okta");
        var address = RedirectUriOn(today);
        _server.Clock.Advance(TimeSpan.FromDays(1));
        var tomorrow = await OpenAsync("okta");
        var otherTab = await new Visit(_server) { Cookies = tomorrow.Cookies }.GoAsync(PathOf("sign-in/-/okta"));
        await _server.AddOrganizationAsync("globex");

        Assert.Equal(address, RedirectUriOn(tomorrow));
        Assert.NotEqual(address, RedirectUriOn(await _server.VisitBySetupLinkAsync("sign-in/-/okta", "globex")));
        (await tomorrow.SubmitAsync(["authority=acme.okta.com", .. Client])).Shows("Okta", "The provider is saved");
        (await otherTab.SubmitAsync(["authority=other.okta.com", .. Client])).Shows("Connect Okta", "was saved already");
        Assert.Equal(address, (string?)(await StoredAsync())["redirectUri"]);
        Assert.NotEqual(address, RedirectUriOn(await OpenAsync("okta")));
    }

    [Theory]
    [InlineData("other", "authority", " id.invalid ", "https://id.invalid", "")]
    [InlineData("other", "authority", "https://id.invalid/o/app/", "https://id.invalid/o/app/", "")]
    [InlineData("other", "authority", "https://id.invalid/realms/a/.well-known/openid-configuration", "https://id.invalid/realms/a", "")]
    [InlineData("okta", "authority", "https://acme-admin.okta.com/admin/apps#tab", "https://acme.okta.com", "openid profile email groups")]
    [InlineData("okta", "authority", "login.acme.test/oauth2/v1/authorize?a=b", "https://login.acme.test", "openid profile email groups")]
    [InlineData("okta", "authority", "https://acme.okta.com/oauth2/default/v1/token", "https://acme.okta.com/oauth2/default", "")]
    [InlineData("entra", "tenant", " {1B2C3D4E-0000-1111-2222-333344445555} ", Tenant, "")]
    [InlineData("entra", "tenant", $"https://login.microsoftonline.com/{Tenant}/v2.0/.well-known/openid-configuration", Tenant, "")]
    [InlineData("google", "type", "Microsoft", "Google", "")]
    public async Task Form_takes_what_people_paste(string product, string field, string pasted, string stored, string scopes)
    {
        await (await OpenAsync(product)).SubmitAsync([$"{field}={pasted}", .. Client]);

        var provider = await StoredAsync();
        Assert.Equal((stored, "ours"), ((string?)provider[field], (string?)provider["clientId"]));
        Assert.Equal(scopes, string.Join(' ', provider["scopes"]!.AsArray()));
    }

    [Theory]
    [InlineData("entra", "tenant=common", $"clientSecret={Secret}", "the ID of your own tenant")]
    [InlineData("entra", $"tenant=https://entra.microsoft.com/#view/appId/{Tenant}", $"clientSecret={Secret}", "the ID of your own tenant")]
    [InlineData("entra", $"tenant={Tenant}", $"clientSecret={Tenant}", "This is the ID of the secret")]
    [InlineData("other", "authority=http://id.invalid", $"clientSecret={Secret}", "the public https address")]
    [InlineData("okta", "authority=://", $"clientSecret={Secret}", "the public https address")]
    [InlineData("okta", "authority=", $"clientSecret={Secret}", "the public https address")]
    [InlineData("other", "authority=https://id.invalid", "clientSecret= ", "Enter the client secret")]
    public async Task Mistake_is_named_at_its_field_and_nothing_is_saved(string product, string address, string secret, string error)
    {
        var visit = await (await OpenAsync(product)).SubmitAsync(address, secret, "clientId=ours");

        Assert.Matches($"class=\"error\"[^<]*{error}", visit.Last.Expect(400).Text);
        Assert.False(await _server.ReadAsync(db => db.Providers.AnyAsync()));
    }

    [Fact]
    public async Task Secret_survives_a_mistake_and_a_later_save_and_is_never_shown()
    {
        var visit = await (await OpenAsync("other")).SubmitAsync(["authority=not an address", .. Client]);
        Assert.DoesNotContain(Secret, visit.Shows("Connect an OpenID provider", "What you typed is kept").Last.Text);

        await visit.SubmitAsync("authority=https://id.invalid", "clientId=ours");
        Assert.DoesNotContain(Secret, visit.Shows("OpenID Connect", "A secret is stored").Last.Text);
        (await visit.SubmitAsync("authority=https://id.invalid", "clientId=ours", "displayName=Corp")).Shows("Corp", "changes are saved");

        Assert.Equal(Secret, _server.Get<ProviderAdministration>().SecretOf(await _server.ReadAsync(db => db.Providers.SingleAsync())));
    }

    [Fact]
    public async Task Rows_give_a_group_several_roles_and_offer_none_that_the_link_cannot_give()
    {
        var visit = await OpenAsync("entra");
        Assert.DoesNotContain("\"owner\"", visit.Last.Text);
        string[] own = [$"tenant={Tenant}", .. Client], group = [$"groups.name={Tenant.ToUpperInvariant()}"];

        await visit.SubmitAsync([.. own, .. group, "groups.role=owner"]);
        visit.Shows("Connect Microsoft Entra ID", "You cannot grant");
        await visit.SubmitAsync([.. own, .. group, "groups.role=editor", .. group, "groups.role=viewer", "groups.name=", "groups.role="]);

        Assert.Equal($$"""[{"name":"{{Tenant}}","roles":["editor","viewer"]}]""", (await StoredAsync())["groups"]!.ToJsonString());
    }

    [Fact]
    public async Task Link_replaces_the_secret_of_a_provider_that_gives_owner_and_changes_nothing_else()
    {
        var groups = new[] { new { name = "bosses", roles = new[] { "owner" } } };
        var fields = new { id = "corp", authority = "https://id.invalid", clientId = "ours", clientSecret = "expired", groups };
        (await (await _server.AdminAsync()).PostAsync(OrganizationProviderSteps.ProvidersPathOf("acme"), fields)).Expect(201);
        var visit = await _server.VisitBySetupLinkAsync("sign-in/corp");

        (await visit.SubmitAsync([.. Other, "groups.name=bosses", "groups.role=owner"])).Shows("OpenID Connect", "changes are saved");
        (await visit.SubmitAsync([.. Other, "groups.name=staff", "groups.role=owner"])).Shows("OpenID Connect", "You cannot change this");

        Assert.Equal(Secret, _server.Get<ProviderAdministration>().SecretOf(await _server.ReadAsync(db => db.Providers.SingleAsync())));
        Assert.Equal("bosses", (string?)(await StoredAsync())["groups"]![0]!["name"]);
    }

    [Fact]
    public async Task Stale_tab_overwrites_nothing()
    {
        var visit = await (await OpenAsync("other")).SubmitAsync(Other);
        var stale = visit.Fields([.. Other, "displayName=Stale"]);
        await visit.SubmitAsync([.. Other, "displayName=Corp"]);

        (await visit.PostAsync(visit.Action, stale)).Last.Expect(412);
        Assert.Equal("Corp", (string?)(await StoredAsync())["displayName"]);
    }

    [Fact]
    public async Task Provider_is_disabled_enabled_and_deleted_only_after_a_confirmation()
    {
        var visit = await (await OpenAsync("other")).SubmitAsync(Other);

        (await visit.ClickAsync("Disable")).Shows("Disable OpenID Connect?", "signed out at once");
        Assert.True((bool)(await StoredAsync())["enabled"]!);
        await visit.SubmitAsync();
        Assert.False((bool)(await StoredAsync())["enabled"]!);
        await (await visit.ClickAsync("Enable")).SubmitAsync();
        Assert.True((bool)(await StoredAsync())["enabled"]!);

        var page = (await visit.ClickAsync("Delete")).Action;
        (await visit.SubmitAsync()).Shows("Single sign-on", "The provider is deleted");
        (await visit.GoAsync(page)).Shows("Single sign-on", "no longer exists");
    }

    private static string RedirectUriOn(Visit visit) => Assert.Single(RedirectUri().Matches(visit.Last.Text)).Groups[1].Value;

    [GeneratedRegex("<code id=\"redirect-uri\">([^<]+)")]
    private static partial Regex RedirectUri();

    private Task<Visit> OpenAsync(string product) => _server.VisitBySetupLinkAsync($"sign-in/-/{product}");

    private async Task<JsonNode> StoredAsync() =>
        Assert.Single((await (await _server.AdminAsync()).GetAsync(OrganizationProviderSteps.ProvidersPathOf("acme"))).Items)!;
}
