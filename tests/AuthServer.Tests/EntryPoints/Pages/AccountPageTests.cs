using System.Text.RegularExpressions;
using AuthServer.Storage;
using AuthServer.Tests.Accounts.Connectors;

namespace AuthServer.Tests.EntryPoints.Pages;

public sealed class AccountPageTests
{
    [Fact]
    public async Task Profile_in_a_second_tab_saves_only_what_was_edited_there()
    {
        await using var server = await App.BorrowServerAsync();
        var first = await Visit.SignedInAsync(server);
        var second = await new Visit(server) { Cookies = first.Cookies }.GoAsync("/account");
        string[] asShown = ["displayName=", "familyName=", "email=ann@example.com", "phone="];

        // This server has no sender, so the new contacts do not wait.
        await first.SubmitAsync(
            "displayName=Ann Lee", "email=lee@example.com", "phone=+15550100", "locale=en-GB", $"password={TestServer.Password}");
        await second.SubmitAsync([.. asShown, "locale=", "givenName=Ann"]);

        second.Shows("Profile", "Your changes are saved");
        var me = await (await server.AsUserAsync()).GetAsync("/api/v1/me");
        Assert.Equal(
            ("Ann Lee", "Ann", "lee@example.com", "+15550100", "en-GB"),
            (me["displayName"], me["givenName"], me["email"], me["phone"], me["locale"]));
    }

    [Fact]
    public async Task Providers_user_keeps_what_they_typed_through_a_new_sign_in_and_sets_a_first_password()
    {
        await using var corp = await Upstream.StartAsync("CreateUsers=true");
        await corp.SetAsync("u1", new { preferred_username = "una" });
        var visit = (await corp.SignInAsync("u1")).Shows("Profile");
        corp.Server.Clock.Advance(TimeSpan.FromMinutes(6));
        Assert.DoesNotContain("newPassword", (await visit.GoAsync("/account/password")).Shows("Password", "Sign in again").Last.Text);

        await (await visit.GoAsync("/account")).SubmitAsync("givenName=Una", "phone=+15550100");
        corp.Server.Clock.Advance(TimeSpan.FromMinutes(-6));
        await corp.ReturnAsync(await visit.Shows("Sign in", "show that it is you").ClickAsync("Sign in with Corp"), "u1");

        visit.Shows("Profile", "It is not saved yet").Shows("Profile", "value=\"Una\"").Shows("Profile", "value=\"+15550100\"");
        (await visit.SubmitAsync("givenName=Una", "phone=+15550100")).Shows("Profile", "Your changes are saved");
        Assert.DoesNotContain("not saved yet", (await visit.GoAsync("/account?draft=true")).Last.Text);
        await (await visit.GoAsync("/account/password")).SubmitAsync($"newPassword={TestServer.Password}");
        visit.Shows("Password", "Your password is set");
    }

    [Fact]
    public async Task Cancelling_at_the_provider_while_linking_is_shown_as_an_error()
    {
        await using var corp = await Upstream.StartAsync();
        var visit = await (await Visit.SignedInAsync(corp.Server)).GoAsync("/account/providers");

        await corp.ReturnAsync(await visit.SubmitAsync(), account: null);

        visit.Shows("Linked accounts", """<p class="message bad" role="alert">The provider did not sign you in""");
    }

    [Fact]
    public async Task Sessions_are_paged_both_ways_and_ending_one_stays_on_its_page()
    {
        await using var server = await App.BorrowServerAsync();
        for (var count = 0; count < PageRequest.DefaultLimit + 1; count++)
        {
            (await server.Http.SignInAsync()).Expect(200);
        }

        server.Clock.Advance(TimeSpan.FromSeconds(1));
        var visit = await (await Visit.SignedInAsync(server)).GoAsync("/account/sessions");
        Assert.DoesNotContain("Newer sessions", visit.Last.Text);
        await visit.ClickAsync("Older sessions");
        await visit.SubmitAsync($"id={Regex.Match(visit.Last.Text, "name=\"id\" value=\"([^\"]*)").Groups[1].Value}");

        Assert.DoesNotContain("This browser", visit.Shows("Sessions", "The session has ended").Last.Text);
        (await visit.ClickAsync("Newer sessions")).Shows("Sessions", "This browser");
    }
}
