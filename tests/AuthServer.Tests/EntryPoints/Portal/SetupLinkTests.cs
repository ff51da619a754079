using System.Text.RegularExpressions;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.SetupLinks;
using AuthServer.Tests.EntryPoints.Pages;
using static AuthServer.Tests.EntryPoints.Portal.PortalSteps;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.EntryPoints.Portal;

public sealed class SetupLinkTests : IAsyncLifetime
{
    private const string Links = $"{OrganizationsPath}/acme/setup-links";
    private const string Dead = "This setup link does not work";
    private const string UsesLink = "You are using a setup link";

    private TestServer _server = null!;
    private string _acme = null!;

    public async ValueTask InitializeAsync()
    {
        _server = await TestServer.BorrowAsync(OptionalOrganizations);
        _acme = await _server.AddOrganizationAsync();
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    [Fact]
    public async Task Link_is_shown_once_and_its_creation_opening_and_revocation_are_audited()
    {
        var admin = await _server.AdminAsync();
        var created = (await admin.PostAsync(Links)).Expect(200);
        Assert.Equal(7, ((DateTimeOffset)created.Json["expiresAt"]! - (DateTimeOffset)created.Json["createdAt"]!).TotalDays);

        var visit = await new Visit(_server).OpenLinkAsync(created["link"]);
        (await visit.OpenLinkAsync(created["link"])).Shows("Overview", UsesLink);
        var listed = Assert.Single((await admin.GetAsync(Links)).Items);
        Assert.Null(listed["link"]);
        Assert.NotNull(listed["lastUsedAt"]);
        (await admin.DeleteAsync($"{Links}/{created["id"]}")).Expect(204);
        (await admin.DeleteAsync($"{Links}/{created["id"]}")).Expect(404);

        var audit = await admin.GetAsync($"{OrganizationsPath}/acme/audit");
        Assert.Equal(
            ["organization.setup_link_revoked", "organization.setup_link_opened", "organization.setup_link_created"],
            audit.Items[..3].Each("kind"));
        Assert.Equal($"setup-link:{created["id"]}", (string?)audit.Items[1]["actor"]);
        Assert.DoesNotContain(created["link"].Split('=')[1], string.Join('\n', [audit.Text, .. _server.Log, .. visit.Cookies.Values]));
    }

    [Fact]
    public async Task Log_still_names_a_revoked_link_and_the_revoked_token_that_it_made()
    {
        await _server.AddMemberAsync("acme", "ann", "owner");
        var admin = await _server.AdminAsync();
        var link = await admin.CreateSetupLinkAsync();
        var holder = await (await new Visit(_server).OpenLinkAsync(link["link"])).GoAsync(PathOf("provisioning/tokens/new"));
        var token = Regex.Match((await holder.SubmitAsync("name=Okta")).Last.Text, "scim_[0-9a-f]{64}").Value;
        (await _server.Http.As(token).PostAsync("/scim/v2/Groups", new { displayName = "staff" })).Expect(201);

        await holder.GoAsync(PathOf("provisioning/tokens/new"));
        (await admin.DeleteAsync($"{Links}/{link["id"]}")).Expect(204);
        (await holder.SubmitAsync("name=Late")).Shows(Dead);
        var tokens = $"{OrganizationsPath}/acme/provisioning-tokens";
        (await admin.DeleteAsync($"{tokens}/{Assert.Single((await admin.GetAsync(tokens)).Items)["id"]}")).Expect(204);

        var page = Regex.Replace((await _server.VisitPortalAsync("audit")).Last.Text, @"(<[^>]*>|\s)+", " ");
        Assert.Contains("Group added Name staff Done by Okta", page);
        Assert.Contains($"Provisioning token created Name Okta Done by Setup link {link["id"][^6..]}", page);
    }

    [Fact]
    public async Task Lifetime_and_number_are_limited()
    {
        var (admin, now) = (await _server.AdminAsync(), _server.Clock.GetUtcNow());
        foreach (var expiresAt in new[] { now.AddSeconds(-1), now.AddDays(31), DateTimeOffset.MaxValue })
        {
            Assert.Contains("within 30 days", (await admin.CreateSetupLinkAsync(expiresAt: expiresAt)).Expect(400).Text);
        }

        var soon = now.AddHours(1).ToOffset(TimeSpan.FromHours(9));
        var replies = await Steps.AtOnceAsync(22, _ => admin.CreateSetupLinkAsync(expiresAt: soon));
        Assert.Equal((20, 2), (replies.Count(reply => reply.Status == 200), replies.Count(reply => reply.Status == 409)));

        _server.Clock.Advance(TimeSpan.FromHours(2));
        admin = await _server.AdminAsync();
        (await admin.CreateSetupLinkAsync()).Expect(200);
        Assert.Single((await admin.GetAsync(Links)).Items);
    }

    [Theory]
    [InlineData("org:sso")]
    [InlineData("org:provisioning")]
    public async Task One_of_the_two_permissions_is_not_enough(string permission)
    {
        await _server.AddOrganizationRoleAsync("half", permission);
        await _server.AddMemberAsync("acme", "ann", "half");
        var link = await (await _server.AdminAsync()).CreateSetupLinkAsync();
        var ann = await _server.AsMemberAsync("acme");

        (await ann.CreateSetupLinkAsync()).Expect(403);
        (await ann.GetAsync(Links)).Expect(403);
        (await ann.DeleteAsync($"{Links}/{link["id"]}")).Expect(403);
    }

    [Fact]
    public async Task Link_works_after_a_mail_scanner_and_on_the_next_day_and_for_two_organizations_in_one_browser()
    {
        await _server.AddOrganizationAsync("globex");
        await _server.AddOrganizationAsync("hooli");
        var link = await _server.AddSetupLinkAsync();
        (await _server.Http.SendAsync("HEAD", new Uri(link).PathAndQuery)).Expect(302);
        var scanned = (await _server.Http.GetAsync(new Uri(link).PathAndQuery)).Expect(302);
        Assert.Equal($"/organizations/{_acme}", scanned.Headers["Location"]);

        var visit = await (await new Visit(_server).OpenLinkAsync(link)).OpenLinkAsync(await _server.AddSetupLinkAsync("globex"));
        _server.Clock.Advance(TimeSpan.FromDays(1));

        (await visit.GoAsync(PathOf("", "acme"))).Shows("Overview", "acme");
        (await visit.GoAsync(PathOf("", "globex"))).Shows("Overview", "globex");
        (await visit.GoAsync(PathOf("", "hooli"))).Shows("Sign in");
        (await new Visit(_server).OpenLinkAsync(link[..^1])).Shows(Dead);
    }

    [Theory]
    [InlineData("expiry")]
    [InlineData("revocation")]
    [InlineData("disabled organization")]
    [InlineData("creator's role")]
    [InlineData("creator's membership")]
    [InlineData("creator's account")]
    public async Task Link_ends_at_the_next_request_also_for_an_open_form(string cause)
    {
        var ann = await _server.AddMemberAsync("acme", "ann", "owner");
        var link = (await (await _server.AsMemberAsync("acme")).CreateSetupLinkAsync()).Expect(200);
        var visit = (await new Visit(_server).OpenLinkAsync(link["link"])).Shows("Overview");

        await (cause switch
        {
            "expiry" => Task.Run(() => _server.Clock.Advance(TimeSpan.FromDays(7))),
            "revocation" => (await _server.AdminAsync()).DeleteAsync($"{Links}/{link["id"]}"),
            "disabled organization" => _server.ChangeOrganizationAsync("acme", new { enabled = false }),
            "creator's role" => _server.SetMemberAsync("acme", ann),
            "creator's membership" => _server.RemoveMemberAsync("acme", ann),
            _ => _server.ChangeUserAsync(ann, new { enabled = false }),
        });

        (await visit.SubmitAsync()).Shows(Dead);
        (await visit.GoAsync(PathOf(""))).Shows("Sign in");
        (await new Visit(_server).OpenLinkAsync(link["link"])).Shows(Dead);
        Assert.DoesNotContain((await (await _server.AdminAsync()).GetAsync(Links)).Items, listed => (bool)listed["valid"]!);
    }

    [Fact]
    public async Task Holder_can_grant_the_ordinary_roles_that_the_creator_can_and_can_create_no_link()
    {
        await _server.AddOrganizationRoleAsync("it", "org:sso", "org:provisioning", "org:members", "heroes:read");
        await _server.AddOrganizationRoleAsync("editor", "heroes:write");
        await _server.AddMemberAsync("acme", "ann", "it");

        var ofMember = await HolderOfAsync(await _server.AsMemberAsync("acme"));
        var ofAdministrator = await HolderOfAsync(await _server.AdminAsync());

        Assert.Equal(["heroes:read", "org:provisioning", "org:sso"], ofMember.Organization!.Permissions.Order());
        Assert.Equal(["heroes:read", "heroes:write", "org:provisioning", "org:sso"], ofAdministrator.Organization!.Permissions.Order());
        Assert.Empty(ofAdministrator.Rights.Permissions);
        Assert.Equal(403, (await _server.Get<SetupLinkAdministration>().CreateAsync(ofAdministrator, "acme", new())).Problem?.Status);

        async Task<Actor> HolderOfAsync(Endpoint creator)
        {
            var id = Guid.Parse((await creator.CreateSetupLinkAsync())["id"]);
            return (await _server.Get<SetupLinkHolders>().FindAsync(id, RequestSource.Local))!.Actor;
        }
    }

    [Fact]
    public async Task Link_works_beside_the_session_of_a_stranger_and_leaves_that_session_alone()
    {
        await _server.AddUserAsync();
        var visit = await (await Visit.SignedInAsync(_server)).OpenLinkAsync(await _server.AddSetupLinkAsync());

        (await visit.Shows("Overview", UsesLink).SubmitAsync()).Shows("Setup is closed in this browser");
        (await visit.GoAsync(PathOf(""))).Last.Expect(404);
        (await visit.GoAsync("/account")).Shows("Profile");
    }

    [Fact]
    public async Task Form_acts_only_for_whoever_it_was_shown_to()
    {
        await _server.AddMemberAsync("acme", "ann", "owner");
        var visit = await _server.VisitPortalAsync("policies");
        var (policies, ofOwner) = (visit.Action, visit.Fields("name=Acme Inc"));
        var link = await (await _server.AdminAsync()).CreateSetupLinkAsync();
        var ofLink = (await visit.OpenLinkAsync(link["link"])).Shows("Overview", UsesLink).Fields();

        (await visit.PostAsync(policies, ofLink)).Shows("You cannot do this", "A setup link does not allow this.");
        (await visit.PostAsync("/account", ofLink)).Shows("This request cannot be completed", "form_expired");
        (await visit.PostAsync(policies, ofOwner)).Shows("Policies", "Your changes are saved.");

        await (await _server.AdminAsync()).DeleteAsync($"{Links}/{link["id"]}");
        (await visit.PostAsync(policies, ofLink)).Shows(Dead);
        Assert.DoesNotContain(UsesLink, (await visit.GoAsync(PathOf(""))).Shows("Overview").Last.Text);

        await visit.OpenLinkAsync(await _server.AddSetupLinkAsync());
        (await visit.PostAsync(visit.Action, ofLink)).Shows("This request cannot be completed", "form_expired");
    }

    [Fact]
    public async Task Openings_and_changes_under_a_link_are_rate_limited()
    {
        await using var server = await TestServer.BorrowAsync(
            "RateLimits:Enabled=", "RateLimits:PerSessionPerHour=2", "RateLimits:PerUserPerHour=3");
        await server.AddOrganizationAsync();
        var link = await server.AddSetupLinkAsync();
        var open = await new Visit(server).OpenLinkAsync(link);
        for (var other = 0; other < 2; other++)
        {
            (await (await new Visit(server).OpenLinkAsync(link)).SubmitAsync()).Shows("Setup is closed in this browser");
        }

        (await new Visit(server).OpenLinkAsync(link)).Last.Expect(429);
        var twin = await new Visit(server) { Cookies = new(open.Cookies) }.GoAsync(PathOf(""));
        (await open.SubmitAsync()).Shows("Setup is closed in this browser");
        (await twin.SubmitAsync()).Last.Expect(429);
    }
}
