using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Organizations.Providers;
using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.Pages;
using static AuthServer.Tests.Organizations.Policies.SsoCompanies;

namespace AuthServer.Tests.Organizations.Policies;

/// <summary>Which browser sessions may manage an organization.</summary>
public sealed class SsoPortalTests
{
    private const string Portal = "/organizations/acme";
    private const string SsoDue = "Your organization requires single sign-on";

    [Fact]
    public async Task Owner_with_both_factors_can_only_mend_single_sign_on_for_half_an_hour_and_it_is_audited()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        await companies.RequireSsoAsync();
        (await (await Visit.SignedInAsync(server)).GoAsync(Portal)).Shows("Sign in", SsoDue);
        var (secret, _) = await server.EnrollAsync(await companies.ByPasswordAsync());
        var visit = await SignInWithBothFactorsAsync(server, "ann", secret);

        (await visit.GoAsync($"{Portal}/members")).Last.Expect(403);
        Assert.Equal("login_required", (await visit.GoAsync(App.Mail.Authorize("organization=acme", "prompt=none"))).Answer["error"]);
        (await visit.GoAsync($"{Portal}/policies")).Shows("Policies", "without your organization's provider");
        server.Clock.Advance(TimeSpan.FromMinutes(30));
        (await visit.GoAsync($"{Portal}/policies")).Shows("Sign in", SsoDue);

        visit = await SignInWithBothFactorsAsync(server, "ann", secret);
        await (await visit.GoAsync($"{Portal}/policies")).SubmitAsync();

        (await App.Mail.EnterAsync(server, visit, "organization=acme")).Expect(200);
        var audit = $"{OrganizationSteps.OrganizationsPath}/acme/audit?kind=organization.recovery_opened";
        Assert.Equal([companies.Ann, companies.Ann], (await (await server.AdminAsync()).GetAsync(audit)).Items.Each("userId"));
    }

    [Fact]
    public async Task Operations_themselves_let_such_an_owner_mend_a_provider_that_gives_roles_and_change_no_member()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        var groups = new { groups = new[] { new { name = "it", roles = (string[])["owner"] } } };
        (await (await server.AdminAsync()).PatchAsync($"{OrganizationProviderSteps.ProvidersPathOf("acme")}/corp", groups)).Expect(200);
        var member = Guid.Parse(await server.AddMemberAsync("acme", "guest"));
        var ann = (await server.Get<Database>().FindUserAsync(Guid.Parse(companies.Ann)))!;
        var rights = (await server.Get<Database>().ReadAsync(db => OrganizationSelector.ReadAsync(db, ann.Id, "acme"))).Rights!;
        var actor = Actor.Of(ann, RequestSource.Local) with { Rights = Rights.None, Organization = rights.ForRecovery() };

        var providers = server.Get<OrganizationProviderAdministration>();
        var mended = await providers.UpdateAsync(actor, "acme", "corp", new() { ClientSecret = "x" });
        var promoted = await server.Get<MemberAdministration>().PutAsync(actor, "acme", member, new() { Roles = (string[])["owner"] });

        Assert.Null(mended.Problem);
        Assert.Equal(403, promoted.Problem?.Status);
    }

    [Fact]
    public async Task Member_who_is_no_owner_has_no_way_around_the_provider()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        await server.AddOrganizationRoleAsync("manager", "org:settings", "org:sso");
        await server.SetMemberAsync("acme", await server.AddUserAsync("cy", email: "cy@acme.example"), "manager");
        var (secret, _) = await server.EnrollAsync(await companies.ByPasswordAsync("cy"));
        await companies.RequireSsoAsync();

        var visit = await SignInWithBothFactorsAsync(server, "cy", secret);

        (await visit.GoAsync(Portal)).Shows("Sign in", "Continue with single sign-on");
    }

    [Fact]
    public async Task Session_from_the_provider_opens_its_own_portal_and_no_other()
    {
        await using var companies = await BorrowAsync();
        await companies.Server.SetMemberAsync("globex", companies.Ann, "owner");
        await companies.RequireSsoAsync();
        var visit = await companies.ThroughProviderAsync();

        (await visit.GoAsync($"{Portal}/members")).Shows("Members", AnnsAddress);
        (await visit.GoAsync("/organizations/globex")).Shows("Sign in", "for one organization only");
        (await visit.GoAsync("/organizations/nobody")).Shows("Sign in", "for one organization only");
    }

    private static async Task<Visit> SignInWithBothFactorsAsync(TestServer server, string name, string secret)
    {
        var visit = await (await new Visit(server).GoAsync("/account")).SignInAsync(name);
        return (await visit.SubmitAsync($"code={server.NextCode(secret)}")).Shows("Profile");
    }
}
