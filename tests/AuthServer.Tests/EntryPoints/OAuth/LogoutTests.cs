using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using static AuthServer.Tests.EntryPoints.Pages.App;

namespace AuthServer.Tests.EntryPoints.OAuth;

public sealed class LogoutTests
{
    [Fact]
    public async Task Logout_with_a_hint_ends_every_application_and_each_is_told_once()
    {
        await using var listener = await Listener.StartAsync();
        await using var server = await BorrowServerAsync($"Clients:notes:BackchannelLogoutUri={listener.Address}/logout");
        await server.AddNodeAsync();
        var (visit, elsewhere) = (await Visit.SignedInAsync(server), await Visit.SignedInAsync(server));
        var (mail, notes) = (await Mail.EnterAsync(server, visit), await Notes.EnterAsync(server, visit));
        var copy = new Visit(server) { Cookies = new(visit.Cookies) };
        server.Clock.Advance(TimeSpan.FromHours(1));

        await visit.GoAsync(Mail.LogOut(mail["id_token"]));

        Assert.Equal($"{Mail.Origin}/bye?state=s", visit.Last.Expect(302).Headers["Location"]);
        (await Notes.RefreshAsync(server, notes)).Expect(400, "token_revoked");
        (await copy.GoAsync("/account")).Shows("Sign in");
        (await elsewhere.GoAsync("/account")).Shows("Profile");

        var token = (await listener.NextAsync()).Body["logout_token=".Length..];
        var keys = new JsonWebKeySet((await server.Http.GetAsync("/.well-known/jwks")).Text).Keys;
        var verdict = await new JsonWebTokenHandler().ValidateTokenAsync(
            token, new() { ValidIssuer = server.Address, ValidAudience = "notes", ValidTypes = ["logout+jwt"], IssuerSigningKeys = keys });
        Assert.True(verdict.IsValid, verdict.Exception?.Message);
        var claims = Reply.PartOf(token, 1);
        Assert.Equal(($"{notes.Claims["sid"]}", $"{notes.Claims["sub"]}"), ($"{claims["sid"]}", $"{claims["sub"]}"));
        Assert.Equal("""{"http://schemas.openid.net/event/backchannel-logout":{}}""", claims["events"]!.ToJsonString());
        await SettledAsync(server);
        Assert.Equal(0, listener.Unread);
    }

    [Fact]
    public async Task Logout_without_a_hint_for_this_browser_asks_first()
    {
        await using var server = await BorrowServerAsync();
        var (visit, elsewhere) = (await Visit.SignedInAsync(server), await Visit.SignedInAsync(server));
        var (own, foreign) = (await Mail.EnterAsync(server, visit), await Mail.EnterAsync(server, elsewhere));

        foreach (var hint in new[] { foreign["id_token"], own.AccessToken, own["id_token"][..^4] + "AAAA", "nonsense", null })
        {
            (await visit.GoAsync(Mail.LogOut(hint) + "&decision=sign-out")).Shows("Sign out?");
        }

        (await Mail.RefreshAsync(server, own)).Expect(200);
        Assert.Equal("s", (await visit.SubmitAsync("decision=sign-out", "client_id=mail")).Answer["state"]);
        (await Mail.RefreshAsync(server, own)).Expect(400, "token_revoked");
        (await visit.GoAsync("/connect/logout")).Shows("You are signed out");
        (await visit.GoAsync(Mail.LogOut("nonsense") + "&client_id=mail")).Shows("You are signed out");
        (await visit.GoAsync(Mail.LogOut(null))).Shows("You are signed out");
    }

    [Fact]
    public async Task Logout_with_a_hint_but_no_cookie_ends_that_application_alone()
    {
        await using var server = await BorrowServerAsync();
        var owner = await Visit.SignedInAsync(server);
        var tokens = await Mail.EnterAsync(server, owner);

        var reopened = await new Visit(server).GoAsync(Mail.LogOut(tokens["id_token"]));
        await reopened.Shows("Sign out?").SubmitAsync("decision=sign-out");

        (await Mail.RefreshAsync(server, tokens)).Expect(400, "token_revoked");
        (await owner.GoAsync("/account")).Shows("Profile");
    }

    [Fact]
    public async Task Account_page_ends_another_browser_of_the_same_user_only()
    {
        await using var server = await BorrowServerAsync();
        await server.AddUserAsync("bob");
        var (here, elsewhere, bob) = (
            await Visit.SignedInAsync(server), await Visit.SignedInAsync(server), await Visit.SignedInAsync(server, "bob"));
        var id = (await here.GoAsync("/account/sessions")).Last.Text.Split("name=\"id\" value=\"")[1][..36];
        var tokens = await Mail.EnterAsync(server, elsewhere);

        await (await bob.GoAsync("/account/sessions")).SubmitAsync($"id={id}");
        (await elsewhere.GoAsync("/account")).Shows("Profile");
        (await here.SubmitAsync($"id={id}")).Shows("Sessions", "The session has ended");

        (await elsewhere.GoAsync("/account")).Shows("Sign in");
        (await Mail.RefreshAsync(server, tokens)).Expect(400, "token_revoked");
    }

    [Fact]
    public async Task Logout_goes_only_to_the_clients_own_address()
    {
        await using var server = await BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);
        var idToken = (await Mail.EnterAsync(server, visit))["id_token"];

        (await visit.GoAsync(new App("mail", "https://other.example").LogOut(idToken))).Shows("This request cannot be completed");
        (await visit.GoAsync(Notes.LogOut(idToken))).Shows("This request cannot be completed");
        (await visit.GoAsync("/account")).Shows("Profile");
    }

    [Fact]
    public async Task Failed_notice_is_tried_again_after_a_restart_and_at_last_given_up()
    {
        await using var listener = await Listener.StartAsync();
        await using var server = await StartServerAsync($"Clients:spa:BackchannelLogoutUri={listener.Address}/logout");
        listener.Status = 503;
        (await (await server.AsUserAsync()).PostAsync("/api/v1/me/logout")).Expect(204);
        await listener.NextAsync();

        await server.RestartAsync();
        server.Clock.Advance(TimeSpan.FromHours(2));

        await listener.NextAsync();
        await SettledAsync(server);
        Assert.Contains(server.Log, line => line.Contains("status 503") && line.Contains("given up"));
    }

    [Fact]
    public async Task Notice_follows_no_redirect()
    {
        await using var listener = await Listener.StartAsync();
        await using var server = await BorrowServerAsync($"Clients:spa:BackchannelLogoutUri={listener.Address}/logout");
        listener.Status = 307;

        (await (await server.AsUserAsync()).PostAsync("/api/v1/me/logout")).Expect(204);

        Assert.Equal("/logout", (await listener.NextAsync()).Path);
        await SettledAsync(server);
        Assert.Equal(0, listener.Unread);
    }

    private static Task SettledAsync(TestServer server) => Eventually.TrueAsync(async () =>
        await server.CountAsync(db => db.Sessions.Where(session => session.NoticeDueAt != null)) == 0
        && await server.CountAsync(db => db.Deliveries.Where(row => row.State == DeliveryState.Waiting)) == 0);
}
