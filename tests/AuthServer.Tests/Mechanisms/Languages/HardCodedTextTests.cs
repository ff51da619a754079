using System.Text.RegularExpressions;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.EntryPoints.Portal;
using AuthServer.Tests.Mechanisms.Messaging;
using MimeKit;

namespace AuthServer.Tests.Mechanisms.Languages;

/// <summary>Shows what users see in <see cref="PseudoLanguage"/>.</summary>
[RunsOnce]
public sealed partial class HardCodedTextTests(HardCodedTextTests.Translations translations)
    : IClassFixture<HardCodedTextTests.Translations>, IAsyncLifetime
{
    private static readonly string[] Data = ["root", "ann", "Key", "hub", "GitHub", "notes", "Linux", "tv", "initech", "example", "com"];

    private readonly MailServer _mail = MailServer.Borrow();
    private TestServer _server = null!;

    public async ValueTask InitializeAsync()
    {
        _server = await App.BorrowServerAsync(
        [
            .. _mail.Settings, .. App.Notes.Settings(firstParty: false), "Registration:Enabled=true", "Messaging:Notices:Enabled=",
            "Clients:tv:Grants=device_code", .. PasskeySteps.Settings,
            $"Branding:Translations={translations.Folder.Path}", $"Branding:Languages={PseudoLanguage.Tag},en",
            "Branding:TermsUrl=https://example.com/terms", "Branding:PrivacyUrl=https://example.com/privacy",
        ]);
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _mail.DisposeAsync();
    }

    [Fact]
    public async Task Every_page_outside_the_console_is_translated_and_the_console_is_not()
    {
        await _server.RestartAsync("Messaging:Smtp:Host=", "Messaging:Smtp:Port=", "Messaging:Smtp:From=");
        await _server.AddUserAsync("root", 1, "root@example.com", "admin");
        var visit = await SignInAsync("root");
        var pages = await PagePolicyTests.AddressOfEachPageAsync(_server);
        await _server.RestartAsync("Captcha:Mode=Always", "Captcha:Kinds=text,pow");

        Assert.InRange(pages.Count(page => !page.StartsWith("/console", StringComparison.Ordinal)), 17, int.MaxValue);
        foreach (var page in pages)
        {
            await visit.GoAsync(page);
            if (page.StartsWith("/console", StringComparison.Ordinal))
            {
                Assert.DoesNotContain("⟦", WebUtility.HtmlDecode(visit.Last.Text));
                continue;
            }

            Check(visit);
            Check(await new Visit(_server).GoAsync(page));
        }
    }

    [Fact]
    public async Task So_are_the_errors_of_forms_and_the_pages_of_errors()
    {
        var guest = await new Visit(_server).GoAsync("/sign-up");
        Check(await guest.SubmitAsync("username=", "email=x", "phone=x", "password=short"), "form name@example.com");
        Check(await guest.SubmitAsync("username=bob", "password=passwordpassword"), "Try a few unrelated words");
        Check(await guest.SubmitAsync("username=ann", $"password={TestServer.Password}"), "is taken");
        Check(await (await guest.GoAsync("/forgot-password")).SubmitAsync("recipient=+15550100"), "Codes by SMS are off");
        Check(await (await guest.GoAsync("/sign-in-code")).SubmitAsync("recipient=ann@example.com"), "Sent to");
        Check(await guest.SubmitAsync("recipient=ann@example.com", "code=1"), "The code is wrong");
        Check(await guest.GoAsync("/invitation?token=x"), "This invitation has expired");
        Check(await guest.PostAsync("/sign-in", "username=ann"), "This form is out of date");
        Check(await new Visit(_server.Http.With("Accept", "text/html")).GoAsync("/nowhere"), "There is nothing at this address");
        Check(await SignInAsync("ann", "wrong"), "The name or the password is wrong");

        var ann = await SignInAsync("ann");
        Check(await (await ann.GoAsync("/account/password")).SubmitAsync("currentPassword=x", "newPassword=y"));
        await (await ann.GoAsync(App.Notes.Authorize("scope=openid profile email account"))).SubmitAsync("decision=allow");
        Check(await ann.GoAsync("/account/applications"), "Withdraw");
        Check(await ann.GoAsync("/account/sessions?done=session-ended"), "This browser");
        Check(await (await ann.GoAsync("/account/passkeys")).SubmitAsync($"password={TestServer.Password}"), "Create passkey");
    }

    [Fact]
    public async Task So_is_each_later_step_of_a_sign_in()
    {
        var id = await _server.AddUserAsync("root");
        await _server.ChangeUserAsync(id, new { passwordExpiresAt = _server.Clock.GetUtcNow().AddDays(-1) });
        Check(await SignInAsync("root"), "Your password has expired");

        var visit = await SignInAsync("ann", at: "/sign-in?mfa=true");
        Check(visit, "Set up a second factor");
        var secret = Secret().Match(visit.Last.Text).Groups[1].Value.Replace(" ", "");
        Check(await visit.SubmitAsync($"code={_server.NextCode(secret)}"), "Save your recovery codes");
        Check(await visit.GoAsync("/account/second-factor"), "Replace authenticator");

        var again = await SignInAsync("ann");
        Check(again, "Enter your code");
        Check(await again.SubmitAsync("code=000000"), "The code is wrong");
    }

    [Theory]
    [InlineData("allow", "You have allowed tv")]
    [InlineData("deny", "You have denied tv")]
    public async Task So_is_the_approval_of_a_device(string decision, string outcome)
    {
        var code = (await _server.Http.FormAsync("/connect/device", "client_id=tv", "scope=openid")).Expect(200)["user_code"];
        var visit = await SignInAsync("ann");

        Check(await visit.GoAsync("/device?user_code=1"), "A code has eight letters");
        Check(await visit.GoAsync($"/device?user_code={code}"), "Allow tv?", code.Split('-'));
        Check(await visit.SubmitAsync($"decision={decision}"), outcome);
    }

    [Fact]
    public async Task So_is_the_choice_of_an_organization()
    {
        await _server.RestartAsync("Clients:notes:Organizations=Required");
        var root = await _server.AddUserAsync("root");
        var visit = await SignInAsync("root");
        Check(await visit.GoAsync(App.Notes.Authorize()), "your account is in none");
        Check(await visit.GoAsync(App.Notes.Authorize("organization=hub")), "is not a member");

        string[] slugs = [.. "abcdefgh".Select(letter => $"shop{letter}")];
        var id = "";
        foreach (var slug in slugs)
        {
            id = await _server.AddOrganizationAsync(slug);
            await _server.SetMemberAsync(id, root);
        }

        Check(await (await visit.GoAsync(App.Notes.Authorize())).SubmitAsync($"decision={Guid.Empty}"), "Choose another.", slugs);
        Check(await visit.SubmitAsync($"decision={id}"), "Choose another organization", slugs);
    }

    [Fact]
    public async Task So_is_each_message()
    {
        var (id, _) = await InvitationTests.InviteAsync(_server);
        CheckMail(await _mail.NextAsync());
        await _server.ChangeUserAsync(id, new { emailConfirmed = true });
        foreach (var purpose in new[] { "sign_in", "password_reset" })
        {
            (await _server.Http.AskAsync(purpose, "bo@example.com")).Expect(202);
            CheckMail(await _mail.NextAsync());
        }

        await _server.ChangeUserAsync(id, new { email = "other@example.com" });
        CheckMail(await _mail.NextAsync());

        var organization = await _server.AddOrganizationAsync();
        await (await _server.AdminAsync()).PostAsync($"/api/v1/organizations/{organization}/invitations", new { email = "cy@example.com" });
        CheckMail(await _mail.NextAsync());
    }

    private static void CheckMail(MimeMessage mail) =>
        Assert.All([mail.Subject, mail.TextBody, mail.HtmlBody], part => PseudoLanguage.AssertTranslated(part!));

    private static void Check(Visit visit, string text = "", params string[] data)
    {
        Assert.Contains(text, WebUtility.HtmlDecode(visit.Last.Text));
        PseudoLanguage.AssertTranslated(visit.Last.Text, [.. Data, .. PortalPages.Data, .. data]);
    }

    [GeneratedRegex("<code id=\"secret\">([^<]*)")]
    private static partial Regex Secret();

    private async Task<Visit> SignInAsync(string name, string password = TestServer.Password, string at = "/sign-in")
    {
        var visit = await new Visit(_server).GoAsync(at);
        return await visit.PostAsync(at, visit.Fields($"username={name}", $"password={password}"));
    }

    public sealed class Translations : IDisposable
    {
        internal OperatorFolder Folder { get; } = PseudoLanguage.Folder();

        public void Dispose() => Folder.Dispose();
    }
}
