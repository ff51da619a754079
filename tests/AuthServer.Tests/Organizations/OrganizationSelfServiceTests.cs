using AuthServer.Organizations;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Organizations.Policies;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Organizations;

public sealed class OrganizationSelfServiceTests
{
    private const string Own = "/api/v1/me/organizations", Page = "/account/organizations";

    private static readonly string[] Settings = [OptionalOrganizations, "Organizations:SelfService=true", "Branding:Name=Hero Cloud"];

    [Fact]
    public async Task Users_create_no_organization_by_default()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();

        var refused = (await (await server.AsUserAsync()).PostAsync(Own, new { slug = "acme" })).Expect(403);

        Assert.Contains("Organizations:SelfService", refused["detail"]);
        Assert.DoesNotContain("Create organization", (await (await Visit.SignedInAsync(server)).GoAsync(Page)).Last.Text);
    }

    [Fact]
    public async Task User_owns_what_they_create_and_sets_nothing_but_its_names()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        await server.AddUserAsync();
        var ann = await server.AsUserAsync();
        (await ann.PostAsync(Own, new { slug = "acme", attributes = new { plan = "gold" } })).Expect(400);
        (await ann.PostAsync(Own, new { slug = "acme", name = "\n" })).Expect(400, "validation_failed");
        (await ann.PostAsync(Own, new { name = "Acme" })).Expect(400, "validation_failed");

        var created = (await ann.PostAsync(Own, new { slug = "acme", name = "Acme Ltd" })).Expect(201);

        Assert.Equal($"{OrganizationsPath}/{created["id"]}", created.Headers["Location"]);
        Assert.Equal(["owner"], (await server.Http.SignInToAsync("acme")).Claims["org_roles"].Strings());
        Assert.Equal("Acme Ltd", (await (await server.AsMemberAsync("acme")).GetAsync(created.Headers["Location"]))["name"]);
    }

    [Fact]
    public async Task Slug_that_is_taken_would_confuse_or_would_capture_a_machine_client_is_refused()
    {
        await using var server = await TestServer.BorrowAsync([.. Settings, "Clients:machine:Organization=expected"]);
        await server.AddOrganizationAsync("acme");
        await server.AddUserAsync();
        var ann = await server.AsUserAsync();

        foreach (var slug in new[] { "acme", "admin", "sign-in", "hero-cloud", "undefined", "expected" })
        {
            (await ann.PostAsync(Own, new { slug })).Expect(409, "conflict");
        }

        (await ann.PostAsync(Own, new { slug = $"{Guid.NewGuid()}" })).Expect(400, "validation_failed");
        Assert.Empty((await ann.GetAsync(Own)).Items);
    }

    [Fact]
    public async Task User_creates_a_few_a_day_and_owns_a_few_in_all()
    {
        await using var server = await TestServer.BorrowAsync([.. Settings, "RateLimits:Enabled=true"]);
        await server.AddUserAsync();
        async Task<int[]> CreateManyAsync(string prefix)
        {
            var ann = await server.AsUserAsync();
            var replies = await Steps.AtOnceAsync(7, index => ann.PostAsync(Own, new { slug = $"{prefix}-{index}" }));
            return [.. replies.Select(reply => reply.Status).Order()];
        }

        var first = await CreateManyAsync("first");
        server.Clock.Advance(TimeSpan.FromDays(1));
        var second = await CreateManyAsync("second");

        Assert.Equal([201, 201, 201, 201, 201, 429, 429], first);
        Assert.Equal([201, 201, 201, 201, 201, 409, 409], second);
        Assert.Equal(OrganizationSelfService.MaxOwned, (await (await server.AdminAsync()).GetAsync(OrganizationsPath)).Items.Length);
    }

    [Fact]
    public async Task User_with_no_organization_finds_the_form_in_their_account()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await TestServer.BorrowAsync(Settings);
        await server.AddUserAsync();
        await browser.Page.GotoAsync($"{server.Address}/account");
        await browser.FillAsync("User name or e-mail", "ann");
        await browser.FillAsync("Password", TestServer.Password);
        await browser.PressAsync("Sign in");
        await browser.FollowAsync("Organizations");

        await browser.FillAsync("Name of the organization", "Acme <b>Ltd</b>");
        await browser.FillAsync("Short name", "admin");
        await browser.PressAsync("Create organization");
        await browser.InspectAsync("taken or reserved");
        await browser.FillAsync("Short name", "acme");
        await browser.PressAsync("Create organization");

        await browser.InspectAsync("you are its owner");
        await browser.SeesAsync("Acme <b>Ltd</b>");
    }

    [Fact]
    public async Task Session_from_a_customers_provider_creates_none()
    {
        await using var companies = await SsoCompanies.BorrowAsync();
        var visit = await companies.ThroughProviderAsync();

        (await (await companies.ApiOfAsync(visit)).PostAsync(Own, new { slug = "mine" })).Expect(403, "session_confined");

        Assert.DoesNotContain("Create organization", (await visit.GoAsync(Page)).Shows("Organizations").Last.Text);
        (await (await companies.ByPasswordAsync()).PostAsync(Own, new { slug = "mine" })).Expect(201);
    }
}
