using System.Text.RegularExpressions;
using AuthServer.Storage;
using AuthServer.Tests.Access.Apis;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.EntryPoints.OAuth;

public sealed partial class ConsentTests
{
    private const string Question = "Allow mail?";
    private const string OnlyOrders = "Clients:mail:Audiences=orders";

    private static readonly string[] ThirdParty =
    [
        "Clients:mail:FirstParty=false", "Clients:mail:Scopes=account", "Clients:tv:Grants=device_code,refresh_token",
        "Clients:tv:Audiences=orders",
    ];

    [Fact]
    public async Task Consent_holds_for_the_apis_and_the_tier_that_were_shown_together()
    {
        await using var server = (await TeamApis.BorrowAsync(ThirdParty)).Server;
        var visit = await Visit.SignedInAsync(server);
        async Task<string?> ErrorAsync(params string[] changes) =>
            (await visit.GoAsync(App.Mail.Authorize(["prompt=none", .. changes]))).Answer.GetValueOrDefault("error");

        await AllowAsync(visit, "Use orders in your name", "audience=orders");
        Assert.Null(await ErrorAsync($"resource={TeamApis.Orders}"));
        Assert.Equal("consent_required", await ErrorAsync("audience=stock"));
        Assert.Equal("consent_required", await ErrorAsync());

        await AllowAsync(visit, "Use stock in your name, with your roles and up to tier 4", "audience=stock", "scope=openid tier4");
        Assert.Null(await ErrorAsync("scope=openid tier4"));
        Assert.Null(await ErrorAsync("audience=orders"));
        Assert.Equal("consent_required", await ErrorAsync("audience=stock"));
        (await visit.GoAsync("/account/applications")).Shows("Applications", "Use orders, stock in your name");

        // A code does not outlive its consent, even if another takes its place.
        var code = (await visit.GoAsync(App.Mail.Authorize("audience=orders"))).Answer["code"];
        await (await visit.GoAsync("/account/applications")).SubmitAsync("clientId=mail");
        await AllowAsync(visit, "Use stock in your name", "audience=stock");
        (await App.Mail.RedeemAsync(server, code)).Expect(400, "token_revoked");
    }

    [Fact]
    public async Task Api_that_a_client_gets_later_needs_consent_and_no_refresh_or_open_page_gives_it()
    {
        await using var server = (await TeamApis.StartAsync([.. ThirdParty, OnlyOrders])).Server;
        var visit = await Visit.SignedInAsync(server);
        var openPage = await new Visit(server) { Cookies = visit.Cookies }.GoAsync(App.Mail.Authorize());
        var tokens = await App.Mail.TokensAsync(server, await AllowAsync(visit, "Use orders in", "scope=offline_access account"));
        var (tv, laterTv) = (await Television.AskAsync(server), await Television.AskAsync(server));
        await (await visit.GoAsync(tv.Page)).Shows("Allow tv?", "Use orders in your name").SubmitAsync("decision=allow");
        await visit.GoAsync(laterTv.Page);

        await server.RestartAsync("Clients:mail:Audiences=orders,stock", "Clients:tv:Audiences=orders,stock");

        Assert.Equal(["orders", TeamApis.Orders, "authserver"], (await App.Mail.RefreshAsync(server, tokens)).Expect(200).AudiencesOf());
        var ofTv = (await tv.PollAsync()).Expect(200);
        Assert.Equal(["orders", TeamApis.Orders], (await server.Http.RefreshAsync(ofTv.RefreshToken, client: "tv")).AudiencesOf());
        (await visit.SubmitAsync("decision=allow")).Shows("Allow tv?", "Use orders, stock in your name");
        (await openPage.SubmitAsync("decision=allow")).Shows(Question, "Use orders, stock in your name");
        Assert.Contains("stock", (await App.Mail.TokensAsync(server, await openPage.SubmitAsync("decision=allow"))).AudiencesOf());
    }

    [Fact]
    public async Task Stored_consent_that_names_no_api_holds_for_all_and_loses_nothing_when_it_grows()
    {
        await using var server = (await TeamApis.BorrowAsync(ThirdParty)).Server;
        var visit = await AllowAsync(await Visit.SignedInAsync(server), "Use orders in", "audience=orders");
        await server.Get<Database>().WriteAsync(tx =>
            tx.Db.Consents.ExecuteUpdateAsync(set => set.SetProperty(consent => consent.Audiences, (string[]?)null)));

        Assert.Equal(["stock"], (await App.Mail.EnterAsync(server, visit, "prompt=none", "audience=stock")).AudiencesOf());
        await AllowAsync(visit, "See your e-mail address", "audience=orders", "scope=openid email");
        Assert.Equal(["stock"], (await App.Mail.EnterAsync(server, visit, "prompt=none", "audience=stock")).AudiencesOf());
    }

    [Fact]
    public async Task Client_cannot_exchange_its_own_token_for_what_the_user_did_not_allow()
    {
        const string Secret = $"client_secret={TestServer.Secret}";
        await using var server = (await TeamApis.BorrowAsync(
            "Clients:mail:FirstParty=false", $"Clients:mail:Secret={TestServer.Secret}", "Clients:mail:ExchangeFrom=orders",
            "Clients:mail:Grants=authorization_code,refresh_token,token_exchange")).Server;
        var visit = await AllowAsync(await Visit.SignedInAsync(server), "Use orders in", "audience=orders");
        var own = await server.Http.TokenAsync(
            "grant_type=authorization_code", "client_id=mail", Secret, $"code={visit.Answer["code"]}", $"redirect_uri={App.Mail.Callback}",
            $"code_verifier={App.Verifier}");
        Task<Reply> ExchangeAsync(Reply source, params string[] more) => server.Http.TokenAsync(
        [
            TokenExchangeTests.Grant, "client_id=mail", Secret, $"subject_token={source.AccessToken}",
            "subject_token_type=urn:ietf:params:oauth:token-type:access_token", .. more,
        ]);

        (await ExchangeAsync(own, "audience=orders")).Expect(200);
        (await ExchangeAsync(own, "audience=stock")).Expect(400, "invalid_target");
        (await ExchangeAsync(own)).Expect(400, "invalid_target");
        (await ExchangeAsync(await server.Http.SignInAsync(more: "audience=orders"), "audience=stock")).Expect(200);

        await AllowAsync(visit, "Use stock in", "audience=stock");
        (await ExchangeAsync(own, "audience=stock")).Expect(200);
        (await ExchangeAsync(own, "audience=stock", "scope=stock.read")).Expect(400, "invalid_target");
    }

    [Fact]
    public async Task Scope_that_two_apis_have_is_described_by_those_that_are_asked_for()
    {
        await using var server = (await TeamApis.BorrowAsync(
            "Clients:mail:FirstParty=false", "Clients:mail:Audiences=notes,bank", "Clients:mail:Scopes=read",
            "Apis:notes:Scopes:0:Name=read", "Apis:notes:Scopes:0:Description=See your notes",
            "Apis:bank:Scopes:0:Name=read", "Apis:bank:Scopes:0:Description=See your balance")).Server;
        var visit = await Visit.SignedInAsync(server);

        (await visit.GoAsync(App.Mail.Authorize("scope=read", "audience=bank"))).Shows(Question, "See your balance");
        Assert.DoesNotContain("See your notes", visit.Last.Text, StringComparison.Ordinal);
        (await visit.GoAsync(App.Mail.Authorize("scope=read"))).Shows(Question, "See your notes").Shows(Question, "See your balance");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Someone_else_can_take_the_request_over_from_the_consent_page(bool isPushed)
    {
        await using var server = await App.BorrowServerAsync("Clients:mail:FirstParty=false");
        var bob = await server.AddUserAsync("bob");
        var address = App.Mail.Authorize("login_hint=ann");
        if (isPushed)
        {
            var pushed = await server.Http.FormAsync("/connect/par", [.. address.Split('?')[1].Split('&').Select(Uri.UnescapeDataString)]);
            address = $"/connect/authorize?client_id=mail&request_uri={pushed.Expect(201)["request_uri"]}";
        }

        var visit = (await (await Visit.SignedInAsync(server)).GoAsync(address)).Shows(Question, "signed in as ann");
        await visit.GoAsync(WebUtility.HtmlDecode(AnotherAccount().Match(visit.Last.Text).Groups[1].Value));
        await (await visit.SignInAsync("bob")).Shows(Question, "signed in as bob").SubmitAsync("decision=allow");

        Assert.Equal("st&te 1", visit.Answer["state"]);
        Assert.Equal(bob, (string?)(await App.Mail.TokensAsync(server, visit)).Claims["sub"]);
    }

    [Fact]
    public async Task Page_of_an_allowed_device_says_when_its_access_is_gone()
    {
        const string Gone = "Living <room> has no access";
        await using var server = await App.BorrowServerAsync(Television.Settings);
        var visit = await Visit.SignedInAsync(server);
        var (ended, withdrawn, waiting) =
            (await Television.AskAsync(server), await Television.AskAsync(server), await Television.AskAsync(server));
        foreach (var tv in new[] { ended, withdrawn, waiting })
        {
            await tv.AllowAsync(visit);
        }

        (await withdrawn.PollAsync()).Expect(200);
        var session = (string?)(await ended.PollAsync()).Claims["sid"];
        await visit.PostAsync("/account/sessions", (await visit.GoAsync("/account")).Fields()[0], $"id={session}");
        (await visit.GoAsync(ended.Page)).Shows(Gone);
        (await visit.GoAsync(withdrawn.Page)).Shows("You have allowed Living <room>");

        await (await visit.GoAsync("/account/applications")).SubmitAsync("clientId=tv");
        (await visit.GoAsync(withdrawn.Page)).Shows(Gone);
        (await visit.GoAsync(waiting.Page)).Shows(Gone);
    }

    [Fact]
    public async Task Back_after_withdrawing_a_device_does_not_say_that_it_is_allowed()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var server = await App.BorrowServerAsync(Television.Settings);
        await browser.Page.GotoAsync(server.Address + (await Television.AskAsync(server)).Page);
        await browser.SignInAsync();
        await browser.PressAsync("Allow");
        await browser.FollowAsync("Withdraw this in your account");
        await browser.PressAsync("Withdraw Living <room>");
        await browser.SeesAsync("access is withdrawn");

        await browser.Page.GoBackAsync();
        await browser.Page.GoBackAsync();

        await browser.InspectAsync("has no access");
        await browser.FollowAsync("Connect a device");
        await browser.InspectAsync("Use another account");
    }

    private static async Task<Visit> AllowAsync(Visit visit, string shown, params string[] changes) =>
        await (await visit.GoAsync(App.Mail.Authorize(changes))).Shows(Question, shown).SubmitAsync("decision=allow");

    [GeneratedRegex("""href="([^"]*)">Use another account""")]
    private static partial Regex AnotherAccount();
}
