using System.Text.RegularExpressions;
using AuthServer.Tests.Mechanisms.Messaging;
using Microsoft.AspNetCore.WebUtilities;

namespace AuthServer.Tests.EntryPoints.Pages;

/// <summary>Whatever a user must do on the way from an application, they end up back there.</summary>
public sealed class DetourTests : IAsyncLifetime
{
    private readonly MailServer _mail = MailServer.Borrow();
    private TestServer _server = null!;

    public async ValueTask InitializeAsync() => _server = await App.BorrowServerAsync([.. _mail.Settings, "Registration:Enabled=true"]);

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _mail.DisposeAsync();
    }

    [Fact]
    public async Task Mailed_reset_link_leads_back_even_in_another_browser()
    {
        await _server.ChangeUserAsync(await _server.AddUserAsync("bob", email: "bob@example.com"), new { emailConfirmed = true });
        var visit = await FromApplicationToAsync("/forgot-password");
        await visit.SubmitAsync("recipient=bob@example.com");

        var link = await _mail.NextLinkAsync();
        var elsewhere = await new Visit(_server).GoAsync(link);
        await elsewhere.SubmitAsync([.. FieldsOf(link), $"newPassword={CodeFlows.NewPassword}"]);
        await elsewhere.SignInAsync("bob", CodeFlows.NewPassword);

        Assert.Equal("st&te 1", elsewhere.Answer["state"]);
        await App.Mail.TokensAsync(_server, elsewhere);
    }

    [Fact]
    public async Task Confirmation_after_signing_up_leads_back()
    {
        var visit = await SignUpAsync();

        var link = await _mail.NextLinkAsync();
        await (await visit.GoAsync(link)).SignInAsync("bob");
        Assert.DoesNotContain("form-action", visit.Last.Headers["Content-Security-Policy"]);
        await visit.SubmitAsync(FieldsOf(link));

        await App.Mail.TokensAsync(_server, visit);
        (await visit.GoAsync(link)).Shows("Profile", "that is confirmed");
    }

    [Fact]
    public async Task Confirmation_does_not_answer_the_application_a_second_time()
    {
        var visit = await SignUpAsync();
        await App.Mail.TokensAsync(_server, await visit.SignInAsync("bob"));

        var link = await _mail.NextLinkAsync();
        await (await visit.GoAsync(link)).SubmitAsync(FieldsOf(link));

        visit.Shows("Profile", "that is confirmed");
    }

    [Fact]
    public async Task Sign_in_form_whose_cookie_is_gone_leads_back()
    {
        var visit = await new Visit(_server).GoAsync(App.Mail.Authorize());
        visit.Cookies.Clear();

        await visit.SignInAsync();
        await (await visit.GoAsync(LinkIn(visit, "/sign-in"))).SignInAsync();

        await App.Mail.TokensAsync(_server, visit);
    }

    private static string LinkIn(Visit visit, string path) =>
        WebUtility.HtmlDecode(Regex.Match(visit.Last.Text, $"href=\"({path}[^\"]*)").Groups[1].Value);

    private static string[] FieldsOf(string link)
    {
        var query = QueryHelpers.ParseQuery(link.Split('?')[1]);
        return [$"code={query["code"]}", $"recipient={query["recipient"]}"];
    }

    private async Task<Visit> FromApplicationToAsync(string path)
    {
        var visit = await new Visit(_server).GoAsync(App.Mail.Authorize());
        return await visit.GoAsync(LinkIn(visit, path));
    }

    private async Task<Visit> SignUpAsync()
    {
        var visit = await FromApplicationToAsync("/sign-up");
        await visit.SubmitAsync("username=bob", "email=bob@example.com", $"password={TestServer.Password}");
        return visit.Shows("Sign in", "sent you a code");
    }
}
