using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using static AuthServer.Tests.Organizations.Invitations.InvitationSteps;

namespace AuthServer.Tests.Organizations.Invitations;

public sealed class JoiningBrowserTests
{
    [Fact]
    public async Task Newcomer_joins_with_a_passkey_signs_in_with_it_and_cannot_leave_as_the_last_owner()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync([.. mail.Settings, .. PasskeySteps.Settings]);
        await VirtualAuthenticator.TurnOffAutofillAsync(browser);
        await VirtualAuthenticator.AttachAsync(browser);
        await server.InviteAsync(role: "owner");

        await browser.Page.GotoAsync(server.Named() + await mail.NextLinkAsync());
        await browser.InspectAsync("That also accepts the invitation");
        await browser.PressAsync("Create a passkey");
        await browser.InspectAsync("You have joined the organization");

        await browser.Page.Context.ClearCookiesAsync();
        await browser.Page.ReloadAsync();
        await browser.PressAsync("Sign in with a passkey");
        await browser.FollowAsync("Leave Acme");
        await browser.PressAsync("Leave");
        await browser.InspectAsync("You are this organization's last owner");
        Assert.Single((await server.MembersAsync()).Items);
    }

    [Fact]
    public async Task User_switches_accounts_accepts_and_leaves()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var mail = MailServer.Borrow();
        await using var server = await BorrowAsync(mail.Settings);
        await server.ChangeOrganizationAsync("acme", new { name = "Acme <b>&</b> Rindfleischetikettierungsüberwachungsgesellschaft" });
        await server.AddUserAsync();
        await server.AddUserAsync("bo", email: Address);
        await server.InviteAsync();
        var link = server.Address + await mail.NextLinkAsync();
        await browser.Page.GotoAsync(server.Address);
        await browser.SignInAsync();
        await browser.SeesAsync("You sign in as ann");
        Assert.DoesNotContain("Organizations", await browser.Page.InnerTextAsync("nav"));

        await browser.Page.GotoAsync(link);
        await browser.InspectAsync("You are signed in as ann, and that account does not have");
        await browser.FollowAsync("Use another account");
        await browser.FillAsync("Password", TestServer.Password);
        await browser.PressAsync("Sign in");
        await browser.InspectAsync("The organization will see");
        await browser.Button("Accept the invitation").DblClickAsync();
        await browser.InspectAsync("Roles: reader");

        await browser.Page.GotoAsync(link);
        await browser.InspectAsync(InvitationSteps.Void);
        await browser.Page.GotoAsync($"{server.Address}/account");
        await browser.FollowAsync("Organizations");
        await browser.Page.GetByText("Leave", new() { Exact = true }).ClickAsync();
        await browser.InspectAsync("You lose your roles");
        await browser.PressAsync("Leave");
        await browser.InspectAsync("You have left the organization");
        Assert.Empty((await server.MembersAsync()).Items);
    }
}
