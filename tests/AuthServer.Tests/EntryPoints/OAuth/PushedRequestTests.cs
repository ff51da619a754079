using AuthServer.EntryPoints.OAuth.Browser;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.WebUtilities;

namespace AuthServer.Tests.EntryPoints.OAuth;

/// <summary>Sections are those of RFC 9126.</summary>
public sealed class PushedRequestTests
{
    private const string Gone = "has expired, or is done already";

    [Fact]
    public async Task Handle_is_short_and_good_once_and_nothing_beside_it_counts()
    {
        await using var server = await App.BorrowServerAsync("Clients:mail:RequirePar=true");
        var pushed = await PushAsync(server);

        // Section 2.2.
        Assert.Matches("^urn:ietf:params:oauth:request_uri:[A-Za-z0-9_-]{43}$", pushed.Expect(201)["request_uri"]);
        Assert.Equal("90", pushed["expires_in"]);
        Assert.Contains("no-store", pushed.Headers["Cache-Control"]);
        Assert.Equal(
            $"{server.Address}/connect/par",
            (await server.Http.GetAsync("/.well-known/openid-configuration"))["pushed_authorization_request_endpoint"]);

        // Section 2.2: the handle is bound to its client. Section 4, by RFC 9101 section 6.3: only the pushed parameters count.
        var visit = await Visit.SignedInAsync(server);
        (await visit.GoAsync(AddressOf(pushed, "notes"))).Last.Expect(400);
        await visit.GoAsync($"{AddressOf(pushed)}&state=other&scope=account&prompt=login&redirect_uri={App.Mail.Origin}/other");
        Assert.Equal("st&te 1", visit.Answer["state"]);
        Assert.DoesNotContain("account", (await App.Mail.TokensAsync(server, visit))["scope"]);
        server.Clock.Advance(TimeSpan.FromSeconds(5));

        Assert.Contains(Gone, (await visit.GoAsync(AddressOf(pushed))).Last.Expect(400).Text);

        // Section 4: a client that must push is refused otherwise.
        Assert.Equal("invalid_request", (await visit.GoAsync(App.Mail.Authorize())).Answer["error"]);
        Assert.Equal("invalid_request", (await visit.GoAsync(App.Mail.Authorize("pushed=x"))).Answer["error"]);
    }

    [Fact]
    public async Task Of_many_uses_at_once_on_two_nodes_one_gets_a_code()
    {
        await using var server = await App.BorrowServerAsync();
        TestServer[] nodes = [server, await server.AddNodeAsync()];
        var browsers = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Visit.SignedInAsync(server)));
        var address = AddressOf(await PushAsync(server));

        var replies = await Steps.AtOnceAsync(
            8, async turn => (await new Visit(nodes[turn % 2]) { Cookies = browsers[turn].Cookies }.GoAsync(address)).Last);

        Assert.Equal([302, 400, 400, 400, 400, 400, 400, 400], replies.Select(reply => reply.Status).Order());
    }

    [Fact]
    public async Task Handle_that_one_browser_opens_twice_works_as_one_click()
    {
        await using var server = await App.StartServerAsync();
        var node = await server.AddNodeAsync();
        var (visit, other) = (await Visit.SignedInAsync(server), await Visit.SignedInAsync(server));
        var address = AddressOf(await PushAsync(server));
        await visit.GoAsync(address);

        // The second click is to come at once, however slow the machine is.
        server.Clock.Advance(TimeSpan.FromSeconds(-30));
        Assert.Contains(Gone, (await other.GoAsync(address)).Last.Expect(400).Text);
        Assert.Contains(Gone, (await new Visit(server).GoAsync(address)).Last.Expect(400).Text);
        var second = await new Visit(node) { Cookies = visit.Cookies }.GoAsync(address);

        server.Clock.Advance(TimeSpan.FromSeconds(35));
        Assert.Contains(Gone, (await visit.GoAsync(address)).Last.Expect(400).Text);
        await App.Mail.TokensAsync(server, second);

        // Once the application has redeemed a code, not even a click at once gets another.
        server.Clock.Advance(TimeSpan.FromSeconds(-35));
        Assert.Contains(Gone, (await visit.GoAsync(address)).Last.Expect(400).Text);
    }

    [Fact]
    public async Task Expired_handle_is_refused_as_section_4_says_but_a_slow_sign_in_goes_on()
    {
        await using var server = await App.StartServerAsync(App.Mail.Settings(firstParty: false));
        var address = AddressOf(await PushAsync(server, "prompt=login", "login_hint=ann", "decision=allow"));
        var visit = await new Visit(server).GoAsync(address);
        var other = await new Visit(server).GoAsync(address);
        Assert.DoesNotContain("code_challenge", visit.Last.Text);

        server.Clock.Advance(PushedAuthorizationRequests.HandleLifetime);
        Assert.Contains(Gone, (await new Visit(server).GoAsync(address)).Last.Expect(400).Text);
        server.Clock.Advance(TimeSpan.FromMinutes(10));
        (await visit.SignInAsync()).Shows("Allow mail?");
        (await other.SignInAsync()).Shows("Allow mail?");

        var (action, allow) = (visit.Action, visit.Fields("decision=allow"));
        await visit.PostAsync(action, allow);
        // The second click is to come at once, however slow the machine is.
        server.Clock.Advance(TimeSpan.FromSeconds(-30));
        await App.Mail.TokensAsync(server, await visit.PostAsync(action, allow));
        Assert.Contains(Gone, (await other.SubmitAsync("decision=allow")).Last.Expect(400).Text);
        server.Clock.Advance(TimeSpan.FromSeconds(35));
        Assert.Contains(Gone, (await visit.PostAsync(action, allow)).Last.Expect(400).Text);
    }

    [Fact]
    public async Task Refusal_uses_the_handle_up_and_another_account_can_be_chosen()
    {
        await using var server = await App.BorrowServerAsync("Clients:mail:AllowedRoles=admin");
        await server.AddUserAsync("bob", roles: "admin");
        var visit = await Visit.SignedInAsync(server);
        var address = AddressOf(await PushAsync(server));

        Assert.Equal("access_denied", (await (await visit.GoAsync(address)).SubmitAsync("decision=deny")).Answer["error"]);
        (await visit.GoAsync(address)).Last.Expect(400);

        var page = (await visit.GoAsync(AddressOf(await PushAsync(server)))).Last.Text;
        var link = WebUtility.HtmlDecode(page.Split("class=\"button primary\" href=\"")[1].Split('"')[0]);
        await App.Mail.TokensAsync(server, await (await visit.GoAsync(link)).SignInAsync("bob"));
    }

    [Fact]
    public async Task Push_is_checked_as_section_2_1_says_and_refused_as_section_2_3_says()
    {
        await using var server = await App.BorrowServerAsync(
            $"Clients:notes:Secret={TestServer.Secret}", $"Clients:spa:RedirectUris={App.Mail.Callback}");
        var notes = App.Notes;
        (string Error, string[] Changes)[] cases =
        [
            ("invalid_client", ["client_id=notes", $"redirect_uri={notes.Callback}"]),
            ("invalid_client", ["client_id=nobody"]),
            ("unauthorized_client", ["client_id=spa"]),
            ("invalid_request", ["redirect_uri=https://elsewhere.example"]),
            ("invalid_request", ["code_challenge="]),
            ("invalid_request", [$"state={new string('s', 7000)}"]),
            ("invalid_request", ["max_age=soon"]),
            ("invalid_scope", ["scope=admin"]),
            ("invalid_target", ["resource=https://other.example"]),
            ("unsupported_response_type", ["response_type=token"]),
            ("invalid_request", ["request_uri=urn:ietf:params:oauth:request_uri:x"]),
        ];

        foreach (var (error, changes) in cases)
        {
            var reply = await PushAsync(server, changes);
            Assert.True(reply.Status is 400 or 401 && reply["error"] == error, $"{changes[0]}: {reply.Text}");
        }

        (await PushAsync(server, "client_id=notes", $"redirect_uri={notes.Callback}", $"client_secret={TestServer.Secret}")).Expect(201);
        (await server.Http.GetAsync("/connect/par")).Expect(405);
    }

    [Fact]
    public async Task Pushed_request_keeps_its_apis_and_is_checked_again_when_it_is_used_as_section_4_says()
    {
        var (server, _) = await TeamApis.StartAsync();
        await using var _1 = server;
        var visit = await Visit.SignedInAsync(server);
        var forStock = await PushAsync(server, "audience=stock");
        var forBoth = await server.Http.FormAsync("/connect/par", [.. FieldsOf(), "audience=stock", "audience=orders"]);
        var stale = await PushAsync(server);

        Assert.Equal(["stock"], (await App.Mail.TokensAsync(server, await visit.GoAsync(AddressOf(forStock)))).AudiencesOf());
        Assert.Contains("orders", (await App.Mail.TokensAsync(server, await visit.GoAsync(AddressOf(forBoth)))).AudiencesOf());
        await server.RestartAsync($"Clients:mail:RedirectUris={App.Mail.Origin}/new");
        (await visit.GoAsync(AddressOf(stale))).Last.Expect(400);
    }

    internal static Task<Reply> PushAsync(TestServer server, params string[] changes) =>
        server.Http.FormAsync("/connect/par", FieldsOf(changes));

    internal static string AddressOf(Reply pushed, string client = "mail") =>
        $"/connect/authorize?client_id={client}&request_uri={pushed.Expect(201)["request_uri"]}";

    internal static string[] FieldsOf(params string[] changes) =>
        [.. QueryHelpers.ParseQuery(App.Mail.Authorize(changes).Split('?')[1]).Select(field => $"{field.Key}={field.Value}")];
}
