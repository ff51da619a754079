using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Storage;
using Microsoft.Playwright;
using static AuthServer.Tests.EntryPoints.Portal.PortalSteps;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.EntryPoints.Portal;

/// <summary>Ann owns Acme, and presses every button of the portal's own pages.</summary>
public sealed class PortalBrowserTests : IAsyncLifetime
{
    private TestServer _server = null!;
    private string _acme = null!;

    public async ValueTask InitializeAsync()
    {
        _server = await TestServer.BorrowAsync(OptionalOrganizations);
        _acme = await _server.AddOrganizationAsync("acme", "Acme <b>& Sons");
        await _server.AddOrganizationRoleAsync("editor", "heroes:write");
        await _server.AddMemberAsync("acme", "ann", "owner");
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    [Fact]
    public async Task Owner_finds_a_member_changes_their_roles_and_removes_them_and_a_second_tab_overwrites_nothing()
    {
        var bob = await _server.AddMemberAsync("acme", "bob");
        await using var browser = await _server.OpenPortalAsync("members");
        await browser.FillAsync("User name or e-mail", "bo");
        await browser.PressAsync("Search");
        await Assertions.Expect(browser.Page.Locator(".people > li")).ToHaveCountAsync(1);
        await browser.FollowAsync("bob");
        var late = await browser.Page.Context.NewPageAsync();
        await late.GotoAsync(_server.Address + PathOf($"members/{bob}"));

        await browser.Page.GetByLabel("editor").CheckAsync();
        await browser.Button("Save").DblClickAsync();
        await browser.InspectAsync("Your changes are saved.");
        await late.GetByRole(AriaRole.Button, new() { Name = "Save" }).ClickAsync();
        await late.GetByText("Load it as it is now").ClickAsync();
        await Assertions.Expect(late.GetByLabel("editor")).ToBeCheckedAsync();

        await browser.FollowAsync("bob");
        await browser.FollowAsync("Remove from the organization");
        await browser.Button("Remove").DblClickAsync();
        await browser.SeesAsync("The member is removed.");
        await late.GetByRole(AriaRole.Button, new() { Name = "Save" }).ClickAsync();
        await Assertions.Expect(late.GetByText("That entry no longer exists.")).ToBeVisibleAsync();

        await browser.Page.Locator(".people a").ClickAsync();
        await browser.FollowAsync("Remove from the organization");
        await browser.PressAsync("Leave");
        await browser.InspectAsync("This is the organization's last owner.");
        await browser.FollowAsync("Audit log");
        await browser.SeesAsync("Member removed Member bob Roles editor Done by ann");
        await browser.InspectAsync("Roles editor (before: –)");
    }

    [Fact]
    public async Task Long_list_of_members_has_pages()
    {
        var users = Enumerable.Range(0, PageRequest.DefaultLimit * 2).Select(number => new User
        {
            Id = Guid.NewGuid(),
            UserName = $"user{number}",
            NormalizedUserName = $"user{number}",
        }).ToList();
        await _server.AddRowsAsync(users);
        await _server.AddRowsAsync(users.Select(user => new Membership { OrganizationId = Guid.Parse(_acme), UserId = user.Id }));
        await using var browser = await _server.OpenPortalAsync("members");

        foreach (var (link, count) in new[] { ("Next page", 50), ("Next page", 1), ("Previous page", 50), ("First page", 50) })
        {
            await browser.FollowAsync(link);
            await Assertions.Expect(browser.Page.Locator(".people > li")).ToHaveCountAsync(count);
        }

        await browser.Page.GotoAsync(_server.Address + PathOf("members?cursor=x"));
        await browser.SeesAsync("Next page");
    }

    [Fact]
    public async Task Owner_invites_someone_and_revokes_the_invitation()
    {
        await using var browser = await _server.OpenPortalAsync("invitations");
        await browser.FollowAsync("Invite someone");
        await browser.FillAsync("E-mail", "dee");
        await browser.Page.GetByLabel("editor").CheckAsync();
        await browser.PressAsync("Invite");
        await browser.InspectAsync("must have the form name@example.com");
        await browser.FillAsync("E-mail", "dee@example.com");
        await browser.Button("Invite").DblClickAsync();
        await browser.InspectAsync("Give this link to dee@example.com");
        var link = await browser.Page.InnerTextAsync("#link");
        (await new Visit(_server).OpenLinkAsync(link)).Last.Expect(200);

        await browser.FollowAsync("Done");
        await browser.SeesAsync("dee@example.com editor");
        await browser.FollowAsync("Revoke: dee@example.com");
        await browser.PressAsync("Revoke");
        await browser.InspectAsync("No invitation is waiting.");
        Assert.Contains("was withdrawn", (await new Visit(_server).OpenLinkAsync(link)).Last.Text);
    }

    [Fact]
    public async Task Invitation_goes_by_mail_where_the_server_can_send_it()
    {
        await using var mail = MailServer.Borrow();
        await using var server = await TestServer.BorrowAsync(mail.Settings);
        await server.AddOrganizationAsync();
        await server.AddMemberAsync("acme", "ann", "owner");

        var visit = await (await server.VisitPortalAsync("invitations/new")).SubmitAsync("email=dee@example.com");

        visit.Shows("Invitations", "The invitation is on its way.");
        Assert.Contains("/join?token=", (await mail.NextAsync()).TextBody);
    }

    [Fact]
    public async Task Owner_who_requires_a_second_factor_sets_one_up_and_comes_back()
    {
        await using var browser = await _server.OpenPortalAsync("policies");
        await Assertions.Expect(browser.Page.GetByLabel("Require single sign-on")).ToBeDisabledAsync();
        await browser.FillAsync("Name", " ");
        await browser.Page.GetByLabel("Require a second factor").CheckAsync();
        await browser.PressAsync("Save");
        await browser.InspectAsync("An organization's name has 1 to");
        await browser.FillAsync("Name", "Acme Inc");
        await browser.PressAsync("Save");

        await browser.ConfirmAuthenticatorAsync(_server);
        await browser.SeesAsync("Save your recovery codes");
        await browser.Page.GetByText("Continue", new() { Exact = true }).ClickAsync();
        await browser.SeesAsync("Your changes are saved.");
        await browser.FollowAsync("Audit log");
        await browser.InspectAsync("Name Acme Inc (before: Acme <b>& Sons) Require a second factor On (before: Off)");
        await browser.FollowAsync("Sign-ins");
        await Assertions.Expect(browser.Page.Locator(".tabs [aria-current]")).ToHaveTextAsync("Sign-ins");
    }

    [Fact]
    public async Task Owner_sends_a_setup_link_whose_secret_leaves_the_address_and_revokes_it_while_it_is_open()
    {
        await using var owner = await _server.OpenPortalAsync();
        await owner.Page.Context.GrantPermissionsAsync(["clipboard-read", "clipboard-write"]);
        await owner.FollowAsync("Send them a setup link");
        await owner.FollowAsync("Create a setup link");
        await owner.Page.GetByLabel("30 days").CheckAsync();
        await owner.Button("Create link").DblClickAsync();
        await owner.InspectAsync("Your setup link is ready");
        await owner.PressAsync("Copy");
        await owner.SeesAsync("Copied");
        var link = await owner.Page.EvaluateAsync<string>("navigator.clipboard.readText()");
        await owner.Page.ReloadAsync();
        await owner.SeesAsync("The link works for");

        await using var holder = await Browser.OpenAsync(link);
        await holder.InspectAsync("You are using a setup link");
        var traces = await holder.Page.EvaluateAsync<string>(
            "[document.referrer, document.cookie, document.body.innerHTML, ...navigation.entries().map(entry => entry.url)].join()");
        Assert.DoesNotContain(link.Split('=')[1], traces);
        await holder.PressAsync("Close setup");
        await holder.InspectAsync("Setup is closed in this browser");
        await holder.Page.GotoAsync(link);

        await owner.FollowAsync("Cancel");
        await owner.SeesAsync("Last used");
        await owner.Page.GetByRole(AriaRole.Link, new() { Name = "Revoke" }).ClickAsync();
        await owner.PressAsync("Revoke");
        await owner.SeesAsync("There is no setup link.");
        await holder.FollowAsync("Overview");
        await holder.InspectAsync("This setup link does not work");
    }
}
