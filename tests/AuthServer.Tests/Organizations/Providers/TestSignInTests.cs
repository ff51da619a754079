using System.Text.Json;
using AuthServer.Flows.TestSignIns;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations.Providers;

/// <summary>Acme has acme.example. At its provider corp, the group staff gives the role reader, and bosses gives owner.</summary>
public sealed class TestSignInTests : IAsyncLifetime
{
    private const string Corp = $"{OrganizationsPath}/acme/providers/corp";

    private static readonly object Eve = new { email = "eve@acme.example", name = "Eve", groups = new[] { "staff", "chess" } };

    private ScriptedProvider _corp = null!;
    private TestServer _server = null!;
    private Endpoint _admin = null!;
    private Tester _tester = null!;

    public async ValueTask InitializeAsync()
    {
        _corp = await ScriptedProvider.StartAsync(new() { Takes = "basic" });
        _server = await TestServer.BorrowAsync(OptionalOrganizations, AllowLoopback);
        (_admin, _tester) = (await _server.AdminAsync(), new(_server));
        await _server.AddOrganizationAsync();
        await _server.AddVerifiedDomainAsync("acme", "acme.example");
        await _server.AddOrganizationRoleAsync("reader", "heroes:read");
        var groups = new[] { new { name = "staff", roles = new[] { "reader" } }, new { name = "bosses", roles = new[] { "owner" } } };
        await _server.AddOrganizationProviderAsync("acme", _corp, fields: new { groups });
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _corp.DisposeAsync();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Test_shows_what_arrived_and_what_it_would_give_and_signs_nobody_in(bool enabled)
    {
        var version = (await _admin.PatchAsync(Corp, new { enabled })).Expect(200).Headers["ETag"];

        var result = await _tester.RunAsync(_corp, Eve);

        Assert.Equal((null, "eve@acme.example", true), (result.Failure, result.Email, result.IsDomainVerified));
        Assert.Equal(["reader"], result.Roles);
        Assert.Equal(["chess"], result.UnmappedGroups);
        Assert.Equal(["bosses"], result.MissingGroups);
        Assert.Equal(["aud", "email", "exp", "groups", "iat", "iss", "name", "sub"], result.Claims.Select(claim => claim.Name));
        Assert.Contains(new ReceivedClaim("groups", "staff, chess"), result.Claims);
        Assert.False(await _server.ReadAsync(async db =>
            await db.Users.AnyAsync() || await db.Sessions.AnyAsync() || await db.ExternalIdentities.AnyAsync()));
        var provider = await _admin.GetAsync(Corp);
        Assert.NotNull(provider.Json["testedAt"]);
        Assert.Equal(version, provider.Headers["ETag"]);
        var audit = await _admin.GetAsync($"{OrganizationsPath}/acme/audit?kind=organization.provider_tested");
        Assert.Equal(["corp: succeeded"], audit.Items.Each("detail"));
    }

    [Fact]
    public async Task Result_is_the_same_whether_or_not_the_account_exists()
    {
        var without = await _tester.RunAsync(_corp, Eve);
        await _server.AddUserAsync("eve", email: "eve@acme.example");

        var with = await _tester.RunAsync(_corp, Eve);

        Assert.Equal(TextOf(without), TextOf(with));

        static string TextOf(TestSignInResult result) => JsonSerializer.Serialize(
            result with { Time = default, Claims = Array.FindAll(result.Claims, claim => claim.Name is not ("iat" or "exp")) });
    }

    [Fact]
    public async Task Result_is_kept_for_an_hour_for_the_actor_and_the_browser_that_began()
    {
        await _tester.BeginAsync();
        var callback = _corp.CallbackOf(_server, _tester.Asked, "eve", Eve);
        (await new Visit(_server).GoAsync(callback)).Shows("Sign in", "another browser");
        Assert.Equal(TestFailure.NotReturned, (await _tester.FindResultAsync())!.Failure);

        await _tester.RunAsync(_corp, Eve);

        Assert.Equal("Eve", (await _tester.FindResultAsync())!.DisplayName);
        Assert.Null(await new Tester(_server).FindResultAsync());
        Assert.Null(await new Tester(_server) { Browser = _tester.Browser, Actor = Actor.Server }.FindResultAsync());
        (await _admin.PatchAsync(Corp, new { groupsClaim = "roles" })).Expect(200);
        Assert.True((await _tester.FindResultAsync())!.IsOutdated);
        _server.Clock.Advance(TimeSpan.FromHours(1));
        Assert.Null(await _tester.FindResultAsync());
    }

    [Fact]
    public async Task Only_whoever_may_change_the_provider_can_test_it()
    {
        await _server.AddOrganizationAsync("other");
        var acme = await _server.ReadAsync(db => db.Organizations.SingleAsync(row => row.Slug == "acme"));
        Actor Holding(string permission) => new("someone", Rights.None, RequestSource.Local) { Organization = new(acme, [], [permission]) };

        Assert.Null(await new Tester(_server) { Actor = Holding("org:sso") }.TryBeginAsync());
        Assert.Equal(403, (await new Tester(_server) { Actor = Holding("org:members") }.TryBeginAsync())!.Status);
        Assert.Equal(404, (await new Tester(_server, "other").TryBeginAsync())!.Status);
    }

    [Theory]
    [InlineData("{}", "NoEmail")]
    [InlineData("""{"email": "eve@acme.example", "email_verified": false}""", "EmailNotVerified")]
    [InlineData("""{"email": "eve@other.example"}""", "DomainNotVerified")]
    [InlineData("""{"email": "eve@sub.acme.example"}""", "DomainNotVerified")]
    [InlineData("""{"email": "eve@acme.example", "iss": "https://other.example"}""", "IssuerMismatch")]
    [InlineData("""{"email": "eve@acme.example", "aud": "another"}""", "TokenInvalid")]
    [InlineData("""{"email": "eve@acme.example", "exp": 1000}""", "TokenInvalid")]
    public async Task Test_fails_for_the_claims_for_which_a_sign_in_would(string claims, string cause)
    {
        var result = await _tester.RunAsync(_corp, JsonElement.Parse(claims));

        Assert.Equal(cause, $"{result.Failure}");
        Assert.Null((await _admin.GetAsync(Corp)).Json["testedAt"]);
        (await _corp.SignInAsync(_server, "eve", JsonElement.Parse(claims))).Shows("Sign in");
    }

    [Theory]
    [InlineData("access_denied", "AccessDenied")]
    [InlineData("invalid_scope", "ScopeRefused")]
    [InlineData("server_error", "ProviderError")]
    public async Task Error_of_the_provider_is_named_with_its_words(string error, string cause)
    {
        await _tester.BeginAsync();

        var result = await _tester.ReturnAsync(
            $"/sign-in/corp/callback?error={error}&error_description=Sorry&state={_tester.Asked["state"]}");

        Assert.Equal(cause, $"{result.Failure}");
        Assert.Contains("Sorry", result.Detail);
    }

    [Fact]
    public async Task Wrong_secret_is_named()
    {
        (await _admin.PatchAsync(Corp, new { clientSecret = "mistyped" })).Expect(200);

        Assert.Equal(TestFailure.SecretWrong, (await _tester.RunAsync(_corp, Eve)).Failure);
    }

    [Fact]
    public async Task Issuer_that_cannot_be_used_is_named_before_the_browser_leaves()
    {
        await using var misnamed = await ScriptedProvider.StartAsync(new() { Discovery = """ "issuer": "https://other.example" """ });
        await using var empty = await ScriptedProvider.StartAsync(new() { Discovery = """ "issuer": null """ });

        Assert.Equal((TestFailure.IssuerMismatch, "https://other.example"), await BeginAtAsync(misnamed.Address));
        Assert.Equal(TestFailure.IssuerUnreachable, (await BeginAtAsync(empty.Address)).Item1);

        async Task<(TestFailure?, string?)> BeginAtAsync(string authority)
        {
            (await _admin.PatchAsync(Corp, new { authority, clientSecret = "again" })).Expect(200);
            Assert.Equal("/organizations/acme/sign-in/corp/test", (await _tester.BeginAsync()).Address);
            var result = (await _tester.FindResultAsync())!;
            return (result.Failure, result.Detail);
        }
    }

    [Fact]
    public async Task Issuer_on_a_private_network_is_named()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddOrganizationAsync();
        await server.AddOrganizationProviderAsync("acme", _corp);

        var tester = await new Tester(server).BeginAsync();

        Assert.Equal(TestFailure.IssuerNotPublic, (await tester.FindResultAsync())!.Failure);
    }

    [Fact]
    public async Task Test_does_not_count_for_settings_that_were_changed_meanwhile()
    {
        await _tester.BeginAsync();
        (await _admin.PatchAsync(Corp, new { groupsClaim = "roles" })).Expect(200);

        var result = await _tester.ReturnAsync(_corp.CallbackOf(_server, _tester.Asked, "eve", Eve));

        Assert.Equal(TestFailure.ProviderChanged, result.Failure);
        Assert.Null((await _admin.GetAsync(Corp)).Json["testedAt"]);
    }

    [Theory]
    [InlineData("""{"authority": "https://id.acme.example", "clientSecret": "another"}""", false)]
    [InlineData("""{"clientId": "another"}""", false)]
    [InlineData("""{"clientSecret": "another"}""", false)]
    [InlineData($$"""{"clientSecret": "{{ScriptedProvider.Secret}}", "displayName": "Acme", "groups": []}""", true)]
    public async Task Provider_stays_tested_until_its_issuer_or_its_client_changes(string changes, bool staysTested)
    {
        await _server.PassTestSignInAsync("acme", _corp, "eve@acme.example");

        var changed = (await _admin.PatchAsync(Corp, changes)).Expect(200);

        Assert.Equal(staysTested, changed.Json["testedAt"] is not null);
    }

    [Fact]
    public async Task Result_is_bounded_and_holds_no_token()
    {
        var claims = Enumerable.Range(0, 80).ToDictionary(number => $"claim{number}", object (_) => $"\0{new string('x', 600)}");
        claims["groups"] = Enumerable.Range(0, 500).Select(number => $"group{number}").ToArray();

        var large = await _tester.RunAsync(_corp, claims);
        var leaky = await _tester.RunAsync(
            _corp, new { access_token = "t0ken", _claim_sources = new { src = new { access_token = "t0ken" } } });

        Assert.Equal((TestSignInResult.MaxClaims, TestSignInResult.MaxUnmappedGroups), (large.Claims.Length, large.UnmappedGroups.Length));
        Assert.DoesNotContain(large.Claims, claim => claim.Value.Length > TestSignInResult.MaxValueLength || claim.Value.Contains('\0'));
        Assert.True(leaky.LacksGroupsClaim);
        var shown = JsonSerializer.Serialize(new[] { large, leaky });
        Assert.All(_corp.Secrets.Append("t0ken"), secret => Assert.DoesNotContain(secret, shown));
    }

    [Fact]
    public async Task Test_with_oidc_provider_names_each_mistake_until_it_succeeds()
    {
        await using var upstream = await Upstream.StartAsync($"/{AllowLoopback}");
        var (server, providers) = (upstream.Server, OrganizationProviderSteps.ProvidersPathOf("acme"));
        var admin = await server.AdminAsync();
        await server.AddOrganizationAsync();
        await upstream.SetAsync("eve", new { email = "eve@acme.example", email_verified = true });
        foreach (var id in new[] { "unregistered", "other" })
        {
            (await admin.PostAsync(providers, new { id, authority = upstream.Address, clientId = "authserver", clientSecret = "x" }))
                .Expect(201);
        }

        Assert.Equal(TestFailure.RedirectUriNotRegistered, await RunAsync("unregistered", new { }));
        Assert.Equal(TestFailure.ClientIdUnknown, await RunAsync("other", new { clientId = "mistyped" }));
        Assert.Equal(TestFailure.SecretWrong, await RunAsync("other", new { clientId = "authserver" }));
        Assert.Equal(TestFailure.DomainNotVerified, await RunAsync("other", new { clientSecret = Upstream.Secret }));
        await server.AddVerifiedDomainAsync("acme", "acme.example");
        Assert.Null(await RunAsync("other", new { }));
        upstream.Stop();
        Assert.Equal(TestFailure.IssuerUnreachable, await RunAsync("other", new { displayName = "Stopped" }));

        async Task<TestFailure?> RunAsync(string id, object changes)
        {
            (await admin.PatchAsync($"{providers}/{id}", changes)).Expect(200);
            var tester = await new Tester(server, id: id).BeginAsync();
            return tester.Address.StartsWith('/')
                ? (await tester.FindResultAsync())!.Failure
                : (await tester.ReturnAsync(await upstream.AnswerAsync(tester.Address, "eve"))).Failure;
        }
    }
}
